// k.cad is the Lua module klua.cad, on the functions of klua.cad_files, which are here.
#include "cad/cad.h"

#include "bind/geometry/trim.h"
#include "spline/knots.h"

static void set_text(lua_State *L, const char *key, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, key);
}

// read(path, unit or nil): { format, unit, { surface, kind, solid }... }
static int cad_read(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const char *path = kl_lua_string(L, 1, "k.cad.read: the path");
  const double unit = lua_isnil(L, 2) ? 0 : kl_lua_positive(L, 2, "k.cad.read: units");
  kl_cad_file file;
  kl_lua_try(L, kl_cad_read(kl_lua_context(L), scratch, path, unit, &file));
  lua_createtable(L, (int)file.face_count, 2);
  set_text(L, "format", file.format);
  lua_pushnumber(L, file.unit);
  lua_setfield(L, -2, "unit");
  for (size_t i = 0; i < file.face_count; i++) {
    lua_createtable(L, 0, 3);
    kl_lua_push_geometry(L, file.faces[i].surface);
    lua_setfield(L, -2, "surface");
    set_text(L, "kind", file.faces[i].kind);
    lua_pushboolean(L, file.faces[i].solid);
    lua_setfield(L, -2, "solid");
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

// write(path, surfaces, names)
static int cad_write(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  const char *path = kl_lua_string(L, 1, "k.cad.write: the path");
  size_t count;
  kl_geometry **surfaces =
      kl_lua_objects(L, 2, scratch, &kl_lua_surface_type, "k.cad.write", &count);
  if (count == 0) kl_lua_error(L, "k.cad.write: there are no surfaces to write");
  luaL_checktype(L, 3, LUA_TTABLE);
  const char **names = kl_lua_alloc(L, scratch, count, sizeof *names);
  for (size_t i = 0; i < count; i++) {
    if (lua_rawgeti(L, 3, (lua_Integer)i + 1) == LUA_TSTRING) names[i] = lua_tostring(L, -1);
    lua_pop(L, 1);
  }
  kl_lua_try(L, kl_cad_write(kl_lua_context(L), path, surfaces, names, count));
  return 0;
}

// resample(surface, degree, knots, knots): the nearest surface on these, with the same parameters.
static int cad_resample(lua_State *L) {
  const kl_geometry *surface = kl_lua_object(L, 1, &kl_lua_surface_type, "the surface");
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_context *ctx = kl_lua_context(L);
  kl_basis bases[2], scaled;
  for (int d = 0; d < 2; d++) {
    size_t count;
    kl_basis given = {.degree = kl_lua_integer(L, 2, 1, KL_MAX_DEGREE, "the degree"),
                      .knots = kl_lua_numbers(L, 3 + d, scratch, "the knots", &count)};
    given.count = (int)count - given.degree - 1;
    kl_lua_try(L, kl_basis_normalize(ctx, scratch, &given, "", &scaled, &bases[d]));
  }
  const kl_space space = kl_space_of(2, bases);
  kl_transfer *transfer;
  kl_node *points;
  kl_geometry *result;
  kl_lua_try(L, kl_space_check_count(ctx, (double)space.count));
  kl_lua_try(L, kl_transfer_between(ctx, scratch, &surface->space, &space, &transfer));
  kl_lua_try(L, kl_node_transfer(ctx, scratch, transfer, surface->points, &points));
  kl_lua_try(L, kl_geometry_derive(ctx, scratch, surface, &space, points, &result));
  return kl_lua_push_geometry(L, result);
}

static int open_files(lua_State *L) {
  lua_newtable(L);
  luaL_setfuncs(L,
                (const luaL_Reg[]){{"read", cad_read},
                                   {"write", cad_write},
                                   {"resample", cad_resample},
                                   {"sample_edges", kl_lua_sample_edges},
                                   {NULL, NULL}},
                0);
  return 1;
}

void kl_lua_open_cad(lua_State *L) {
  kl_lua_open_trim(L);
  luaL_requiref(L, "klua.cad_files", open_files, false);
  lua_pop(L, 1);
  kl_lua_require(L, "klua.cad");
  lua_setfield(L, -2, "cad");
  kl_lua_require(L, "klua.cad.placing");
  lua_pop(L, 1);
}
