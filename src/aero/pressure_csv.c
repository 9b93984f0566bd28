#include "aero/pressure_csv.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/csv_line.h"

enum { PRESSURE = 3, LINES_TO_LOOK_BACK = 200 };

static const char *const column_names[KL_PRESSURE_COLUMNS] = {"x", "y", "z", "p"};

typedef struct reader {
  kl_context *ctx;
  kl_arena *scratch;
  char **lines;
  size_t line_count, first_row;
  char separator;
  size_t width;  // of the first row
  kl_csv_line row, headings;
  const char *heading_line;  // NULL if there is none
  size_t columns[KL_PRESSURE_COLUMNS];
} reader;

static const char *skip_blanks(const char *text) {
  return text + strspn(text, " \t");
}

static const char *after_comment_mark(const char *line) {
  line = skip_blanks(line);
  return line + strspn(line, "#%!/");
}

static bool starts_with(const char *text, const char *word) {
  return strncasecmp(skip_blanks(text), word, strlen(word)) == 0;
}

// A spreadsheet's "#N/A" in the first column is a damaged row, not a comment.
static bool holds_no_data(const char *line) {
  line = skip_blanks(line);
  const bool is_error =
      line[0] == '#' && (starts_with(line, "#N/A") || starts_with(line, "#DIV/") ||
                         starts_with(line, "#VALUE!") || starts_with(line, "#REF!"));
  return line[strspn(line, " \t,;|\"")] == '\0' || starts_with(line, "ZONE ") ||
         (after_comment_mark(line) != line && !is_error);
}

static size_t count_numbers(const kl_csv_line *row, size_t *words) {
  size_t numbers = 0;
  *words = 0;
  for (size_t c = 0; c < row->count; c++) {
    double number;
    unsigned marks;
    const bool is_number = kl_csv_number(row->cells[c], &number, &marks);
    numbers += is_number;
    *words += !is_number && row->cells[c][0];
  }
  return numbers;
}

// The first line that some separator splits into three numbers or more, and fewer words.
static kl_status find_first_row(reader *r) {
  for (r->first_row = 0; r->first_row < r->line_count; r->first_row++) {
    const char *line = r->lines[r->first_row];
    for (const char *separator = ";\t|, "; *separator && !holds_no_data(line); separator++) {
      KL_TRY(kl_csv_split(r->ctx, r->scratch, line, *separator, &r->row));
      size_t words;
      const size_t numbers = count_numbers(&r->row, &words);
      r->separator = *separator;
      r->width = r->row.count;
      if (numbers >= 3 && numbers > words) return KL_OK;
    }
  }
  return KL_FAIL(r->ctx, KL_BAD_INPUT, "it has no rows of x, y, z and p");
}

// Keeps the letters and digits of a heading, in lower case, without its unit.
static void simplify(const char *heading, char *plain, size_t size) {
  size_t length = 0;
  for (const char *c = heading; *c && length + 1 < size; c++) {
    const bool holds_axis = *c == '[' && c[1] && strchr("xyzXYZ", c[1]) && c[2] == ']';
    if (length > 0 && strchr("([{/", *c) && !holds_axis) break;
    if (isalnum((unsigned char)*c)) plain[length++] = (char)tolower((unsigned char)*c);
  }
  plain[length] = '\0';
}

// How well a heading suits a column: 0 for not at all, and 1 for a pressure coefficient.
static int suitability(const char *heading, int column) {
  // '?' stands for the axis's letter, and '#' for its digit.
  static const char *const of_axis[] = {
      "?",       "?coordinate", "coordinate?", "?coord", "coord?",    "points#",   "points?",
      "point?",  "position?",   "?position",   "pos?",   "centroid?", "?centroid", "center?",
      "centre?", "?c",          "c?",          "?m",     "?mm",       "?in",       NULL};
  static const char *const of_pressure[] = {"p",
                                            "pressure",
                                            "staticpressure",
                                            "pressurestatic",
                                            "gaugepressure",
                                            "absolutepressure",
                                            "pstatic",
                                            "press",
                                            "dp",
                                            "deltap",
                                            "ppa",
                                            "pressurepa",
                                            NULL};
  static const char *const of_coefficient[] = {
      "cp", "dcp", "deltacp", "pressurecoefficient", "coefpressure", NULL};
  char plain[64];
  simplify(heading, plain, sizeof plain);
  const char *const *names = column == PRESSURE ? of_pressure : of_axis;
  for (int i = 0; names[i]; i++) {
    size_t c = 0;
    while (plain[c] && plain[c] == (names[i][c] == '?'   ? 'x' + column
                                    : names[i][c] == '#' ? '0' + column
                                                         : names[i][c]))
      c++;
    if (!plain[c] && !names[i][c]) return 100 - i;
  }
  for (int i = 0; column == PRESSURE && of_coefficient[i]; i++)
    if (strcmp(plain, of_coefficient[i]) == 0) return 1;
  return 0;
}

