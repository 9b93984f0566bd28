// "klua.table": the table reader of table/table.h, for the formats that are written in Lua.
#include "table/table.h"

#include "base/text.h"
#include "bind/runtime/arguments.h"
#include "bind/runtime/fields.h"
#include "bind/runtime/modules.h"

enum { PATH = 1, WHAT, LEAST_NUMBERS, HEADINGS, OTHER_BLOCKS };

// A list of patterns, each followed by its role.
static kl_heading_name *read_names(lua_State *L, int index, kl_arena *scratch) {
  const size_t count = kl_lua_list(L, index, "the patterns") / 2;
  kl_heading_name *names = kl_lua_alloc(L, scratch, count + 1, sizeof *names);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, index, 2 * (lua_Integer)i + 1);
    lua_rawgeti(L, index, 2 * (lua_Integer)i + 2);
    names[i] = (kl_heading_name){kl_lua_string(L, -2, "a pattern"),
                                 kl_lua_integer(L, -1, 0, 63, "a role")};
    lua_pop(L, 2);
  }
  return names;
}

static void set_text(lua_State *L, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, "text");
}

static void set_headings(lua_State *L, const kl_headings *headings) {
  lua_createtable(L, (int)headings->count, 1);
  kl_lua_set_count(L, "line", headings->line);
  for (size_t c = 0; c < headings->count; c++) {
    const kl_heading *heading = &headings->items[c];
    lua_createtable(L, 0, 3);
    set_text(L, heading->text);
    kl_lua_set_count(L, "role", (size_t)heading->role);
    if (heading->unit.quantity) kl_lua_set_number(L, "unit", heading->unit.size);
    lua_rawseti(L, -2, (lua_Integer)c + 1);
  }
  lua_setfield(L, -2, "headings");
}

static void push_row(lua_State *L, kl_table *table) {
  lua_createtable(L, (int)table->cells.count, 1);
  kl_lua_set_count(L, "line", table->row + 1);
  for (size_t c = 0; c < table->cells.count; c++) {
    const kl_csv_value value = kl_table_value(table, c);
    lua_createtable(L, 0, 2);
    set_text(L, table->cells.cells[c]);
    if (value.kind == KL_CELL_NUMBER)
      kl_lua_set_number(L, value.bracketed ? "bracketed" : "number", value.number);
    if (value.unit.quantity) kl_lua_set_number(L, "unit", value.unit.size);
    lua_rawseti(L, -2, (lua_Integer)c + 1);
  }
}

// read(path, what, least numbers, headings, other blocks): a list of blocks, each a list of rows
// with its `headings`, if any. A row is a list of { text, number or bracketed, unit } with its
// `line`, and a heading is { text, role, unit }. Also returns the line of headings that do not fit.
static int table_read(lua_State *L) {
  enum { MOST_CELLS = 1000000 };
  kl_arena *scratch = kl_lua_begin(L, OTHER_BLOCKS);
  kl_context *ctx = kl_lua_context(L);
  const char *what = luaL_checkstring(L, WHAT);
  const char *path = kl_lua_string(L, PATH, lua_pushfstring(L, "%s: the path", what));
  const kl_table_format format = {
      .name = lua_pushfstring(L, "%s: '%s'", what, path),
      .least_numbers = (size_t)kl_lua_integer(L, LEAST_NUMBERS, 1, 100, "the least numbers"),
      .headings = read_names(L, HEADINGS, scratch),
      .other_blocks = read_names(L, OTHER_BLOCKS, scratch)};
  char *text;
  kl_table table;
  kl_lua_try_in(L, what, kl_text_read(ctx, scratch, path, &text));
  kl_lua_try_in(L, format.name, kl_table_parse(ctx, scratch, text, &format, &table));
  lua_newtable(L);
  size_t cells = 0;
  for (const kl_table_block *block = table.blocks; block < table.blocks + table.block_count;
       block++) {
    lua_newtable(L);
    if (block->headings) set_headings(L, block->headings);
    for (size_t i = block->first; i < block->end; i++) {
      if (table.lines[i].kind != KL_LINE_ROW) continue;
      cells += table.lines[i].width +
               (block->headings && i == block->first ? block->headings->count : 0);
      if (cells > MOST_CELLS)
        kl_lua_error(L, "%s: it has more than the limit of %d cells", format.name, MOST_CELLS);
      kl_lua_try(L, kl_table_open_row(ctx, scratch, &table, i));
      push_row(L, &table);
      lua_rawseti(L, -2, luaL_len(L, -2) + 1);
    }
    lua_rawseti(L, -2, luaL_len(L, -2) + 1);
  }
  kl_lua_try_in(L, format.name, kl_table_check_marks(ctx, &table));
  if (table.unfit_headings == 0) return 1;
  lua_pushinteger(L, (lua_Integer)table.unfit_headings);
  return 2;
}

int kl_lua_open_table(lua_State *L) {
  lua_newtable(L);
  luaL_setfuncs(L, (const luaL_Reg[]){{"read", table_read}, {NULL, NULL}}, 0);
  return 1;
}
