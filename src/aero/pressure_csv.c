#include "aero/pressure_csv.h"

#include <stdlib.h>
#include <string.h>

enum { PRESSURE = 3 };
enum { X = 1, Y, Z, P, COEFFICIENT, CASE };  // the roles of headings; column c has role X + c

static const char *const column_names[KL_PRESSURE_COLUMNS] = {"x", "y", "z", "p"};

#define AXES(before, after)                       \
  {before "x" after, X}, {before "y" after, Y}, { \
    before "z" after, Z                           \
  }

// clang-format off
static const kl_heading_name known_headings[] = {
    AXES("", ""), AXES("", "coordinate"), AXES("coordinate", ""), AXES("", "coord"),
    AXES("coord", ""), {"points0", X}, {"points1", Y}, {"points2", Z}, AXES("points", ""),
    AXES("point", ""), AXES("position", ""), AXES("", "position"), AXES("pos", ""), AXES("", "pos"),
    AXES("", "location"), AXES("node", ""), AXES("centroid", ""), AXES("", "centroid"),
    AXES("center", ""), AXES("centre", ""), AXES("", "c"), AXES("c", ""),
    {"p", P}, {"pressure", P}, {"staticpressure", P}, {"pressurestatic", P}, {"gaugepressure", P},
    {"absolutepressure", P}, {"pstatic", P}, {"press", P}, {"dp", P}, {"deltap", P}, {"ps", P},
    {"pres", P}, {"pstat", P}, {"pgauge", P}, {"pabs", P}, {"pmean", P}, {"pavg", P}, {"pnet", P},
    {"druck", P}, {"pression", P}, {"pressione", P}, {"presin", P}, {"presion", P}, {"load", P},
    {"*tot*", 0}, {"*dyn*", 0}, {"*stag*", 0}, {"*grad*", 0}, {"*rms*", 0}, {"*prime*", 0},
    {"*ref*", 0}, {"*inf*", 0}, {"*force*", 0}, {"*ratio*", 0}, {"*std*", 0}, {"*var*", 0},
    {"cp", COEFFICIENT}, {"dcp", COEFFICIENT}, {"deltacp", COEFFICIENT},
    {"*pres*coef*", COEFFICIENT}, {"*coef*pres*", COEFFICIENT}, {"druckbeiwert", COEFFICIENT},
    {"cp*", COEFFICIENT}, {"*cp", COEFFICIENT},
    {"pressuregauge", P}, {"pressureabs*", P}, {"pressurediff*", P}, {"pressuremean", P},
    {"pressureav*", P}, {"pressureload", P}, {"pressurevalue", P}, {"*pressure", P},
    {"time", CASE}, {"*timestep", CASE}, {"*time", CASE}, {"step", CASE}, {"iter*", CASE},
    {"frame", CASE}, {"case", CASE}, {"loadcase", CASE}, {"alpha", CASE}, {"aoa", CASE},
    {0}};
// clang-format on

static const kl_heading_name other_blocks[] = {{"faces", 1},        {"lines", 1}, {"elements", 1},
                                               {"connectivity", 1}, {"cells", 1}, {"triangles", 1},
                                               {"quads", 1},        {0}};

typedef struct reader {
  kl_context *ctx;
  kl_arena *owner;
  const kl_column_choice *choices;
  kl_table table;
  kl_pressure_csv *csv;

  // Of the block that is being read.
  const kl_table_block *block;
  size_t columns[KL_PRESSURE_COLUMNS];
  kl_heading headings[KL_PRESSURE_COLUMNS];
} reader;

static bool is_taken(const reader *r, size_t place) {
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++)
    if (r->columns[column] == place) return true;
  return false;
}

// Lower is better, and a pressure is better than a coefficient. INT32_MAX does not suit at all.
static int rank_for(const reader *r, const kl_heading *heading, int column) {
  enum { BEHIND_ALL = 1000 };
  const char *name = r->choices[column].name;
  if (name) return kl_heading_is(heading, name) ? strlen(heading->text) != strlen(name) : INT32_MAX;
  if (column == PRESSURE && heading->role == COEFFICIENT) return BEHIND_ALL + heading->rank;
  return heading->role == X + column ? heading->rank : INT32_MAX;
}

