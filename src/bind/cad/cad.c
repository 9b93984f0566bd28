// k.cad is the Lua module klua.cad, on the functions of klua.cad_files, which are here.
#include "cad/cad.h"

#include "bind/geometry/trim.h"
#include "bind/runtime/fields.h"
#include "cad/mend.h"
#include "cad/walls.h"
#include "geometry/enclosure.h"
#include "geometry/prepare.h"
#include "spline/flaws.h"

static void set_text(lua_State *L, const char *key, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, key);
}

// read(path, unit or nil): { format, unit, { surface, kind }... }
static int cad_read(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const char *path = kl_lua_string(L, 1, "k.cad.read: the path");
  const double unit = lua_isnil(L, 2) ? 0 : kl_lua_positive(L, 2, "k.cad.read: units");
  kl_cad_file file;
  kl_lua_try(L, kl_cad_read(kl_lua_context(L), scratch, path, unit, &file));
  lua_createtable(L, (int)file.face_count, 2);
  set_text(L, "format", file.format);
  kl_lua_set_number(L, "unit", file.unit);
  for (size_t i = 0; i < file.face_count; i++) {
    lua_createtable(L, 0, 2);
    kl_lua_push_geometry(L, file.faces[i].surface);
    lua_setfield(L, -2, "surface");
    set_text(L, "kind", file.faces[i].kind);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

// write(path, surfaces, names, unit, model or nil)
static int cad_write(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 5);
  const double unit = kl_lua_positive(L, 4, "k.cad.write: units");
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
  struct kl_model *model =
      lua_isnil(L, 5) ? NULL : kl_lua_object(L, 5, &kl_lua_model_type, "k.cad.write");
  kl_lua_try(L, kl_cad_write(kl_lua_context(L), path,
                             &(kl_cad_export){surfaces, names, count, unit, model}));
  return 0;
}

static void push_places(lua_State *L, kl_face_set set) {
  lua_createtable(L, (int)set.count, 4);
  for (size_t i = 0; i < set.count; i++) {
    lua_pushinteger(L, (lua_Integer)set.places[i] + 1);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

// walls(faces): their volume, a list of { places..., surface, thinnest, thickest }, and one of
// { places..., volume } for the lumps
static int cad_walls(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  size_t count;
  kl_geometry **faces = kl_lua_objects(L, 1, scratch, &kl_lua_surface_type, "the faces", &count);
  kl_solid solid;
  kl_lua_try(L, kl_cad_find_walls(kl_lua_context(L), scratch, faces, count, &solid));
  lua_pushnumber(L, solid.volume);
  lua_createtable(L, (int)solid.wall_count, 0);
  for (size_t i = 0; i < solid.wall_count; i++) {
    const kl_wall *wall = &solid.walls[i];
    if (wall->faces.count > 0 && wall->faces.places[0] < count)
      wall->midsurface->face = faces[wall->faces.places[0]]->face;
    push_places(L, wall->faces);
    kl_lua_set_number(L, "thinnest", wall->thinnest);
    kl_lua_set_number(L, "thickest", wall->thickest);
    kl_lua_push_geometry(L, wall->midsurface);
    lua_setfield(L, -2, "surface");
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_createtable(L, (int)solid.lump_count, 0);
  for (size_t i = 0; i < solid.lump_count; i++) {
    push_places(L, solid.lumps[i].faces);
    kl_lua_set_number(L, "volume", solid.lumps[i].volume);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 3;
}

static void push_surfaces(lua_State *L, kl_geometry **surfaces, size_t count) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    kl_lua_push_geometry(L, surfaces[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

// prepare(face, degree, crease angle, tolerance or nil, thickness or nil): a list of surfaces
static int cad_prepare(lua_State *L) {
  kl_geometry *face = kl_lua_object(L, 1, &kl_lua_surface_type, "the face"), **pieces;
  kl_arena *scratch = kl_lua_begin(L, 5);
  const kl_preparation preparation = {
      .degree = kl_lua_integer(L, 2, 2, KL_MAX_ANALYSIS_DEGREE, "the degree"),
      .crease_angle = kl_lua_positive(L, 3, "the angle") * (M_PI / 180),
      .tolerance = lua_isnil(L, 4) ? 0 : kl_lua_positive(L, 4, "the tolerance"),
      .thickness = lua_isnil(L, 5) ? INFINITY : kl_lua_positive(L, 5, "the thickness")};
  size_t count;
  kl_lua_try(L, kl_face_prepare(kl_lua_context(L), scratch, face, &preparation, &pieces, &count));
  push_surfaces(L, pieces, count);
  return 1;
}

// mend(face): a list of surfaces, whether it was folded, and whether it was in several parts
static int cad_mend(lua_State *L) {
  kl_geometry *face = kl_lua_object(L, 1, &kl_lua_surface_type, "the face");
  kl_mended mended;
  kl_lua_try(L, kl_face_mend(kl_lua_context(L), kl_lua_begin(L, 1), face, &mended));
  push_surfaces(L, mended.parts, mended.count);
  lua_pushboolean(L, mended.folded);
  lua_pushboolean(L, mended.divided);
  return 3;
}

// flaw(face): "degree", "rough" or "dense", for cubic elements; or nil
static int cad_flaw(lua_State *L) {
  static const char *const names[] = {
      [KL_FLAW_DEGREE] = "degree", [KL_FLAW_ROUGH] = "rough", [KL_FLAW_DENSE] = "dense"};
  const kl_geometry *face = kl_lua_object(L, 1, &kl_lua_surface_type, "the face");
  kl_flaw flaw;
  kl_lua_try(L, kl_space_flaw(kl_lua_context(L), &face->space, 3, &flaw));
  lua_pushstring(L, names[flaw]);
  return 1;
}

// outward(surfaces): the sign of each one's normal
static int cad_outward(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  size_t count;
  kl_geometry **surfaces = kl_lua_objects(L, 1, scratch, &kl_lua_surface_type, "outward", &count);
  double *signs = kl_lua_alloc(L, scratch, count + 1, sizeof *signs);
  kl_lua_try(L, kl_surfaces_outward(kl_lua_context(L), surfaces, count, signs));
  lua_newtable(L);
  for (size_t i = 0; i < count; i++) {
    lua_pushnumber(L, signs[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

// is_empty(face)
static int cad_is_empty(lua_State *L) {
  kl_geometry *face = kl_lua_object(L, 1, &kl_lua_surface_type, "the face");
  bool empty;
  kl_lua_try(L, kl_face_is_empty(kl_lua_context(L), face, &empty));
  lua_pushboolean(L, empty);
  return 1;
}

// copies(faces): the places in the list of those that lie on an earlier one
static int cad_copies(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  size_t count;
  kl_geometry **faces = kl_lua_objects(L, 1, scratch, &kl_lua_surface_type, "the faces", &count);
  bool *is_copy = kl_lua_alloc(L, scratch, count, sizeof *is_copy);
  kl_lua_try(L, kl_faces_find_copies(kl_lua_context(L), faces, count, is_copy));
  lua_newtable(L);
  for (size_t i = 0; i < count; i++) {
    if (!is_copy[i]) continue;
    lua_pushinteger(L, (lua_Integer)i + 1);
    lua_rawseti(L, -2, luaL_len(L, -2) + 1);
  }
  return 1;
}

static int open_files(lua_State *L) {
  lua_newtable(L);
  luaL_setfuncs(L,
                (const luaL_Reg[]){{"read", cad_read},
                                   {"write", cad_write},
                                   {"walls", cad_walls},
                                   {"prepare", cad_prepare},
                                   {"mend", cad_mend},
                                   {"flaw", cad_flaw},
                                   {"is_empty", cad_is_empty},
                                   {"copies", cad_copies},
                                   {"outward", cad_outward},
                                   {"sample_edges", kl_lua_sample_edges},
                                   {NULL, NULL}},
                0);
  return 1;
}

static int surface_hidden(lua_State *L) {
  lua_pushboolean(L, ((kl_geometry *)kl_lua_self(L, &kl_lua_surface_type))->hidden);
  return 1;
}

static int surface_construction(lua_State *L) {
  lua_pushboolean(L, ((kl_geometry *)kl_lua_self(L, &kl_lua_surface_type))->construction);
  return 1;
}

static int surface_solid(lua_State *L) {
  const kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type);
  surface->solid > 0 ? lua_pushinteger(L, surface->solid) : lua_pushnil(L);
  return 1;
}

static int surface_thickness(lua_State *L) {
  const kl_geometry *surface = kl_lua_self(L, &kl_lua_surface_type);
  surface->thickness > 0 ? lua_pushnumber(L, surface->thickness) : lua_pushnil(L);
  return 1;
}

void kl_lua_open_cad(lua_State *L) {
  kl_lua_add_fields(L, &kl_lua_surface_type,
                    (const luaL_Reg[]){{"hidden", surface_hidden},
                                       {"construction", surface_construction},
                                       {"solid", surface_solid},
                                       {"thickness", surface_thickness},
                                       {NULL, NULL}});
  kl_lua_open_trim(L);
  luaL_requiref(L, "klua.cad_files", open_files, false);
  lua_pop(L, 1);
  kl_lua_require(L, "klua.cad");
  lua_setfield(L, -2, "cad");
  kl_lua_require(L, "klua.cad.placing");
  lua_pop(L, 1);
}
