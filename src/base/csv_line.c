#include "base/csv_line.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char digits[] = "0123456789";

static bool is_padding(char c, char separator) {
  return c == ' ' || (c == '\t' && separator != '\t');
}

static bool ends_cell(char c, char separator) {
  return c == '\0' || c == separator || (separator == ' ' && c == '\t');
}

kl_status kl_csv_split(kl_context *ctx, kl_arena *arena, const char *text, char separator,
                       kl_csv_line *line) {
  KL_GROW(ctx, arena, line->buffer, strlen(text) + 1);
  char *out = line->buffer;
  line->count = 0;
  for (size_t count = 0;; text++) {
    while (is_padding(*text, separator)) text++;
    char *cell = out;
    bool quoted = *text == '"';
    for (text += quoted; quoted ? *text != '\0' : !ends_cell(*text, separator); text++) {
      if (quoted && *text == '"' && text[1] != '"')
        quoted = false;
      else
        *out++ = *(text += quoted && *text == '"');
    }
    while (out > cell && is_padding(out[-1], 0)) out--;
    *out++ = '\0';
    KL_GROW(ctx, arena, line->cells, count + 1);
    line->cells[count++] = cell + strspn(cell, " ");
    if (*cell) line->count = count;
    if (!*text) return KL_OK;
  }
}

// The mark that groups thousands, if the number shows that for certain; otherwise zero.
static char group_mark(const char *cell) {
  const char *first = cell + strspn(cell, digits);
  if (first == cell || first - cell > 3 || !*first || !strchr(".,' ", *first) ||
      strspn(first + 1, digits) != 3)
    return '\0';
  return strchr("' ", *first) || first[4] == '.' || first[4] == ',' ? *first : '\0';
}

// The digits are rewritten without a decimal mark, which strtod would expect in the locale's form.
bool kl_csv_number(const char *cell, double *number, unsigned *marks) {
  char plain[128];
  if (strlen(cell) > sizeof plain - 16) return false;
  size_t length = 0;
  plain[length++] = *cell == '-' ? '-' : '+';
  cell += *cell == '-' || *cell == '+';
  const char group = group_mark(cell);
  for (;; cell++) {
    while (*cell >= '0' && *cell <= '9') plain[length++] = *cell++;
    if (!group || *cell != group || strspn(cell + 1, digits) != 3) break;
  }
  long exponent = 0;
  *marks = 0;
  if ((*cell == '.' || *cell == ',') && *cell != group) {
    const size_t places = strspn(cell + 1, digits);
    *marks = *cell == '.' ? KL_DECIMAL_POINT : KL_DECIMAL_COMMA;
    if (places == 3 && length > 1 && length <= 4 && plain[1] != '0' && !cell[4])
      *marks |= KL_MAYBE_THOUSANDS;
    memcpy(plain + length, cell + 1, places);
    length += places;
    cell += places + 1;
    exponent = -(long)places;
  }
  if (length == 1) return false;
  if (*cell && strchr("eEdD", *cell)) {
    const char *power = cell + 1 + (cell[1] == '-' || cell[1] == '+');
    const size_t places = strspn(power, digits);
    if (places == 0 || places > 4) return false;
    exponent += strtol(cell + 1, NULL, 10);
    cell = power + places;
  }
  snprintf(plain + length, sizeof plain - length, "e%ld", exponent);
  *number = strtod(plain, NULL);
  return *cell == '\0' && isfinite(*number);
}
