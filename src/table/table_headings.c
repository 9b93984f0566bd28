#include "table/table_headings.h"

#include <fnmatch.h>
#include <string.h>
#include <strings.h>

const kl_heading_name *kl_heading_match(const kl_heading_name *names, const char *text,
                                        size_t length) {
  char plain[64];
  size_t kept = 0;
  for (size_t i = 0; i < length && kept + 1 < sizeof plain; i++) {
    const char lower = text[i] | 0x20;
    if (lower >= 'a' && lower <= 'z') plain[kept++] = lower;
    if (text[i] >= '0' && text[i] <= '9') plain[kept++] = text[i];
  }
  plain[kept] = '\0';
  while (names->pattern && fnmatch(names->pattern, plain, 0) != 0) names++;
  return names;
}

bool kl_heading_is(const kl_heading *heading, const char *name) {
  return strcasecmp(heading->text, name) == 0 || strcasecmp(heading->label, name) == 0;
}

static bool is_unit(const char *text) {
  return kl_unit_named(text, strlen(text)).quantity != KL_NO_UNIT;
}

// What stands in brackets but is part of the name, as in "Position[X]" or "Pressure (gauge)".
static bool is_qualifier(const char *text) {
  static const kl_heading_name qualifiers[] = {
      {"[xyz012]", 1}, {"gauge", 1}, {"gage", 1},  {"static", 1}, {"abs", 1},
      {"absolute", 1}, {"upper", 1}, {"lower", 1}, {"total", 1},  {0}};
  return kl_heading_match(qualifiers, text, strlen(text))->role;
}

// Where the unit starts in "p [kPa]", "p/kPa", "p_kPa", "p in kPa" or "pkPa"; or the text's end.
static const char *find_unit(const char *text, const kl_heading_name *names) {
  const char *const end = strchr(text, '\0');
  if (end - text > 200 || text == end) return end;
  const char *last_group = NULL;
  for (const char *c = text + 1; *c; c++) {
    if ((strchr("([{/", *c) || strchr(" _,-", c[-1])) && is_unit(c + (*c == '/'))) return c;
    if (strchr("([{", *c)) last_group = c;
  }
  if (last_group && !is_qualifier(last_group)) return last_group;
  if (strchr(text + 1, '/')) return strchr(text + 1, '/');
  for (const char *c = text + 1; *c; c++) {
    if (!is_unit(c)) continue;
    const kl_heading_name *name = kl_heading_match(names, text, (size_t)(c - text));
    if (name->role && !strchr(name->pattern, '*')) return c;
  }
  return end;
}

static void set_unit(kl_heading *heading, const char *text) {
  heading->unit_text = text;
  heading->unit = kl_unit_named(text, strlen(text));
}

static kl_status read_heading(kl_context *ctx, kl_arena *owner, const char *text,
                              const kl_heading_name *names, kl_heading *heading) {
  const char *unit = find_unit(text, names);
  size_t length = (size_t)(unit - text);
  if (*unit && length > 4 && strncasecmp(unit - 4, " in ", 4) == 0) length -= 4;
  while (length > 0 && strchr(" _,-", text[length - 1])) length--;
  const kl_heading_name *name = kl_heading_match(names, text, length);
  *heading = (kl_heading){.text = text, .role = name->role, .rank = (int)(name - names)};
  KL_ASSIGN_MEMORY(heading->label, kl_arena_format(ctx, owner, "%.*s", (int)length, text));
  if (*unit && unit[strspn(unit, " ()[]{}")]) set_unit(heading, unit + (*unit == '/'));
  return KL_OK;
}

static bool is_open(const char *text) {
  const char *open = strpbrk(text, "([");
  return open && !strpbrk(open, ")]");
}

// Between blanks, a unit or a bracket belongs to the heading before it.
static kl_status rejoin(kl_context *ctx, kl_arena *owner, bool are_units, size_t width,
                        kl_csv_line *line) {
  size_t kept = 0;
  for (size_t c = 0; c < line->count; c++) {
    const char *cell = line->cells[c];
    const bool is_spare = kept + line->count - c > width;
    const bool is_suffix = strchr("([", *cell) || is_unit(cell);
    if (kept > 0 && is_spare && (is_open(line->cells[kept - 1]) || (is_suffix && !are_units)))
      KL_ASSIGN_MEMORY(line->cells[kept - 1],
                       kl_arena_format(ctx, owner, "%.200s %s", line->cells[kept - 1], cell));
    else
      line->cells[kept++] = line->cells[c];
  }
  line->count = kept;
  return KL_OK;
}

// The separator of the headings need not be the rows', as in Tecplot's files.
static kl_status split(kl_context *ctx, kl_arena *owner, const char *text, const kl_table_line *row,
                       bool are_units, kl_csv_line *line) {
  const size_t intro = strcspn(text, "=:,;\t\"");
  if (text[intro] && strchr("=:", text[intro]) &&
      (kl_text_starts_with(text, "VARIABLES") || kl_text_starts_with(text, "columns") ||
       kl_text_starts_with(text, "units")))
    text += intro + 1;
  *line = (kl_csv_line){0};
  const char tried[] = {row->separator == ' ' ? '\t' : row->separator, ',', ';'};
  for (size_t i = 0; i < sizeof tried; i++) {
    KL_TRY(kl_csv_split(ctx, owner, text, tried[i], line));
    if (line->count > 1 &&
        (tried[i] != '\t' || row->separator == '\t' || line->count == row->width))
      return KL_OK;
  }
  KL_TRY(kl_csv_split(ctx, owner, text, ' ', line));
  return rejoin(ctx, owner, are_units, row->width, line);
}

kl_status kl_headings_read(kl_context *ctx, kl_arena *owner, const char *text,
                           const kl_table_line *row, const kl_heading_name *names,
                           kl_headings *headings) {
  kl_csv_line line;
  KL_TRY(split(ctx, owner, text, row, false, &line));
  KL_ALLOC(ctx, owner, headings->items, line.count + 1);
  headings->count = line.count;
  for (size_t c = 0; c < line.count; c++)
    KL_TRY(read_heading(ctx, owner, line.cells[c], names, &headings->items[c]));
  return KL_OK;
}

kl_status kl_headings_add_units(kl_context *ctx, kl_arena *owner, const char *text,
                                const kl_table_line *row, kl_headings *headings) {
  kl_csv_line line;
  KL_TRY(split(ctx, owner, text, row, true, &line));
  size_t units = 0, filled = 0;
  bool matter = false;
  for (size_t c = 0; c < line.count; c++) {
    const kl_unit unit = kl_unit_named(line.cells[c], strlen(line.cells[c]));
    units += unit.quantity != KL_NO_UNIT && strcmp(line.cells[c], "-") != 0;  // or it is a rule
    filled += line.cells[c][0] != '\0';
    matter |= unit.quantity != KL_NO_UNIT && unit.size != 1;
  }
  const bool is_aligned = line.count == headings->count ||
                          (row->separator != ' ' && line.count > 1 && line.count < headings->count);
  if (units == 0 || (!is_aligned && 2 * units <= filled)) return KL_OK;
  if (!is_aligned && matter)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "below line %zu it is unclear which unit is which column's: give each one",
                   headings->line);
  for (size_t c = 0; c < line.count && is_aligned; c++) {
    kl_heading *heading = &headings->items[c];
    if (heading->unit_text || !line.cells[c][0]) continue;
    set_unit(heading, line.cells[c]);
    KL_ASSIGN_MEMORY(heading->text,
                     kl_arena_format(ctx, owner, "%s %s", heading->text, line.cells[c]));
  }
  return KL_OK;
}