// The heading that suits a column best; `count` gets how many do equally well.
static size_t best_heading(const kl_csv_line *headings, const char *wanted, int column,
                           int *count) {
  size_t best = 0;
  int best_score = 1;
  *count = 0;
  for (size_t c = 0; c < headings->count; c++) {
    const int score = wanted ? strcasecmp(headings->cells[c], wanted) == 0
                             : suitability(headings->cells[c], column);
    if (score < best_score) continue;
    *count = score > best_score ? 1 : *count + 1;
    best_score = score;
    best = c;
  }
  return best;
}

// Splits a line of headings. Their separator need not be the rows', as in Tecplot's files; and
// where blanks separate them, a unit in brackets belongs to the heading before it.
static kl_status split_headings(reader *r, const char *line) {
  line = after_comment_mark(line);
  if (starts_with(line, "VARIABLES") && strchr(line, '=')) line = strchr(line, '=') + 1;
  const bool has_commas = r->separator == ' ' && strchr(line, ',');
  kl_csv_line *headings = &r->headings;
  KL_TRY(kl_csv_split(r->ctx, r->scratch, line, has_commas ? ',' : r->separator, headings));
  if (headings->count == 1) KL_TRY(kl_csv_split(r->ctx, r->scratch, line, ' ', headings));
  size_t kept = 0;
  for (size_t c = 0; c < headings->count; c++) {
    const char first = headings->cells[c][0];
    if (r->separator != ' ' || (first != '(' && first != '['))
      headings->cells[kept++] = headings->cells[c];
  }
  headings->count = kept;
  return KL_OK;
}

// The nearest line above the rows that names some column. Titles and rows of units name none.
static kl_status find_headings(reader *r, const kl_column_choice *choices) {
  for (size_t i = r->first_row; i-- > 0 && i + LINES_TO_LOOK_BACK > r->first_row;) {
    KL_TRY(split_headings(r, r->lines[i]));
    int named = 0;
    for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) {
      int count;
      best_heading(&r->headings, choices[column].name, column, &count);
      named += count > 0;
    }
    r->heading_line = r->lines[i];
    if (named > 0 && r->headings.count >= r->width &&
        (r->separator != ' ' || r->headings.count == r->width))
      return KL_OK;
  }
  r->heading_line = NULL;
  r->headings.count = 0;
  return KL_OK;
}

static bool is_taken(const reader *r, size_t place) {
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++)
    if (r->columns[column] == place) return true;
  return false;
}

static kl_status choose_columns(reader *r, const kl_column_choice *choices) {
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) {
    const kl_column_choice *choice = &choices[column];
    int count = 1;
    const size_t place = choice->number > 0
                             ? (size_t)choice->number - 1
                             : best_heading(&r->headings, choice->name, column, &count);
    if (count > 1 || (count == 0 && choice->name))
      return KL_FAIL(
          r->ctx, KL_BAD_INPUT, "%s column is headed '%.80s'; give its number in 'columns'",
          count > 1 ? "more than one" : "no", count > 1 ? r->headings.cells[place] : choice->name);
    if (count == 1 && is_taken(r, place))
      return KL_FAIL(r->ctx, KL_BAD_INPUT, "column %zu is chosen twice", place + 1);
    if (count == 1) r->columns[column] = place;
  }
  // With just four columns, the rest follow in order. An empty first one, as a sheet's margin, is
  // none.
  size_t next = 0;
  while (!r->row.cells[next][0]) next++;
  const size_t width = (r->headings.count > r->width ? r->headings.count : r->width) - next;
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) {
    if (r->columns[column] != SIZE_MAX) continue;
    if (width != KL_PRESSURE_COLUMNS)
      return KL_FAIL(r->ctx, KL_BAD_INPUT,
                     "line %zu has %zu columns, and none is headed '%s': say which to read, as in "
                     "columns = { x = 1, y = 2, z = 3, p = \"heading\" }",
                     r->first_row + 1, width, column_names[column]);
    while (is_taken(r, next)) next++;
    r->columns[column] = next;
  }
  return KL_OK;
}

