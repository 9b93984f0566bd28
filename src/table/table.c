#include "table/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct block {
  kl_table_block rows;
  size_t text;  // the first line after the block before
  size_t row_count;
  int named;          // how many of the caller's columns its headings name
  size_t unknown;     // the line of headings that name none, or 0
  size_t unfit;       // as in kl_table
  bool is_other;      // its title, or its place in a Tecplot zone, says that it is no data
  bool follows_text;  // or only comments
} block;

typedef struct parser {
  kl_context *ctx;
  kl_arena *owner;
  const kl_table_format *format;
  kl_table *table;
  block *blocks;
  size_t count;
} parser;

static bool starts_zone(const kl_table_line *line) {
  return line->kind == KL_LINE_TEXT && kl_text_starts_with(line->text, "ZONE") &&
         (line->width == 1 || strchr(line->text, '='));
}

// What follows "KEY =" on a line of Tecplot's, or NULL.
static const char *setting(const char *text, const char *key) {
  for (const char *at = text; (at = strcasestr(at, key)); at++) {
    const char *after = at + strlen(key);
    after += strspn(after, " ");
    if ((at == text || strchr(" \t,", at[-1])) && *after == '=') return after + 1;
  }
  return NULL;
}

// Of a line in the header of a Tecplot zone: the count of nodes, after which its elements follow.
static kl_status read_zone(const parser *p, size_t line, size_t *node_count) {
  const char *text = p->table->lines[line].text;
  const char *packing = setting(text, "DATAPACKING"), *nodes = setting(text, "NODES");
  if (!packing) packing = setting(text, "F");
  if (!nodes) nodes = setting(text, "N");
  if (packing && (kl_text_starts_with(packing, "BLOCK") || kl_text_starts_with(packing, "FEBLOCK")))
    return KL_FAIL(p->ctx, KL_BAD_INPUT,
                   "line %zu: the zone lists one variable after another; save it in POINT format",
                   line + 1);
  if (nodes) *node_count = strtoul(nodes, NULL, 10);
  return KL_OK;
}

// Text ends a block, and so does an empty line after which the rows have another width.
static kl_status find_blocks(parser *p) {
  const kl_table_line *lines = p->table->lines;
  size_t text = 0, node_count = 0, rows_in_zone = 0;
  bool in_zone = false, interrupted = true;
  for (size_t i = 0; i < p->table->line_count; i++) {
    if (starts_zone(&lines[i])) in_zone = true, node_count = rows_in_zone = 0;
    if (lines[i].kind == KL_LINE_TEXT && in_zone) KL_TRY(read_zone(p, i, &node_count));
    interrupted |= lines[i].kind == KL_LINE_TEXT || lines[i].kind == KL_LINE_COMMENT;
    if (lines[i].kind != KL_LINE_ROW) continue;
    const bool is_element = node_count > 0 && rows_in_zone++ >= node_count;
    const block *last = p->count > 0 ? &p->blocks[p->count - 1] : NULL;
    if (!last || interrupted || is_element != last->is_other ||
        (i > text && lines[i].width != last->rows.width)) {
      KL_GROW(p->ctx, p->owner, p->blocks, p->count + 1);
      p->blocks[p->count++] = (block){
          .rows = {.first = i, .width = lines[i].width}, .text = text, .is_other = is_element};
    }
    block *current = &p->blocks[p->count - 1];
    current->rows.end = text = i + 1;
    current->row_count++;
    if (lines[i].group) p->table->group = lines[i].group;
    interrupted = false;
  }
  return KL_OK;
}

static int count_named(const kl_table_format *format, const kl_headings *headings) {
  uint64_t roles = 0;
  int chosen = 0;
  for (const kl_heading *h = headings->items; h < headings->items + headings->count; h++) {
    bool is_chosen = false;
    for (const char *const *name = format->chosen; name && *name; name++)
      is_chosen |= kl_heading_is(h, *name);
    chosen += is_chosen;
    if (h->role > 0 && !is_chosen) roles |= UINT64_C(1) << h->role;
  }
  return __builtin_popcountll(roles) + 2 * chosen;
}

