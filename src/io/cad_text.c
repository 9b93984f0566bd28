#include "io/cad_text.h"

#include <stdlib.h>
#include <string.h>

enum { RECORD_WIDTH = 80 };

static bool starts_with(const kl_cad_text *text, const char *prefix) {
  return text->size >= strlen(prefix) && memcmp(text->bytes, prefix, strlen(prefix)) == 0;
}

static bool is_blank(char c) {
  const char end_of_file = 0x1a;
  return c == ' ' || c == '\t' || c == '\n' || c == '\0' || c == end_of_file;
}

// Both formats are ASCII, so only names can suffer from UTF-16 being narrowed.
static void narrow(kl_cad_text *text) {
  const bool little = starts_with(text, "\xff\xfe"), big = starts_with(text, "\xfe\xff");
  const bool marked = little || big;
  const bool wide = marked || (text->size >= 4 && (!text->bytes[0] != !text->bytes[1]) &&
                               (!text->bytes[0] == !text->bytes[2]));
  const size_t low = big || (wide && !marked && !text->bytes[0]);
  size_t size = 0;
  char last = 0;
  for (size_t i = marked                              ? 2
                  : starts_with(text, "\xef\xbb\xbf") ? 3
                                                      : 0;
       i + wide < text->size; i += 1 + wide) {
    const char c = wide && text->bytes[i + 1 - low] ? '?' : text->bytes[i + low];
    if (c != '\n' || last != '\r') text->bytes[size++] = c == '\r' ? '\n' : c;
    last = c;
  }
  while (size > 0 && is_blank(text->bytes[size - 1])) size--;
  text->size = size;
  text->bytes[size] = '\0';
}

static size_t line_length(const char *line, const char *end) {
  const char *stop = memchr(line, '\n', (size_t)(end - line));
  return (size_t)((stop ? stop : end) - line);
}

// Drops blank lines, and the blanks that end a line, which an IGES record never has.
static void drop_blanks(kl_cad_text *text) {
  const char *end = text->bytes + text->size;
  char *out = text->bytes;
  for (const char *line = text->bytes; line < end;) {
    const size_t length = line_length(line, end);
    size_t kept = length;
    while (kept > 0 && is_blank(line[kept - 1])) kept--;
    if (kept > 0 && out > text->bytes) *out++ = '\n';
    memmove(out, line, kept);
    out += kept;
    line += length + 1;
  }
  *out = '\0';
  text->size = (size_t)(out - text->bytes);
}

static long field(const char *start, size_t width) {
  char digits[16] = {0};
  memcpy(digits, start, width);
  return strtol(digits, NULL, 10);
}

// Each record ends in its section's letter and its number there, and the last lists the totals.
static kl_status check_iges(kl_context *ctx, const kl_cad_text *text) {
  static const char sections[] = "SGDPT";
  long counts[sizeof sections] = {0}, number = 0;
  const char *end = text->bytes + text->size, *last = text->bytes;
  for (const char *line = text->bytes; line < end;) {
    const size_t length = line_length(line, end);
    number++;
    // Counted from the right, because a name in UTF-8 takes more bytes than columns.
    const char *mark = length >= RECORD_WIDTH ? line + length - 8 : "?";
    const char *section = *mark ? strchr(sections, *mark) : NULL;
    if (!section && line + length >= end) break;
    if (!section)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "it is damaged: line %ld is not an IGES record of 80 columns", number);
    const long expected = ++counts[section - sections];
    if ((*mark == 'D' || *mark == 'P') && field(mark + 1, 7) != expected)
      return KL_FAIL(ctx, KL_BAD_INPUT, "it is damaged: line %ld should be record %c%ld", number,
                     *mark, expected);
    last = line;
    line += length + 1;
  }
  if (counts[4] == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is truncated: its last record, T, is missing");
  for (int section = 2; section < 4; section++) {
    const long declared = field(last + 8 * section + 1, 7);
    if (declared > counts[section])
      return KL_FAIL(ctx, KL_BAD_INPUT, "it is truncated: it has %ld of its %ld %c records",
                     counts[section], declared, sections[section]);
  }
  return KL_OK;
}

static bool looks_like_iges(const kl_cad_text *text) {
  const char *end = text->bytes + text->size, *line = text->bytes;
  while (line < end && is_blank(*line)) line++;
  const char *stop = line + line_length(line, end);
  return stop - text->bytes >= RECORD_WIDTH && (stop[-8] == 'S' || stop[-8] == 'G') &&
         field(stop - 7, 7) == 1;
}

kl_status kl_cad_text_clean(kl_context *ctx, kl_cad_text *text) {
  if (starts_with(text, "PK\3\4") || starts_with(text, "\x1f\x8b"))
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is compressed: unpack it first");
  narrow(text);
  if (text->size == 0) return KL_FAIL(ctx, KL_BAD_INPUT, "it is empty");
  if (starts_with(text, "version https://git-lfs"))
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is a Git LFS pointer: fetch the file itself");
  text->iges = looks_like_iges(text);
  if (!text->iges && !strstr(text->bytes, "ISO-10303-21"))
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is neither an IGES nor a STEP file");
  if (memchr(text->bytes, '\0', text->size))
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is damaged: it contains zero bytes");
  if (text->iges) {
    drop_blanks(text);
    return check_iges(ctx, text);
  }
  if (!strstr(text->bytes, "END-ISO-10303-21"))
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is truncated: END-ISO-10303-21 is missing");
  return KL_OK;
}