// Damaged rows at the top must not pass for a title.
static kl_status include_damaged_rows(reader *r) {
  for (size_t i = r->first_row; i-- > 0 && r->lines[i] != r->heading_line;) {
    size_t words;
    if (holds_no_data(r->lines[i])) continue;
    KL_TRY(kl_csv_split(r->ctx, r->scratch, r->lines[i], r->separator, &r->row));
    if (r->row.count != r->width || count_numbers(&r->row, &words) < 2) break;
    r->first_row = i;
  }
  return KL_OK;
}

// Where the decimal marks were first seen. "1,250" shows none for certain.
typedef struct mark_lines {
  size_t seen[3], certain_comma;
} mark_lines;

static kl_status read_row(reader *r, size_t line, mark_lines *marks, double *row) {
  KL_TRY(kl_csv_split(r->ctx, r->scratch, r->lines[line - 1], r->separator, &r->row));
  const size_t widest = r->heading_line ? r->headings.count : r->width;
  if (r->row.count > widest || (r->separator == ' ' && r->row.count != r->width))
    return KL_FAIL(r->ctx, KL_BAD_INPUT, "line %zu has %zu cells, not %zu", line, r->row.count,
                   widest);
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) {
    const char *cell = r->columns[column] < r->row.count ? r->row.cells[r->columns[column]] : "";
    unsigned mark;
    if (!*cell)
      return KL_FAIL(r->ctx, KL_BAD_INPUT, "line %zu has no value for %s", line,
                     column_names[column]);
    if (!kl_csv_number(cell, &row[column], &mark) || fabs(row[column]) > 1e100)
      return KL_FAIL(r->ctx, KL_BAD_INPUT, "line %zu: %s is '%.40s', which is not a finite number",
                     line, column_names[column], cell);
    if (mark == KL_DECIMAL_COMMA) marks->certain_comma = line;
    mark &= ~(unsigned)KL_MAYBE_THOUSANDS;
    if (!marks->seen[mark]) marks->seen[mark] = line;
  }
  return KL_OK;
}

static kl_status read_rows(reader *r, kl_arena *owner, kl_pressure_table *table) {
  mark_lines marks = {0};
  for (size_t i = r->first_row; i < r->line_count; i++) {
    const char *line = r->lines[i];
    if (holds_no_data(line) || (r->heading_line && strcmp(line, r->heading_line) == 0)) continue;
    KL_GROW(r->ctx, owner, table->rows, table->count + 1);
    KL_TRY(read_row(r, i + 1, &marks, table->rows[table->count++]));
  }
  const size_t comma = marks.seen[KL_DECIMAL_COMMA];
  if (comma && (marks.seen[KL_DECIMAL_POINT] || (!marks.certain_comma && r->separator != ';')))
    return KL_FAIL(
        r->ctx, KL_BAD_INPUT,
        "line %zu: it is unclear whether a comma is the decimal mark or groups thousands; "
        "save the numbers with one decimal mark and no grouping",
        comma);
  return KL_OK;
}

kl_status kl_pressure_csv_parse(kl_context *ctx, kl_arena *owner, char *text,
                                const kl_column_choice *choices, kl_pressure_csv *csv) {
  KL_SCRATCH(scratch);
  reader r = {ctx, &scratch, .columns = {SIZE_MAX, SIZE_MAX, SIZE_MAX, SIZE_MAX}};
  for (char *line; (line = strsep(&text, "\n"));) {
    KL_GROW(ctx, &scratch, r.lines, r.line_count + 1);
    r.lines[r.line_count++] = line;
  }
  *csv = (kl_pressure_csv){0};
  KL_TRY(find_first_row(&r));
  KL_TRY(find_headings(&r, choices));
  KL_TRY(choose_columns(&r, choices));
  KL_TRY(include_damaged_rows(&r));
  KL_TRY(read_rows(&r, owner, &csv->table));
  for (int column = 0; r.heading_line && column < KL_PRESSURE_COLUMNS; column++)
    KL_ASSIGN_MEMORY(csv->headings[column],
                     kl_arena_format(ctx, owner, "%.80s", r.headings.cells[r.columns[column]]));
  csv->is_coefficient = r.heading_line && suitability(csv->headings[PRESSURE], PRESSURE) == 1;
  return KL_OK;
}
