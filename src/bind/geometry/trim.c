// What trimming adds to surfaces. The method surface:trim is the Lua module klua.trim, which reads
// the ways to give a loop and then calls cut here.
#include "bind/geometry/trim.h"

#include <string.h>

#include "geometry/trim.h"
#include "trim/boundary.h"

static kl_geometry *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_surface_type);
}

// cut(surface, { { curves..., hole = boolean }... })
static int surface_cut(lua_State *L) {
  kl_geometry *surface = self(L), *trimmed;
  kl_arena *scratch = kl_lua_begin(L, 2);
  const size_t count = kl_lua_list(L, 2, "trim");
  kl_loop *loops = kl_lua_alloc(L, scratch, count + 1, sizeof *loops);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, 2, (lua_Integer)i + 1);
    loops[i].curves = kl_lua_objects(L, -1, scratch, &kl_lua_curve_type, "trim", &loops[i].count);
    if (loops[i].count == 0) kl_lua_error(L, "trim: loop %zu is empty", i + 1);
    loops[i].hole = lua_getfield(L, -1, "hole") != LUA_TNIL && lua_toboolean(L, -1);
    lua_pop(L, 2);
  }
  kl_context *ctx = kl_lua_context(L);
  kl_lua_try(L, kl_geometry_trim(ctx, scratch, surface, loops, count, &trimmed));
  kl_lua_region(L, scratch, trimmed);  // refuses a tangled loop at this line
  return kl_lua_push_geometry(L, trimmed);
}

kl_region kl_lua_region(lua_State *L, kl_arena *arena, const kl_geometry *surface) {
  kl_context *ctx = kl_lua_context(L);
  kl_region region;
  kl_lua_try(L, kl_geometry_update(ctx, surface));
  kl_lua_try(L, kl_region_create(ctx, arena, kl_geometry_surface(surface), &region));
  return region;
}

kl_edge_range kl_lua_border(lua_State *L, int index, const kl_geometry *surface, const char *what,
                            kl_edge *side) {
  const char *name = kl_lua_string(L, index, what);
  const kl_edge_range range = kl_trim_find_edges(surface->trim, name);
  if (range.count > 0) return range;
  if (!surface->trim || strlen(name) <= 2) {
    *side = kl_lua_edge(L, index, what);
    return range;
  }
  luaL_Buffer known;
  luaL_buffinit(L, &known);
  for (size_t e = 0; e < surface->trim->edge_count && luaL_bufflen(&known) < KL_MESSAGE_SIZE; e++) {
    luaL_addstring(&known, ", ");
    luaL_addstring(&known, kl_trim_edge_name(surface->trim, e).text);
  }
  luaL_pushresult(&known);
  kl_lua_error(L, "%s: there is no '%.60s' (known: u0, u1, v0, v1%s)", what, name,
               lua_tostring(L, -1));
}

static int surface_contains(lua_State *L) {
  const kl_geometry *surface = self(L);
  kl_arena *scratch = kl_lua_begin(L, 3);
  double at[2];
  for (int d = 0; d < 2; d++) {
    const kl_value value = kl_lua_value(L, 2 + d, scratch, d ? "contains: v" : "contains: u");
    kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), value, &at[d]));
  }
  const kl_region region = kl_lua_region(L, scratch, surface);
  lua_pushboolean(L, kl_region_covers(&region, at[0], at[1]));
  return 1;
}

// Pushes the list of the edges that bound the live region. With `samples`, it also maps each name
// to that many points in space on each of the edge's pieces.
static int push_edges(lua_State *L, int samples) {
  const kl_geometry *surface = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  const kl_region region = kl_lua_region(L, scratch, surface);
  kl_boundary_piece *pieces;
  size_t count;
  kl_lua_try(L, kl_region_boundary(kl_lua_context(L), scratch, &region, &pieces, &count));
  lua_newtable(L);
  const int names = lua_gettop(L);
  lua_newtable(L);
  for (const kl_boundary_piece *piece = pieces; piece < pieces + count; piece++) {
    const char *name =
        piece->is_side ? lua_pushfstring(L, "%c%d", "uv"[piece->edge / 2], (int)piece -> edge % 2)
                       : lua_pushstring(L, kl_trim_edge_name(surface->trim, piece->edge).text);
    if (!luaL_getsubtable(L, names + 1, name)) {
      lua_pushvalue(L, -2);
      lua_rawseti(L, names, luaL_len(L, names) + 1);
    }
    for (int i = 0; i < samples; i++) {
      double at[2], point[3];
      kl_vec3 x;
      kl_boundary_point(region.surface, piece, (double)i / (samples - 1), at);
      kl_surface_evaluate(region.surface, at[0], at[1], 0, &x);
      kl_vec3_store(point, x);
      lua_createtable(L, 3, 2);
      for (int c = 0; c < 5; c++) {
        lua_pushnumber(L, c < 3 ? point[c] : at[c - 3]);
        if (c < 3)
          lua_rawseti(L, -2, c + 1);
        else
          lua_setfield(L, -2, c == 3 ? "u" : "v");
      }
      lua_rawseti(L, -2, luaL_len(L, -2) + 1);
    }
    lua_pop(L, 2);
  }
  if (samples == 0) lua_pop(L, 1);
  return samples == 0 ? 1 : 2;
}

static int surface_edges(lua_State *L) {
  return push_edges(L, 0);
}

int kl_lua_sample_edges(lua_State *L) {
  enum { SAMPLES = 33 };
  return push_edges(L, SAMPLES);
}

static int surface_untrim(lua_State *L) {
  const kl_geometry *surface = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_geometry *whole;
  kl_lua_try(L, kl_geometry_untrim(kl_lua_context(L), scratch, surface, &whole));
  return kl_lua_push_geometry(L, whole);
}

static int surface_trimmed(lua_State *L) {
  lua_pushboolean(L, self(L)->trim != NULL);
  return 1;
}

static int surface_face(lua_State *L) {
  if (self(L)->face == 0) return 0;
  lua_pushinteger(L, self(L)->face);
  return 1;
}

void kl_lua_open_trim(lua_State *L) {
  kl_lua_add_methods(L, &kl_lua_surface_type,
                     (const luaL_Reg[]){{"contains", surface_contains},
                                        {"edges", surface_edges},
                                        {"untrim", surface_untrim},
                                        {NULL, NULL}});
  kl_lua_add_fields(
      L, &kl_lua_surface_type,
      (const luaL_Reg[]){{"trimmed", surface_trimmed}, {"face", surface_face}, {NULL, NULL}});
  kl_lua_push_methods(L, &kl_lua_surface_type);
  kl_lua_require(L, "klua.trim");
  lua_pushcfunction(L, surface_cut);
  lua_call(L, 1, 1);
  lua_setfield(L, -2, "trim");
  lua_pop(L, 1);
}
