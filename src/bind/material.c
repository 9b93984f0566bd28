#include "graph/material.h"

#include "bind/structure.h"

static int material_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_options(L, 1, KL_KEYS("E", "nu", "density"), 0, "k.material");
  kl_lua_required(L, 1, "E", "k.material");
  const kl_value young = kl_lua_value(L, -1, scratch, "k.material: E");
  kl_lua_required(L, 1, "nu", "k.material");
  const kl_value poisson = kl_lua_value(L, -1, scratch, "k.material: nu");
  const bool has_density = kl_lua_option(L, 1, "density");
  const kl_value density =
      has_density ? kl_lua_value(L, -1, scratch, "k.material: density") : kl_number(0);
  kl_material *material;
  kl_lua_try(L, kl_material_isotropic(kl_lua_context(L), scratch, young, poisson,
                                      has_density ? &density : NULL, &material));
  kl_lua_push(L, &kl_lua_material_type, material);
  return 1;
}

static int material_tostring(lua_State *L) {
  const kl_material *material = kl_lua_self(L, &kl_lua_material_type);
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), material->constants));
  const double *constants = material->constants->value;
  kl_lua_push_format(L, "material: E = %g, nu = %g", constants[0], constants[1]);
  kl_lua_push_format(L, material->has_density ? ", density = %g" : "", constants[2]);
  lua_concat(L, 2);
  return 1;
}

const kl_lua_type kl_lua_material_type = {
    .name = "material",
    .metamethods = (const luaL_Reg[]){{"__tostring", material_tostring}, {NULL, NULL}}};

void kl_lua_open_material(lua_State *L) {
  kl_lua_register(L, &kl_lua_material_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"material", material_new}, {NULL, NULL}}, 0);
}