static kl_status find_by_heading(reader *r, int column) {
  const kl_headings *headings = r->block->headings;
  int best = INT32_MAX;
  size_t ties = 0, place = 0;
  for (size_t c = 0; headings && c < headings->count; c++) {
    const int rank = is_taken(r, c) ? INT32_MAX : rank_for(r, &headings->items[c], column);
    if (rank < best) best = rank, place = c, ties = 0;
    ties += rank == best;
  }
  if (best == INT32_MAX && !r->choices[column].name) return KL_OK;
  if (best == INT32_MAX || ties > 1)
    return KL_FAIL(r->ctx, KL_BAD_INPUT,
                   "%s column is headed '%.80s'; give its number in 'columns'",
                   best == INT32_MAX ? "no" : "more than one",
                   best == INT32_MAX ? r->choices[column].name : headings->items[place].text);
  r->columns[column] = place;
  return KL_OK;
}

// Four columns that no heading speaks of are in order. An empty first one is a sheet's margin.
static kl_status take_rest_in_order(reader *r) {
  const kl_headings *headings = r->block->headings;
  KL_TRY(kl_table_open_row(r->ctx, r->owner, &r->table, r->block->first));
  size_t next = 0;
  while (next < r->table.cells.count && !r->table.cells.cells[next][0]) next++;
  const size_t width = (headings ? headings->count : r->block->width) - next;
  bool is_headed = false;
  for (size_t c = 0; headings && c < headings->count; c++) is_headed |= headings->items[c].role;
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) {
    if (r->columns[column] != SIZE_MAX) continue;
    if (width != KL_PRESSURE_COLUMNS || is_headed)
      return KL_FAIL(r->ctx, KL_BAD_INPUT,
                     "line %zu has %zu columns, and none is headed '%s': say which to read, as in "
                     "columns = { x = 1, y = 2, z = 3, p = \"heading\" }",
                     r->block->first + 1, width, column_names[column]);
    while (is_taken(r, next)) next++;
    r->columns[column] = next;
  }
  return KL_OK;
}

static kl_status choose_columns(reader *r) {
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) r->columns[column] = SIZE_MAX;
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) {
    const int number = r->choices[column].number;
    if (number > 0 && is_taken(r, (size_t)number - 1))
      return KL_FAIL(r->ctx, KL_BAD_INPUT, "column %d is chosen twice", number);
    if (number > 0) r->columns[column] = (size_t)number - 1;
  }
  for (int by_name = 1; by_name >= 0; by_name--)
    for (int column = 0; column < KL_PRESSURE_COLUMNS; column++)
      if (r->columns[column] == SIZE_MAX && (r->choices[column].name != NULL) == by_name)
        KL_TRY(find_by_heading(r, column));
  KL_TRY(take_rest_in_order(r));
  const kl_headings *headings = r->block->headings;
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++)
    r->headings[column] = headings && r->columns[column] < headings->count
                              ? headings->items[r->columns[column]]
                              : (kl_heading){0};
  return KL_OK;
}

static bool is_coefficient(const kl_heading *heading) {
  return heading->unit.quantity == KL_RATIO ||
         (heading->role == COEFFICIENT && heading->unit.quantity != KL_STRESS);
}

// The first block says what the table holds.
static kl_status describe(reader *r) {
  kl_pressure_csv *csv = r->csv;
  const kl_headings *headings = r->block->headings;
  csv->length = r->headings[0];
  csv->pressure = r->headings[PRESSURE];
  csv->is_coefficient = is_coefficient(&csv->pressure);
  const char *list = "";
  for (size_t c = 0; c < (headings ? headings->count : r->block->width) && strlen(list) < 160;
       c++) {
    const char *comma = *list ? ", " : "", *text = headings ? headings->items[c].text : "";
    if (is_taken(r, c) ||
        (!*text && kl_csv_value_of(c < r->table.cells.count ? r->table.cells.cells[c] : "").kind ==
                       KL_CELL_EMPTY))
      continue;
    KL_ASSIGN_MEMORY(list, *text
                               ? kl_arena_format(r->ctx, r->owner, "%s%s'%.40s'", list, comma, text)
                               : kl_arena_format(r->ctx, r->owner, "%s%s%zu", list, comma, c + 1));
  }
  csv->other_columns = list;
  return KL_OK;
}