// The nearest line above the rows that names some columns. Between blanks, one word proves nothing.
static kl_status find_headings(const parser *p, block *b) {
  enum { LINES_TO_LOOK_BACK = 200, LEAST_WIDTH_OF_WORDS = 4 };
  const kl_table_line *lines = p->table->lines, *row = &lines[b->rows.first];
  const bool by_blanks = row->separator == ' ';
  for (size_t i = b->rows.first; i-- > b->text && i + LINES_TO_LOOK_BACK > b->rows.first;) {
    if (lines[i].kind == KL_LINE_EMPTY || starts_zone(&lines[i])) continue;
    kl_headings found = {.line = i + 1};
    KL_TRY(kl_headings_read(p->ctx, p->owner, lines[i].text, row, p->format->headings, &found));
    const int named = count_named(p->format, &found);
    const bool fits = by_blanks ? found.count == row->width : found.count >= row->width;
    if (fits && named > by_blanks) {
      for (size_t below = i + 1; below < b->rows.first; below++)
        KL_TRY(kl_headings_add_units(p->ctx, p->owner, lines[below].text, row, &found));
      KL_COPY(p->ctx, p->owner, b->rows.headings, &found, 1);
      b->named = named;
      b->unknown = b->unfit = 0;
      return KL_OK;
    }
    if (!fits && !b->unfit && (size_t)named >= p->format->least_numbers) b->unfit = i + 1;
    if (!b->unknown && lines[i].kind == KL_LINE_TEXT && found.count == row->width &&
        !strchr(lines[i].text, '=') && (!by_blanks || row->width >= LEAST_WIDTH_OF_WORDS))
      b->unknown = i + 1;
  }
  return KL_OK;
}

static void read_titles(const parser *p, block *b) {
  for (size_t i = b->text; i < b->rows.first; i++) {
    const kl_table_line *line = &p->table->lines[i];
    if (line->kind == KL_LINE_EMPTY) continue;
    b->follows_text |= line->kind == KL_LINE_TEXT;
    if (b > p->blocks && b[-1].row_count > 2)
      b->is_other |=
          kl_heading_match(p->format->other_blocks, line->text, strlen(line->text))->role;
  }
}

static bool has_same_text(const parser *p, size_t line, size_t other) {
  return line && other && !strcmp(p->table->lines[line - 1].text, p->table->lines[other - 1].text);
}

// The block that names most columns, and of those the longest.
static const block *main_block(const parser *p) {
  const block *best = p->blocks;
  for (const block *b = p->blocks; b < p->blocks + p->count; b++)
    if (!b->is_other &&
        (b->named > best->named || (b->named == best->named && b->row_count > best->row_count)))
      best = b;
  return best;
}

// `data` is the last block of data before it, or NULL.
static bool holds_data(const parser *p, const block *b, const block *main, const block *data) {
  if (b == main) return true;
  if (b->is_other) return false;
  if (b->named > 0) return b->named >= main->named || b->named > (int)p->format->least_numbers;
  if (b->unfit) return true;  // and is refused
  if (b->unknown) return has_same_text(p, b->unknown, main->unknown);
  if (main->named > 0 && (!data || (data != b - 1 && !b->follows_text))) return false;
  const size_t width = (data ? data : main)->rows.width;
  const bool is_as_wide = b->rows.width == width;
  return is_as_wide ||
         (data && data->rows.headings && b->rows.width <= data->rows.headings->count &&
          !b->follows_text && p->table->lines[b->rows.first].separator != ' ' &&
          p->table->lines[b->rows.first].has_fraction);
}

// Text among or after the rows may be a row past recognition, if it has a digit.
static size_t find_doubtful_text(const parser *p, size_t from, size_t to, const kl_headings *own) {
  for (size_t i = from; i < to && (!own || i + 1 < own->line); i++) {
    const kl_table_line *line = &p->table->lines[i];
    if (line->kind != KL_LINE_TEXT) continue;
    if (strchr(line->text, '=') || kl_text_starts_with(line->text, "[")) return 0;
    if (strpbrk(line->text, "0123456789")) return i + 1;
  }
  return 0;
}

