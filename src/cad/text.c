#include "cad/text.h"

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

// Drops blank lines and the blanks that end a line. Where a record is too long for having UTF-8 in
// it, each such character becomes one question mark.
static void tidy_records(kl_cad_text *text) {
  const char *end = text->bytes + text->size;
  char *out = text->bytes;
  for (const char *line = text->bytes; line < end;) {
    const size_t length = line_length(line, end);
    size_t kept = length;
    while (kept > 0 && is_blank(line[kept - 1])) kept--;
    if (kept > 0 && out > text->bytes) *out++ = '\n';
    for (size_t i = 0; i < kept; i++) {
      const unsigned char byte = (unsigned char)line[i];
      if (kept <= RECORD_WIDTH || byte < 0x80)
        *out++ = line[i];
      else if (byte >= 0xc0)
        *out++ = '?';
    }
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

// OpenCASCADE reads "5.4x8" as 5.4, so the numbers of geometric entities are checked here.
typedef struct lexer {
  char separator, terminator;
  long entity;
  bool checking;
  char state;  // the last of "+0.Ee9" that the number has reached, or 0 before it starts
} lexer;

static void set_delimiters(lexer *lex, const char *global) {
  const bool own_separator = strncmp(global, "1H", 2) == 0;
  if (own_separator) lex->separator = global[2];
  global += own_separator ? 4 : 1;
  if (strncmp(global, "1H", 2) == 0) lex->terminator = global[2];
}

static bool advance(lexer *lex, char c) {
  const char state = lex->state;
  const bool in_exponent = state == 'E' || state == 'e' || state == '9';
  if (c == lex->terminator || (c == 'H' && state == '0'))
    lex->checking = false;  // only comments or text follow
  else if (c == lex->separator)
    lex->state = 0;
  else if (c >= '0' && c <= '9')
    lex->state = in_exponent ? '9' : state == '.' ? '.' : '0';
  else if ((c == '+' || c == '-') && (!state || state == 'E'))
    lex->state = state ? 'e' : '+';
  else if (c == '.' && state != '.' && !in_exponent)
    lex->state = '.';
  else if (strchr("EeDd", c) && (state == '0' || state == '.'))
    lex->state = 'E';
  else
    return c == ' ';
  return true;
}

static bool has_sound_numbers(lexer *lex, const char *record) {
  enum { DATA_WIDTH = 64 };
  const long entity = field(record + DATA_WIDTH, 8);
  if (entity != lex->entity) {
    const long type = field(record, 8);
    lex->entity = entity;
    lex->checking = type / 100 == 1 || type / 100 == 5;
    lex->state = 0;
  }
  for (int i = 0; i < DATA_WIDTH && lex->checking; i++)
    if (!advance(lex, record[i])) return false;
  return true;
}

// Each record ends in its section's letter and its number there, and the last lists the totals.
static kl_status check_iges(kl_context *ctx, const kl_cad_text *text) {
  static const char sections[] = "SGDPT";
  long counts[sizeof sections] = {0}, number = 0;
  lexer lex = {.separator = ',', .terminator = ';'};
  const char *end = text->bytes + text->size, *last = text->bytes;
  for (const char *line = text->bytes; line < end;) {
    const size_t length = line_length(line, end);
    number++;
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
    if (*mark == 'G' && expected == 1) set_delimiters(&lex, line);
    if (*mark == 'P' && !has_sound_numbers(&lex, line))
      return KL_FAIL(ctx, KL_BAD_INPUT, "it is damaged: line %ld has a malformed number", number);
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
  while (stop > line && is_blank(stop[-1])) stop--;
  return stop - line >= 8 && (stop[-8] == 'S' || stop[-8] == 'G') && field(stop - 7, 7) == 1;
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
    tidy_records(text);
    return check_iges(ctx, text);
  }
  if (!strstr(text->bytes, "END-ISO-10303-21"))
    return KL_FAIL(ctx, KL_BAD_INPUT, "it is truncated: END-ISO-10303-21 is missing");
  return KL_OK;
}
