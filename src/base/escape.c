#include "base/escape.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { REPLACEMENT = 0xFFFD };

// Decodes a character and steps past it.
static uint32_t next_character(const char **text) {
  static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
  const unsigned char *bytes = (const unsigned char *)(*text)++;
  if (bytes[0] < 0x80) return bytes[0];
  if (bytes[0] < 0xC0 || bytes[0] >= 0xF8) return REPLACEMENT;
  const int tail = bytes[0] < 0xE0 ? 1 : bytes[0] < 0xF0 ? 2 : 3;
  uint32_t code = bytes[0] & (0x3F >> tail);
  for (int i = 1; i <= tail; i++) {
    if ((bytes[i] & 0xC0) != 0x80) return REPLACEMENT;
    code = code << 6 | (bytes[i] & 0x3F);
  }
  *text += tail;
  const bool valid = code >= least[tail] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) &&
                     code != 0xFFFE && code != 0xFFFF;
  return valid ? code : REPLACEMENT;
}

static void write_character(FILE *stream, uint32_t code, const char *start, const char *end) {
  if (code == REPLACEMENT)
    fputs("\uFFFD", stream);
  else
    fwrite(start, 1, (size_t)(end - start), stream);
}

void kl_write_json_string(FILE *stream, const char *text) {
  fputc('"', stream);
  while (*text) {
    const char *start = text;
    const uint32_t code = next_character(&text);
    if (code == '"' || code == '\\')
      fprintf(stream, "\\%c", *start);
    else if (code < ' ' || code == '<' || code == '>' || code == 0x2028 || code == 0x2029)
      fprintf(stream, "\\u%04x", code);
    else
      write_character(stream, code, start, text);
  }
  fputc('"', stream);
}

void kl_write_json_number(FILE *stream, double number) {
  char text[32] = "null";
  for (int digits = 15; digits <= 17 && isfinite(number); digits++) {
    snprintf(text, sizeof text, "%.*g", digits, number);
    if (strtod(text, NULL) == number) break;
  }
  fputs(text, stream);
}

void kl_write_xml_text(FILE *stream, const char *text) {
  while (*text) {
    const char *start = text;
    const uint32_t code = next_character(&text);
    if (strchr("<>&\"'\t\n\r", *start))
      fprintf(stream, "&#%u;", code);
    else  // XML has no way to write the other control characters
      write_character(stream, code < ' ' ? REPLACEMENT : code, start, text);
  }
}

void kl_write_csv_text(FILE *stream, const char *text) {
  const char first = text[strspn(text, " ")];
  const bool formula = first && strchr("=+-@\t\r\n", first);
  const bool quoted = formula || strpbrk(text, ",;\"\t\n\r");
  if (quoted) fputc('"', stream);
  if (formula) fputc('\'', stream);
  while (*text) {
    const char *start = text;
    const uint32_t code = next_character(&text);
    if (code == '"') fputc('"', stream);
    write_character(stream, code, start, text);
  }
  if (quoted) fputc('"', stream);
}