static kl_status keep_data(const parser *p) {
  enum { MOST_LISTED = 5 };
  kl_table *table = p->table;
  const block *main = main_block(p), *data = NULL;
  const char *left_out = "";
  size_t left_count = 0, doubtful = 0;
  KL_ALLOC(p->ctx, p->owner, table->blocks, p->count);
  for (block *b = p->blocks; b < p->blocks + p->count; b++) {
    if (data && !doubtful)
      doubtful = find_doubtful_text(p, b->text, b->rows.first, b->rows.headings);
    if (holds_data(p, b, main, data)) {
      if (!b->rows.headings && data) b->rows.headings = data->rows.headings;
      if (!table->unfit_headings) table->unfit_headings = b->unfit;
      table->blocks[table->block_count++] = b->rows;
      data = b;
    } else if (left_count++ < MOST_LISTED) {
      KL_ASSIGN_MEMORY(
          left_out,
          kl_arena_format(p->ctx, p->owner, b->row_count > 1 ? "%s, lines %zu-%zu" : "%s, line %zu",
                          left_out, b->rows.first + 1, b->rows.end));
    }
  }
  table->unknown_headings = main->unknown;
  if (left_count > 0)
    kl_warn(p->ctx, "%s: left out%s%s, as not part of the table", p->format->name, left_out + 1,
            left_count > MOST_LISTED ? " and more" : "");
  if (!doubtful)
    doubtful = find_doubtful_text(p, p->blocks[p->count - 1].rows.end, table->line_count, NULL);
  if (doubtful)
    kl_warn(p->ctx, "%s: the text from line %zu on was passed over: '%.40s'", p->format->name,
            doubtful, table->lines[doubtful - 1].text);
  return KL_OK;
}

kl_status kl_table_parse(kl_context *ctx, kl_arena *owner, char *text,
                         const kl_table_format *format, kl_table *table) {
  *table = (kl_table){0};
  parser p = {ctx, owner, format, table, NULL, 0};
  KL_TRY(
      kl_table_lines(ctx, owner, text, format->least_numbers, &table->lines, &table->line_count));
  KL_TRY(find_blocks(&p));
  for (block *b = p.blocks; b < p.blocks + p.count; b++) {
    read_titles(&p, b);
    KL_TRY(find_headings(&p, b));
  }
  return p.count > 0 ? keep_data(&p) : KL_OK;
}

kl_status kl_table_open_row(kl_context *ctx, kl_arena *owner, kl_table *table, size_t row) {
  const kl_table_line *line = &table->lines[table->row = row];
  return kl_csv_split(ctx, owner, line->text, line->separator, &table->cells);
}

kl_csv_value kl_table_value(kl_table *table, size_t column) {
  kl_csv_value value =
      kl_csv_value_of(column < table->cells.count ? table->cells.cells[column] : "");
  if (value.may_group && value.mark == table->group) {
    value.number = round(1000 * value.number);
    value.mark = KL_NO_MARK;
    table->grouped_line = table->row + 1;
  }
  if (!table->mark_lines[value.mark]) table->mark_lines[value.mark] = table->row + 1;
  table->has_decimal_comma |= value.mark == KL_DECIMAL_COMMA &&
                              (!value.may_group || table->lines[table->row].separator == ';');
  return value;
}

kl_status kl_table_check_marks(kl_context *ctx, const kl_table *table) {
  const size_t *marks = table->mark_lines;
  const bool is_comma_clear = table->has_decimal_comma && !marks[KL_DECIMAL_POINT];
  size_t line = is_comma_clear ? 0 : marks[KL_DECIMAL_COMMA];
  if (!line && marks[table->group]) line = table->grouped_line;
  if (!line) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_INPUT,
      "line %zu: it is unclear whether a comma or a point is the decimal mark or groups thousands; "
      "save the numbers with one decimal mark and no grouping",
      line);
}
