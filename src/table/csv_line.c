#include "table/csv_line.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char digits[] = "0123456789";

static bool is_padding(char c, char separator) {
  return c == ' ' || (c == '\t' && separator != '\t');
}

static bool ends_cell(char c, char separator) {
  return c == '\0' || c == separator || (separator == ' ' && c == '\t');
}

static bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

// An apostrophe quotes a cell only if another ends it.
static char opening_quote(const char *cell, char separator) {
  if (*cell != '\'') return *cell == '"' ? '"' : '\0';
  const char *end = strchr(cell + 1, '\'');
  if (!end) return '\0';
  end += 1 + (separator == ' ' ? 0 : strspn(end + 1, " "));
  return ends_cell(*end, separator) ? '\'' : '\0';
}

// Between blanks, where the number that `text` is in ends: at a minus sign that starts the next.
static bool starts_next_number(const char *text) {
  return *text == '-' && text[1 + strspn(text + 1, digits)] == '.';
}

static bool is_before_unit(const char *text) {
  if (*text != ' ' || is_digit(text[1]) || strchr(" +-.", text[1])) return false;
  return kl_unit_named(text + 1, strcspn(text + 1, " \t")).quantity != KL_NO_UNIT;
}

// Copies one cell to `*out`, and returns where it ends in the text.
static const char *copy_cell(const char *text, char separator, char **out) {
  const char *const start = text;
  char quote = opening_quote(text, separator);
  for (text += quote != '\0'; *text; text++) {
    const bool after_number =
        separator == ' ' && text > start && is_digit(text[-1]) && strchr("0123456789+-.", *start);
    if (quote && *text == quote && text[1] != quote) {
      quote = '\0';
      continue;
    }
    if (quote)
      text += *text == quote;
    else if (ends_cell(*text, separator) ? !(after_number && is_before_unit(text))
                                         : after_number && starts_next_number(text))
      break;
    *(*out)++ = *text;
  }
  return text;
}

kl_status kl_csv_split(kl_context *ctx, kl_arena *arena, const char *text, char separator,
                       kl_csv_line *line) {
  KL_GROW(ctx, arena, line->buffer, 2 * strlen(text) + 1);
  char *out = line->buffer;
  line->count = 0;
  for (size_t count = 0;; text += ends_cell(*text, separator)) {
    while (is_padding(*text, separator)) text++;
    char *cell = out;
    text = copy_cell(text, separator, &out);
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

static kl_decimal_mark mark_of(char c) {
  return c == '.' ? KL_DECIMAL_POINT : c == ',' ? KL_DECIMAL_COMMA : KL_NO_MARK;
}

// Reads the number that starts a cell, and returns what follows it, or NULL. The digits are
// rewritten without a decimal mark, which strtod would expect in the locale's form.
static const char *read_number(const char *cell, kl_csv_value *value) {
  char plain[128];
  if (strlen(cell) > sizeof plain - 16) return NULL;
  size_t length = 0;
  plain[length++] = *cell == '-' ? '-' : '+';
  cell += *cell == '-' || *cell == '+';
  const char group = group_mark(cell);
  value->group = mark_of(group);
  for (;; cell++) {
    while (is_digit(*cell)) plain[length++] = *cell++;
    if (!group || *cell != group || strspn(cell + 1, digits) != 3) break;
  }
  long exponent = 0;
  if ((*cell == '.' || *cell == ',') && *cell != group) {
    const size_t places = strspn(cell + 1, digits);
    value->mark = mark_of(*cell);
    value->may_group = places == 3 && length > 1 && length <= 4 && plain[1] != '0' &&
                       !(cell[4] && strchr("eEdD", cell[4]));
    memcpy(plain + length, cell + 1, places);
    length += places;
    cell += places + 1;
    exponent = -(long)places;
  }
  if (length == 1) return NULL;
  if (*cell && strchr("eEdD", *cell)) {
    const char *power = cell + 1 + (cell[1] == '-' || cell[1] == '+');
    const size_t places = strspn(power, digits);
    if (places > 4) return NULL;
    exponent += strtol(cell + 1, NULL, 10) * (places > 0);
    if (places > 0) cell = power + places;
  }
  snprintf(plain + length, sizeof plain - length, "e%ld", exponent);
  value->number = strtod(plain, NULL);
  return cell;
}

bool kl_csv_is_error(const char *text) {
  static const char *const errors[] = {"#N/A",   "#DIV/", "#VALUE!", "#REF!",  "#NUM!",   "#NAME?",
                                       "#NULL!", "#NV",   "#WERT!",  "#ZAHL!", "#BEZUG!", NULL};
  for (const char *const *error = errors; *error; error++)
    if (strncmp(text, *error, strlen(*error)) == 0) return true;
  return false;
}

static bool is_failure(const char *cell) {
  static const char *const failures[] = {"nan", "inf",  "infinity", "n/a",
                                         "na",  "null", "none",     NULL};
  const char *word = cell + (*cell == '-' || *cell == '+');
  for (const char *const *failure = failures; *failure; failure++)
    if (strcasecmp(word, *failure) == 0) return true;
  return kl_csv_is_error(cell);
}

kl_csv_value kl_csv_value_of(const char *cell) {
  if (!*cell) return (kl_csv_value){.kind = KL_CELL_EMPTY};
  kl_csv_value value = {.kind = KL_CELL_NUMBER, .bracketed = *cell == '('};
  const char *rest = read_number(cell + value.bracketed, &value);
  if (rest && value.bracketed) rest = strcmp(rest, ")") == 0 ? "" : NULL;
  if (!rest) return (kl_csv_value){.kind = is_failure(cell) ? KL_CELL_FAILED : KL_CELL_WORD};
  if (*rest) value.unit = kl_unit_named(rest, strlen(rest));
  if (*rest && (value.unit.quantity == KL_NO_UNIT || strchr(rest, '-') == strchr(rest, '\0') - 1))
    return (kl_csv_value){.kind = KL_CELL_WORD};
  if (fabs(value.number) > 1e100) value.kind = KL_CELL_FAILED;
  return value;
}
