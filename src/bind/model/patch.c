#include "model/patch.h"

#include "bind/model/sizing.h"
#include "graph/arithmetic.h"
#include "model/material.h"
#include "refine/first_mesh.h"

static int patch_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_options(L, 1,
                 KL_KEYS("surface", "material", "thickness", "name", "degree", "elements", "size",
                         "graded", "seam", "offset"),
                 0, "k.patch");
  kl_patch_options options = {.refinement.degree = {3, 3}};
  if (kl_lua_option(L, 1, "name")) options.name = kl_lua_string(L, -1, "k.patch: name");
  const char *patch = options.name ? lua_pushfstring(L, "k.patch '%s'", options.name) : "k.patch";
  const char *what = lua_pushfstring(L, "%s: surface", patch);
  kl_lua_required(L, 1, "surface", patch);
  options.surface = kl_lua_object(L, -1, &kl_lua_surface_type, what);
  what = lua_pushfstring(L, "%s: material", patch);
  kl_lua_required(L, 1, "material", patch);
  options.material = kl_lua_object(L, -1, &kl_lua_material_type, what);
  what = lua_pushfstring(L, "%s: thickness", patch);
  if (options.material->kind != KL_LAMINATE) kl_lua_required(L, 1, "thickness", patch);
  if (kl_lua_option(L, 1, "thickness")) options.thickness = kl_lua_thickness(L, -1, scratch, what);
  what = lua_pushfstring(L, "%s: degree", patch);
  if (kl_lua_option(L, 1, "degree"))
    kl_lua_counts(L, lua_gettop(L), 2, 2, KL_MAX_ANALYSIS_DEGREE, what, options.refinement.degree);
  what = lua_pushfstring(L, "%s: elements", patch);
  if (kl_lua_option(L, 1, "elements"))
    kl_lua_counts(L, lua_gettop(L), 2, 1, KL_MAX_CONTROL_POINTS, what, options.refinement.elements);
  what = lua_pushfstring(L, "%s: size", patch);
  if (kl_lua_option(L, 1, "size")) options.refinement.size = kl_lua_positive(L, -1, what);
  if (options.refinement.size > 0 && options.refinement.elements[0] > 0)
    kl_lua_error(L, "%s takes 'elements' or 'size', not both", patch);
  what = lua_pushfstring(L, "%s: seam", patch);
  if (kl_lua_option(L, 1, "seam")) {
    options.closed_seam = kl_lua_boolean(L, -1, what);
    options.open_seam = !options.closed_seam;
  }
  what = lua_pushfstring(L, "%s: offset", patch);
  if (kl_lua_option(L, 1, "offset")) {
    const kl_value offset = kl_lua_value(L, -1, scratch, what);
    kl_lua_try(L, kl_node_pack(kl_lua_context(L), scratch, &offset, 1, &options.offset));
  }
  what = lua_pushfstring(L, "%s: graded", patch);
  const bool graded = kl_lua_option(L, 1, "graded") && kl_lua_boolean(L, -1, what);
  kl_patch *made;
  kl_lua_try(L, kl_patch_create(kl_lua_context(L), scratch, &options, &made));
  if (graded) kl_lua_try(L, kl_patch_grade(kl_lua_context(L), made));
  kl_lua_push(L, &kl_lua_patch_type, made);
  return 1;
}

static kl_patch *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_patch_type);
}

static int patch_name(lua_State *L) {
  lua_pushstring(L, self(L)->name);
  return 1;
}
static int patch_surface(lua_State *L) {
  kl_lua_push(L, &kl_lua_surface_type, self(L)->design);
  return 1;
}

static int push_bulk(lua_State *L, bool weighed) {
  kl_patch *patch = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_model *alone;
  kl_lua_try(L, kl_model_of_patches(kl_lua_context(L), scratch, &patch, 1, &alone));
  return kl_lua_push_bulk(L, scratch, alone, weighed);
}

static int patch_volume(lua_State *L) {
  return push_bulk(L, false);
}

static int patch_mass(lua_State *L) {
  return push_bulk(L, true);
}

static int patch_tostring(lua_State *L) {
  const kl_patch *patch = self(L);
  const kl_basis *basis = patch->mesh->space.basis;
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), patch->thickness.values));
  double thinnest = INFINITY, thickest = -INFINITY;
  for (size_t i = 0; i < patch->thickness.values->size; i++) {
    thinnest = fmin(thinnest, patch->thickness.values->value[i]);
    thickest = fmax(thickest, patch->thickness.values->value[i]);
  }
  kl_lua_push_format(L, "patch '%s': %d x %d elements of degree %d x %d, thickness %g", patch->name,
                     kl_basis_span_count(&basis[0]), kl_basis_span_count(&basis[1]),
                     basis[0].degree, basis[1].degree, thinnest);
  if (thickest > thinnest) {
    kl_lua_push_format(L, " to %g", thickest);
    lua_concat(L, 2);
  }
  return 1;
}

const kl_lua_type kl_lua_patch_type = {
    .name = "patch",
    .methods = (const luaL_Reg[]){{"volume", patch_volume}, {"mass", patch_mass}, {NULL, NULL}},
    .fields = (const luaL_Reg[]){{"name", patch_name}, {"surface", patch_surface}, {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", patch_tostring}, {NULL, NULL}},
};

void kl_lua_open_patch(lua_State *L) {
  kl_lua_register(L, &kl_lua_patch_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"patch", patch_new}, {NULL, NULL}}, 0);
}
