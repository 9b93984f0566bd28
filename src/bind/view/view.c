// "klua.view": a report of bare surfaces, for `klua --inspect`.
#include "bind/geometry/geometry.h"
#include "bind/view/workbench.h"
#include "view/report.h"

// The strings stay in the table of options, and so stay alive.
static const char *text_at(lua_State *L, int list, size_t position) {
  lua_rawgeti(L, list, (lua_Integer)position + 1);
  const char *text = kl_lua_string(L, -1, "view: each text");
  lua_pop(L, 1);
  return text;
}

// The rows on top of the stack, after the list at `headings` unless that is 0.
static kl_report_table read_rows(lua_State *L, kl_arena *scratch, int headings) {
  const int rows = lua_gettop(L);
  const size_t first = headings ? 1 : 0;
  kl_report_table table = {.column_count = headings ? kl_lua_list(L, headings, "view: columns") : 2,
                           .row_count = first + kl_lua_list(L, rows, "view: rows")};
  table.cells = kl_lua_alloc(L, scratch, table.row_count * table.column_count, sizeof *table.cells);
  for (size_t row = 0; row < table.row_count; row++) {
    if (row < first)
      lua_pushvalue(L, headings);
    else
      lua_rawgeti(L, rows, (lua_Integer)(row - first) + 1);
    kl_lua_list(L, -1, "view: each row");
    for (size_t column = 0; column < table.column_count; column++)
      table.cells[row * table.column_count + column] = text_at(L, rows + 1, column);
    lua_pop(L, 1);
  }
  return table;
}

static void read_tables(lua_State *L, kl_arena *scratch, kl_report *report) {
  const int tables = lua_gettop(L);
  report->table_count = kl_lua_list(L, tables, "view: tables");
  report->tables = kl_lua_alloc(L, scratch, report->table_count, sizeof *report->tables);
  for (size_t i = 0; i < report->table_count; i++) {
    lua_rawgeti(L, tables, (lua_Integer)i + 1);
    kl_lua_options(L, -1, KL_KEYS("title", "columns", "rows"), 0, "view: each table");
    kl_lua_required(L, tables + 1, "title", "view: each table");
    kl_lua_required(L, tables + 1, "columns", "view: each table");
    kl_lua_required(L, tables + 1, "rows", "view: each table");
    report->tables[i] = read_rows(L, scratch, tables + 3);
    report->tables[i].title = kl_lua_string(L, tables + 2, "view: a table's title");
    lua_settop(L, tables);
  }
}

static kl_scene read_surfaces(lua_State *L, kl_arena *scratch) {
  kl_context *ctx = kl_lua_context(L);
  size_t count;
  kl_lua_required(L, 2, "surfaces", "view");
  kl_geometry **surfaces =
      kl_lua_objects(L, lua_gettop(L), scratch, &kl_lua_surface_type, "view: surfaces", &count);
  const int labels = kl_lua_option(L, 2, "labels") ? lua_gettop(L) : 0;
  if (labels) kl_lua_list(L, labels, "view: labels");
  kl_scene scene = {0};
  for (size_t i = 0; i < count; i++) {
    const kl_geometry *surface = surfaces[i];
    kl_lua_try(L, kl_node_evaluate(ctx, surface->points));
    if (surface->trim) kl_lua_try(L, kl_node_evaluate(ctx, surface->trim_points));
    kl_lua_try(L,
               kl_scene_add_surface(ctx, scratch, &scene, surface->name ? surface->name : "surface",
                                    kl_geometry_surface(surface), 1));
    if (labels) scene.items[i].label = text_at(L, labels, i);
  }
  return scene;
}

// write(path, { title, surfaces, labels, facts = { { name, text } }, tables = { { title, columns,
// rows } } })
static int view_write(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const char *path = kl_lua_string(L, 1, "view: the path");
  kl_lua_options(L, 2, KL_KEYS("title", "surfaces", "labels", "facts", "tables"), 0, "view");
  kl_lua_required(L, 2, "title", "view");
  kl_report report = {.title = kl_lua_string(L, -1, "view: title")};
  if (kl_lua_option(L, 2, "facts")) report.facts = read_rows(L, scratch, 0);
  if (kl_lua_option(L, 2, "tables")) read_tables(L, scratch, &report);
  const kl_scene scene = read_surfaces(L, scratch);
  kl_lua_try(L, kl_report_write_scene(kl_lua_context(L), path, report, &scene));
  return 0;
}

int kl_lua_open_view(lua_State *L) {
  static const luaL_Reg functions[] = {{"write", view_write}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
