#include "model/pressure_table.h"

#include "base/text.h"
#include "bind/model/sizing.h"

enum { PATH = 1, PATCHES, OPTIONS };

static void read_columns(lua_State *L, kl_column_choice *choices) {
  static const char what[] = "k.pressure_table: columns";
  const char *const *keys = KL_KEYS("x", "y", "z", "p");
  if (!kl_lua_option(L, OPTIONS, "columns")) return;
  const int columns = lua_gettop(L);
  kl_lua_options(L, columns, keys, KL_PRESSURE_COLUMNS, what);
  for (int c = 0; c < KL_PRESSURE_COLUMNS; c++) {
    if (!kl_lua_option(L, columns, keys[c]) && lua_rawgeti(L, columns, c + 1) == LUA_TNIL) continue;
    if (lua_type(L, -1) == LUA_TSTRING)
      choices[c].name = kl_lua_string(L, -1, what);
    else
      choices[c].number = kl_lua_integer(L, -1, 1, KL_MAX_LIST, what);
  }
}

static bool read_flag(lua_State *L, const char *key) {
  const char *what = lua_pushfstring(L, "k.pressure_table: %s", key);
  return kl_lua_option(L, OPTIONS, key) && kl_lua_boolean(L, -1, what);
}

static kl_pressure_units read_units(lua_State *L) {
  kl_pressure_units units = {.is_scaled = kl_lua_option(L, OPTIONS, "scale")};
  if (kl_lua_option(L, OPTIONS, "unit"))
    units.unit = kl_lua_positive(L, -1, "k.pressure_table: unit");
  if (kl_lua_option(L, OPTIONS, "ambient"))
    units.ambient = kl_lua_number(L, -1, "k.pressure_table: ambient");
  return units;
}

static kl_pressure_csv read_table(lua_State *L, kl_arena *scratch, const char *path,
                                  const char *name) {
  kl_context *ctx = kl_lua_context(L);
  kl_column_choice choices[KL_PRESSURE_COLUMNS] = {0};
  read_columns(L, choices);
  char *text;
  kl_pressure_csv csv;
  kl_lua_try(L, kl_text_read(ctx, scratch, path, &text));
  kl_lua_try_in(L, name, kl_pressure_csv_parse(ctx, scratch, name, text, choices, &csv));
  return csv;
}

static const char *push_summary(lua_State *L, const kl_pressure_options *options,
                                const kl_mapped_pressures *mapped) {
  const kl_pressure_csv *csv = options->csv;
  const double *force = mapped->force->value;
  const int before = lua_gettop(L);
  kl_lua_push_format(L,
                     "%.600s: %zu of %zu points of '%.80s' cover %.0f%% of the area; total force "
                     "(%.6g, %.6g, %.6g)",
                     options->name, mapped->used, csv->table.count,
                     csv->pressure.text ? csv->pressure.text : "p", 100 * mapped->coverage,
                     force[0], force[1], force[2]);
  if (options->units.unit == 0 && mapped->factors.length != 1)
    kl_lua_push_format(L, "; coordinates times %g", mapped->factors.length);
  if (mapped->factors.pressure != 1)
    kl_lua_push_format(L, "; pressures times %g", mapped->factors.pressure);
  if (*csv->other_columns) kl_lua_push_format(L, "; columns left out: %s", csv->other_columns);
  lua_concat(L, lua_gettop(L) - before);
  return lua_tostring(L, -1);
}

static int describe(lua_State *L) {
  lua_pushvalue(L, lua_upvalueindex(1));
  return 1;
}

// The fields are kept in the metatable, so that the result stays a plain list for model:solve.
static void push_loads(lua_State *L, const kl_mapped_pressures *mapped, size_t count,
                       const char *summary) {
  lua_createtable(L, (int)count, 0);
  for (size_t p = 0; p < count; p++) {
    kl_lua_push(L, &kl_lua_load_type, mapped->loads[p]);
    lua_rawseti(L, -2, (lua_Integer)p + 1);
  }
  lua_newtable(L);
  kl_lua_push_load_list_type(L);
  for (lua_pushnil(L); lua_next(L, -2); lua_rawset(L, -5)) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
  }
  lua_pop(L, 1);
  lua_pushstring(L, summary);
  lua_pushcclosure(L, describe, 1);
  lua_setfield(L, -2, "__tostring");
  lua_newtable(L);
  kl_lua_push_entries(L, mapped->force, 0, 3);
  lua_setfield(L, -2, "force");
  lua_pushnumber(L, mapped->coverage);
  lua_setfield(L, -2, "coverage");
  lua_setfield(L, -2, "__index");
  lua_setmetatable(L, -2);
}

static int pressure_table(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, OPTIONS);
  luaL_checkstack(L, 3 * LUA_MINSTACK, NULL);
  const char *path = kl_lua_string(L, PATH, "k.pressure_table: the path");
  kl_pressure_options options = {.name = lua_pushfstring(L, "pressure table '%s'", path),
                                 .scale = kl_number(1)};
  options.patches = kl_lua_object_or_list(L, PATCHES, scratch, &kl_lua_patch_type,
                                          "k.pressure_table: the patches", &options.patch_count);
  if (options.patch_count == 0) kl_lua_error(L, "k.pressure_table needs at least one patch");
  if (!lua_isnil(L, OPTIONS))
    kl_lua_options(
        L, OPTIONS,
        KL_KEYS("columns", "scale", "ambient", "unit", "tolerance", "inward", "follower", "quiet"),
        0, "k.pressure_table");
  if (kl_lua_option(L, OPTIONS, "scale"))
    options.scale = kl_lua_value(L, -1, scratch, "k.pressure_table: scale");
  if (kl_lua_option(L, OPTIONS, "tolerance"))
    options.tolerance = kl_lua_positive(L, -1, "k.pressure_table: tolerance");
  options.inward = read_flag(L, "inward");
  options.follower = read_flag(L, "follower");
  const bool quiet = read_flag(L, "quiet") || kl_lua_runtime(L)->quiet;
  options.units = read_units(L);
  kl_pressure_csv csv = read_table(L, scratch, path, options.name);
  options.csv = &csv;
  kl_mapped_pressures mapped;
  kl_lua_try_in(L, options.name, kl_pressures_map(kl_lua_context(L), scratch, &options, &mapped));
  const char *summary = push_summary(L, &options, &mapped);
  if (!quiet) printf("%s\n", summary);
  push_loads(L, &mapped, options.patch_count, summary);
  return 1;
}

void kl_lua_open_pressure_table(lua_State *L) {
  luaL_setfuncs(L, (const luaL_Reg[]){{"pressure_table", pressure_table}, {NULL, NULL}}, 0);
}
