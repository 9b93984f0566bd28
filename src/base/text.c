#include "base/text.h"

#include <string.h>

#include "base/file.h"

enum { END_OF_FILE = 0x1A, BYTE_ORDER_MARK = 0xFEFF, REPLACEMENT = 0xFFFD };

typedef struct reader {
  const unsigned char *next, *end;
  size_t width;  // of a code unit
  bool big_endian;
} reader;

// Without a mark, wide units show by their zero bytes, since a table of numbers is mostly ASCII.
static reader open_reader(const unsigned char *bytes, size_t size) {
  size_t zeros[4] = {0};
  const size_t quads = (size < 4096 ? size : 4096) / 4;
  for (size_t i = 0; i < 4 * quads; i++) zeros[i % 4] += bytes[i] == 0;
  bool blank[4];
  for (int i = 0; i < 4; i++) blank[i] = 2 * zeros[i] > quads;
  reader r = {bytes, bytes + size, 1, blank[0]};
  if (blank[1] && blank[2] && blank[0] != blank[3]) {
    r.width = 4;
  } else if (size >= 2 && (!memcmp(bytes, "\xFF\xFE", 2) || !memcmp(bytes, "\xFE\xFF", 2))) {
    r.width = 2;
    r.big_endian = bytes[0] == 0xFE;
  } else if (blank[0] == blank[2] && blank[1] == blank[3] && blank[0] != blank[1]) {
    r.width = 2;
  }
  return r;
}

static uint32_t read_unit(reader *r) {
  uint32_t unit = 0;
  for (size_t i = 0; i < r->width; i++)
    unit = unit << 8 | r->next[r->big_endian ? i : r->width - 1 - i];
  r->next += r->width;
  return unit;
}

static uint32_t finish_utf8(reader *r, uint32_t first) {
  static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
  const int more = first >= 0xF8 ? 0 : first >= 0xF0 ? 3 : first >= 0xE0 ? 2 : first >= 0xC0;
  if (more == 0 || r->end - r->next < more) return first;
  uint32_t code = first & (0x3Fu >> more);
  for (int i = 0; i < more; i++) {
    if ((r->next[i] & 0xC0) != 0x80) return first;
    code = code << 6 | (r->next[i] & 0x3Fu);
  }
  if (code < least[more]) return first;
  r->next += more;
  return code;
}

static uint32_t read_code(reader *r) {
  uint32_t code = read_unit(r);
  if (r->width == 1) code = finish_utf8(r, code);
  if (r->width == 2 && code >> 10 == 0x36 && r->end - r->next >= 2) {
    reader ahead = *r;
    const uint32_t low = read_unit(&ahead);
    if (low >> 10 == 0x37) {
      *r = ahead;
      code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
    }
  }
  return code > 0x10FFFF || code >> 11 == 0x1B ? REPLACEMENT : code;
}

// What a parser would have in its place, or 0 for nothing.
static uint32_t plain_code(uint32_t code) {
  if (code == 0x200B) return 0;  // a space of no width
  if (code == 0xA0 || code == 0x202F || code == 0x3000 || (code >= 0x2000 && code <= 0x200A))
    return ' ';
  if (code == 0x2212 || code == 0x2013) return '-';
  if (code == 0x201C || code == 0x201D) return '"';
  if (code >= 0xFF01 && code <= 0xFF5E) return code - 0xFF01 + '!';  // of full width
  return code == 0x2028 ? '\n' : code;
}

static char *write_code(char *out, uint32_t code) {
  if (code == 0 || code == BYTE_ORDER_MARK) return out;
  if (code == '\r') code = '\n';
  const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  *out++ = (char)(more == 0 ? code : (0xFF80u >> more & 0xFF) | code >> 6 * more);
  for (int i = more - 1; i >= 0; i--) *out++ = (char)(0x80 | (code >> 6 * i & 0x3F));
  return out;
}

static kl_status decode(kl_context *ctx, kl_arena *owner, const char *bytes, size_t size,
                        bool plain, char **text) {
  reader r = open_reader((const unsigned char *)bytes, size);
  if (size % r.width != 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is UTF-%zu text that ends within a character",
                   8 * r.width);
  KL_ALLOC(ctx, owner, *text, 2 * size + 1);
  char *out = *text;
  bool ended = false;  // old programs pad a file with zeros, or end it with Ctrl-Z
  for (uint32_t previous = 0; r.next < r.end;) {
    const uint32_t code = read_code(&r);
    const bool space = code == ' ' || (code >= '\t' && code <= '\r');
    if (code == 0 || code == END_OF_FILE)
      ended = true;
    else if (!space && (ended || code < ' '))
      return KL_FAIL(ctx, KL_BAD_INPUT, "it is not a text file");
    else if (code != '\n' || previous != '\r')
      out = write_code(out, plain ? plain_code(code) : code);
    previous = code;
  }
  return KL_OK;
}

kl_status kl_text_decode(kl_context *ctx, kl_arena *owner, const char *bytes, size_t size,
                         char **text) {
  return decode(ctx, owner, bytes, size, true, text);
}

kl_status kl_text_transcode(kl_context *ctx, kl_arena *owner, const char *bytes, size_t size,
                            char **text) {
  return decode(ctx, owner, bytes, size, false, text);
}

bool kl_text_is_wide(const char *bytes, size_t size) {
  return open_reader((const unsigned char *)bytes, size).width > 1;
}

kl_status kl_text_read(kl_context *ctx, kl_arena *owner, const char *path, char **text) {
  KL_SCRATCH(scratch);
  char *bytes;
  size_t size;
  KL_TRY(kl_file_read(ctx, &scratch, path, &bytes, &size));
  const kl_status status = kl_text_decode(ctx, owner, bytes, size, text);
  if (status == KL_OK) return KL_OK;
  return KL_FAIL(ctx, status, "cannot read '%s': %s", path, ctx->message);
}
