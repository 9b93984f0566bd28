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

// Appends the rows that are on top of the stack.
static void read_rows(lua_State *L, kl_arena *scratch, kl_table *table) {
  const int rows = lua_gettop(L);
  const size_t count = kl_lua_list(L, rows, "view: rows");
  kl_table_cell *cells = kl_lua_alloc(L, scratch, table->column_count, sizeof *cells);
  for (size_t row = 0; row < count; row++) {
    lua_rawgeti(L, rows, (lua_Integer)row + 1);
    kl_lua_list(L, -1, "view: each row");
    for (size_t column = 0; column < table->column_count; column++)
      cells[column].text = text_at(L, rows + 1, column);
    kl_lua_try(L, kl_table_add_row(kl_lua_context(L), scratch, table, cells));
    lua_pop(L, 1);
  }
}

static void read_tables(lua_State *L, kl_scene *scene) {
  const int tables = lua_gettop(L), entry = tables + 1;
  const size_t count = kl_lua_list(L, tables, "view: tables");
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, tables, (lua_Integer)i + 1);
    kl_lua_options(L, entry, KL_KEYS("title", "columns", "rows"), 0, "view: each table");
    kl_lua_required(L, entry, "title", "view: each table");
    const char *title = kl_lua_string(L, -1, "view: a table's title");
    kl_lua_required(L, entry, "columns", "view: each table");
    const size_t column_count = kl_lua_list(L, -1, "view: columns");
    const char **columns = kl_lua_alloc(L, scene->arena, column_count + 1, sizeof *columns);
    for (size_t c = 0; c < column_count; c++) columns[c] = text_at(L, lua_gettop(L), c);
    kl_table *table;
    kl_lua_try(L, kl_scene_table(kl_lua_context(L), scene, title, columns, &table));
    kl_lua_required(L, entry, "rows", "view: each table");
    read_rows(L, scene->arena, table);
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
  kl_scene scene = {.arena = scratch, .facts.column_count = 2};
  for (size_t i = 0; i < count; i++) {
    const kl_geometry *surface = surfaces[i];
    kl_lua_try(L, kl_node_evaluate(ctx, surface->points));
    if (surface->trim) kl_lua_try(L, kl_node_evaluate(ctx, surface->trim_points));
    kl_lua_try(L, kl_scene_add_surface(ctx, &scene, surface->name ? surface->name : "surface",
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
  const char *title = kl_lua_string(L, -1, "view: title");
  kl_scene scene = read_surfaces(L, scratch);
  if (kl_lua_option(L, 2, "facts")) read_rows(L, scratch, &scene.facts);
  if (kl_lua_option(L, 2, "tables")) read_tables(L, &scene);
  kl_lua_try(L, kl_report_write_scene(kl_lua_context(L), path, title, &scene));
  return 0;
}

int kl_lua_open_view(lua_State *L) {
  static const luaL_Reg functions[] = {{"write", view_write}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
