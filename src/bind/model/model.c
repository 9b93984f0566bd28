#include "bind/model/structure.h"
#include "graph/arithmetic.h"

static int model_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_options(L, 1,
                 KL_KEYS("supports", "couplings", "tolerance", "joints", "penalty", "masses",
                         "bonds", "points"),
                 KL_MAX_LIST, "k.model");
  kl_model_options options = {0};
  options.patches =
      kl_lua_objects(L, 1, scratch, &kl_lua_patch_type, "k.model", &options.patch_count);
  if (kl_lua_option(L, 1, "supports"))
    options.supports = kl_lua_object_or_list(L, -1, scratch, &kl_lua_support_type,
                                             "k.model: supports", &options.support_count);
  if (kl_lua_option(L, 1, "masses"))
    options.masses = kl_lua_object_or_list(L, -1, scratch, &kl_lua_mass_type, "k.model: masses",
                                           &options.mass_count);
  if (kl_lua_option(L, 1, "bonds"))
    options.bonds = kl_lua_object_or_list(L, -1, scratch, &kl_lua_bond_type, "k.model: bonds",
                                          &options.bond_count);
  if (kl_lua_option(L, 1, "points"))
    options.points = kl_lua_object_or_list(L, -1, scratch, &kl_lua_point_type, "k.model: points",
                                           &options.point_count);
  if (kl_lua_option(L, 1, "couplings"))
    options.couplings = kl_lua_object_or_list(L, -1, scratch, &kl_lua_coupling_type,
                                              "k.model: couplings", &options.coupling_count);
  if (kl_lua_option(L, 1, "tolerance"))
    options.tolerance = kl_lua_positive(L, -1, "k.model: tolerance");
  if (kl_lua_option(L, 1, "penalty")) options.penalty = kl_lua_positive(L, -1, "k.model: penalty");
  if (options.penalty > 0 && options.couplings)
    kl_lua_error(
        L, "k.model: penalty is for the joints that the model finds; give each coupling its own");
  if (kl_lua_option(L, 1, "joints"))
    options.as_in_paper =
        kl_lua_choice(L, -1, KL_KEYS("accurate", "paper"), "k.model: joints") == 1;
  kl_model *model;
  kl_lua_try_in(L, "k.model", kl_model_create(kl_lua_context(L), scratch, &options, &model));
  kl_lua_push(L, &kl_lua_model_type, model);
  return 1;
}

static kl_model *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_model_type);
}

static int push_joints(lua_State *L, bool as_couplings) {
  kl_model *model = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_coupling **couplings;
  size_t count;
  kl_lua_try(L, kl_model_couplings(kl_lua_context(L), scratch, model, &couplings, &count));
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    if (as_couplings)
      kl_lua_push(L, &kl_lua_coupling_type, couplings[i]);
    else
      kl_lua_push(L, &kl_lua_intersection_type, couplings[i]->intersection);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

static int model_intersections(lua_State *L) {
  return push_joints(L, false);
}
static int model_couplings(lua_State *L) {
  return push_joints(L, true);
}

static int model_patches(lua_State *L) {
  const kl_model_options *given = &self(L)->given;
  lua_createtable(L, (int)given->patch_count, 0);
  for (size_t p = 0; p < given->patch_count; p++) {
    kl_lua_push(L, &kl_lua_patch_type, given->patches[p]);
    lua_rawseti(L, -2, (lua_Integer)p + 1);
  }
  return 1;
}

static int model_dofs(lua_State *L) {
  const kl_model_options *given = &self(L)->given;
  size_t count = 0;
  for (size_t p = 0; p < given->patch_count; p++) count += 3 * given->patches[p]->mesh->space.count;
  lua_pushinteger(L, (lua_Integer)count);
  return 1;
}

static int model_unknowns(lua_State *L) {
  kl_model *model = self(L);
  kl_lua_begin(L, 1);
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), &model->node));
  lua_pushinteger(L, (lua_Integer)kl_structure_motions(model->structure));
  return 1;
}

static int model_volume(lua_State *L) {
  kl_model *model = self(L);
  return kl_lua_push_bulk(L, kl_lua_begin(L, 1), model, false);
}

static int model_mass(lua_State *L) {
  kl_model *model = self(L);
  return kl_lua_push_bulk(L, kl_lua_begin(L, 1), model, true);
}

static int model_centre_of_gravity(lua_State *L) {
  kl_model *model = self(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  kl_node *bulk;
  kl_lua_try(L, kl_model_bulk(ctx, scratch, model, true, &bulk));
  lua_createtable(L, 3, 0);
  for (int c = 1; c <= 3; c++) {
    kl_value coordinate;
    kl_lua_try(L, kl_value_apply(ctx, scratch, KL_DIVIDE, kl_entry(bulk, (size_t)c),
                                 kl_entry(bulk, 0), &coordinate));
    kl_lua_push_value(L, coordinate);
    lua_rawseti(L, -2, c);
  }
  return 1;
}

static int model_tostring(lua_State *L) {
  kl_model *model = self(L);
  kl_context *ctx = kl_lua_context(L);
  const size_t patches = model->given.patch_count, supports = model->given.support_count;
  model_dofs(L);
  kl_lua_push_format(L, "model: %zu patch%s, %lld unknowns, %zu support%s", patches,
                     patches == 1 ? "" : "es", lua_tointeger(L, -1), supports,
                     supports == 1 ? "" : "s");
  if (kl_node_evaluate(ctx, &model->node) == KL_OK) {
    const size_t joints = model->structure->joint_count - model->structure->standing_joint_count;
    kl_lua_push_format(L, ", %zu joint%s", joints, joints == 1 ? "" : "s");
  } else {
    lua_pushfstring(L, "; at this design, %s", ctx->message);
  }
  lua_concat(L, 2);
  return 1;
}

const kl_lua_type kl_lua_model_type = {
    .name = "model",
    .methods = (const luaL_Reg[]){{"intersections", model_intersections},
                                  {"couplings", model_couplings},
                                  {"patches", model_patches},
                                  {"dofs", model_dofs},
                                  {"unknowns", model_unknowns},
                                  {"volume", model_volume},
                                  {"mass", model_mass},
                                  {"centre_of_gravity", model_centre_of_gravity},
                                  {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", model_tostring}, {NULL, NULL}},
};

void kl_lua_open_model(lua_State *L) {
  kl_lua_register(L, &kl_lua_model_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"model", model_new}, {NULL, NULL}}, 0);
}