// Brings a number to the table's unit, which is that of its first x, or of its first p.
static kl_status convert(reader *r, int column, kl_csv_value value, double *number) {
  const kl_quantity quantity = column == PRESSURE ? KL_STRESS : KL_LENGTH;
  const kl_unit own = value.unit.quantity ? value.unit : r->headings[column].unit;
  kl_unit *common = column == PRESSURE ? &r->csv->pressure.unit : &r->csv->length.unit;
  if (r->csv->table.count == 1 && column % PRESSURE == 0) *common = own;
  const double sizes[] = {own.quantity ? own.size : 1, common->quantity ? common->size : 1};
  const char *cell = r->table.cells.cells[r->columns[column]];
  if (own.quantity && own.quantity != quantity && own.quantity != KL_RATIO)
    return KL_FAIL(r->ctx, KL_BAD_INPUT, "line %zu: %s is '%.40s', in a unit that is no %s",
                   r->table.row + 1, column_names[column], cell,
                   column == PRESSURE ? "pressure" : "length");
  if (own.quantity != common->quantity && sizes[0] != sizes[1] && value.number != 0)
    return KL_FAIL(r->ctx, KL_BAD_INPUT,
                   "line %zu: %s is '%.40s', but only some %s have a unit: give it for all",
                   r->table.row + 1, column_names[column], cell,
                   column == PRESSURE ? "pressures" : "coordinates");
  *number = value.number * (sizes[0] / sizes[1]);
  return KL_OK;
}

static kl_status read_row(reader *r, size_t index, double *row) {
  const size_t line = index + 1;
  const size_t width = r->block->headings ? r->block->headings->count : r->block->width;
  KL_TRY(kl_table_open_row(r->ctx, r->owner, &r->table, index));
  const kl_csv_line *cells = &r->table.cells;
  if (cells->count > width || (r->table.lines[index].separator == ' ' && cells->count != width))
    return KL_FAIL(r->ctx, KL_BAD_INPUT, "line %zu has %zu cells, not %zu", line, cells->count,
                   width);
  for (int column = 0; column < KL_PRESSURE_COLUMNS; column++) {
    const kl_csv_value value = kl_table_value(&r->table, r->columns[column]);
    if (value.kind == KL_CELL_EMPTY)
      return KL_FAIL(r->ctx, KL_BAD_INPUT, "line %zu has no value for %s", line,
                     column_names[column]);
    if (value.kind != KL_CELL_NUMBER || value.bracketed)
      return KL_FAIL(
          r->ctx, KL_BAD_INPUT, "line %zu: %s is '%.40s', which is not a %s", line,
          column_names[column], cells->cells[r->columns[column]],
          value.bracketed ? "plain number: write a minus sign if it is negative" : "finite number");
    KL_TRY(convert(r, column, value, &row[column]));
  }
  return KL_OK;
}

// A column of times or load cases must have one value: `first`, once that is set.
static kl_status check_one_case(reader *r, const char **first) {
  const kl_headings *headings = r->block->headings;
  const char *key = "";
  KL_SCRATCH(scratch);
  for (size_t c = 0; headings && c < headings->count && c < r->table.cells.count; c++) {
    if (headings->items[c].role != CASE || is_taken(r, c)) continue;
    const kl_csv_value value = kl_csv_value_of(r->table.cells.cells[c]);
    const char *label = headings->items[c].label;
    KL_ASSIGN_MEMORY(
        key, value.kind == KL_CELL_NUMBER
                 ? kl_arena_format(r->ctx, &scratch, "%s %.40s %.9g", key, label, value.number)
                 : kl_arena_format(r->ctx, &scratch, "%s %.40s %.40s", key, label,
                                   r->table.cells.cells[c]));
  }
  if (!*first) KL_COPY(r->ctx, r->owner, *first, key, strlen(key) + 1);
  if (strcmp(key, *first) == 0) return KL_OK;
  return KL_FAIL(r->ctx, KL_BAD_INPUT,
                 "it holds several cases: line %zu is for%s, and those above for%s; save one case "
                 "to a file",
                 r->table.row + 1, key, *first);
}

static kl_status read_blocks(reader *r) {
  kl_pressure_table *rows = &r->csv->table;
  const char *first_case = NULL;
  for (size_t b = 0; b < r->table.block_count; b++) {
    r->block = &r->table.blocks[b];
    KL_TRY(choose_columns(r));
    if (b == 0) KL_TRY(describe(r));
    if (is_coefficient(&r->headings[PRESSURE]) != r->csv->is_coefficient)
      return KL_FAIL(r->ctx, KL_BAD_INPUT,
                     "it has both pressures and coefficients: the other kind starts on line %zu",
                     r->block->first + 1);
    for (size_t i = r->block->first; i < r->block->end; i++) {
      if (r->table.lines[i].kind != KL_LINE_ROW) continue;
      KL_GROW(r->ctx, r->owner, rows->rows, rows->count + 1);
      KL_TRY(read_row(r, i, rows->rows[rows->count++]));
      KL_TRY(check_one_case(r, &first_case));
    }
  }
  return kl_table_check_marks(r->ctx, &r->table);
}

static int by_place(const void *a, const void *b) {
  const double *p = a, *q = b;
  for (int c = 0; c < 3; c++)
    if (p[c] != q[c]) return p[c] < q[c] ? -1 : 1;
  return 0;
}

// A sharp edge has a row for each side. But where all places have equally many, and are more than
// the corners of a box, the table is several tables.
static kl_status check_one_pressure_each(kl_context *ctx, const kl_pressure_table *table) {
  enum { CORNERS = 8 };
  KL_SCRATCH(scratch);
  double(*rows)[4];
  KL_COPY(ctx, &scratch, rows, table->rows, table->count);
  qsort(rows, table->count, sizeof *rows, by_place);
  size_t repeats = 1;
  while (repeats < table->count && by_place(rows[0], rows[repeats]) == 0) repeats++;
  if (table->count % repeats != 0 || table->count / repeats <= CORNERS) return KL_OK;
  bool differ = false;
  for (size_t i = 1; i < table->count; i++) {
    if ((by_place(rows[i - 1], rows[i]) == 0) != (i % repeats != 0)) return KL_OK;
    differ |= i % repeats != 0 && rows[i - 1][PRESSURE] != rows[i][PRESSURE];
  }
  if (!differ) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT,
                 "it holds several cases, or both faces of a surface: each point has %zu "
                 "pressures; save one to a file",
                 repeats);
}

static bool starts_with_row_numbers(const kl_pressure_table *table) {
  enum { TOO_FEW_TO_TELL = 4 };
  for (size_t i = 0; i < table->count; i++)
    if (table->rows[i][0] != floor(table->rows[0][0]) + (double)i) return false;
  return table->count > TOO_FEW_TO_TELL;
}

// Where no column is chosen, and no heading is understood.
static kl_status check_order(const reader *r, const char *name) {
  const size_t unfit = r->table.unfit_headings, line = unfit ? unfit : r->table.unknown_headings;
  if (unfit && r->table.lines[unfit - 1].kind != KL_LINE_COMMENT) {
    size_t row = unfit;
    while (r->table.lines[row].kind != KL_LINE_ROW) row++;
    return KL_FAIL(r->ctx, KL_BAD_INPUT,
                   "line %zu has %zu cells, and the headings on line %zu are not one to each: say "
                   "which to read, as in columns = { 1, 2, 3, 4 }",
                   row + 1, r->table.lines[row].width, unfit);
  }
  if (line)
    kl_warn(r->ctx,
            "%s: line %zu was not understood, so the columns are taken as x, y, z and p: '%.60s'",
            name, line, r->table.lines[line - 1].text);
  return KL_OK;
}

kl_status kl_pressure_csv_parse(kl_context *ctx, kl_arena *owner, const char *name, char *text,
                                const kl_column_choice *choices, kl_pressure_csv *csv) {
  const char *chosen[KL_PRESSURE_COLUMNS + 1] = {0};
  bool any_choice = false;
  for (int column = 0, count = 0; column < KL_PRESSURE_COLUMNS; column++) {
    if (choices[column].name) chosen[count++] = choices[column].name;
    any_choice |= choices[column].name || choices[column].number;
  }
  const kl_table_format format = {name, 3, known_headings, chosen, other_blocks};
  reader r = {ctx, owner, choices, .csv = csv};
  *csv = (kl_pressure_csv){0};
  KL_TRY(kl_table_parse(ctx, owner, text, &format, &r.table));
  if (!any_choice) KL_TRY(check_order(&r, name));
  KL_TRY(read_blocks(&r));
  if (csv->table.count == 0) return KL_FAIL(ctx, KL_BAD_INPUT, "it has no rows of x, y, z and p");
  if (!any_choice && !csv->length.text && starts_with_row_numbers(&csv->table))
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "its first column numbers the rows: say which to read with 'columns'");
  return check_one_pressure_each(ctx, &csv->table);
}
