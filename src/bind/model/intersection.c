#include "model/intersection.h"

#include "bind/graph/value.h"
#include "bind/runtime/modules.h"

static int intersect(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  kl_lua_options(L, 1, KL_KEYS("tolerance"), SIZE_MAX, "k.intersect");
  const double tolerance =
      kl_lua_option(L, 1, "tolerance") ? kl_lua_positive(L, -1, "k.intersect: tolerance") : 0;
  size_t count;
  kl_patch **patches = kl_lua_objects(L, 1, scratch, &kl_lua_patch_type, "k.intersect", &count);
  if (count == 0) kl_lua_error(L, "k.intersect needs the patches to intersect");
  kl_network *network;
  kl_lua_try(L, kl_network_create(ctx, scratch, patches, count, tolerance, &network));
  lua_createtable(L, (int)kl_network_size(network), 0);
  for (size_t i = 0; i < kl_network_size(network); i++) {
    kl_intersection_handle *intersection;
    kl_lua_try(L, kl_intersection_handle_create(ctx, scratch, network, i, &intersection));
    kl_lua_push(L, &kl_lua_intersection_type, intersection);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

static const kl_intersection_handle *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_intersection_type);
}

static kl_network_curve curve_of(const kl_intersection_handle *intersection) {
  return kl_network_curve_at(intersection->network, intersection->index);
}

static int intersection_kind(lua_State *L) {
  const kl_intersection_handle *intersection = self(L);
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), kl_network_node(intersection->network)));
  lua_pushstring(L, kl_intersection_kind_names[curve_of(intersection).kind]);
  return 1;
}

static int intersection_patches(lua_State *L) {
  const kl_network_curve curve = curve_of(self(L));
  lua_createtable(L, 2, 0);
  for (int side = 0; side < 2; side++) {
    kl_lua_push(L, &kl_lua_patch_type, curve.patches[side]);
    lua_rawseti(L, -2, side + 1);
  }
  return 1;
}

typedef kl_status (*measure)(kl_context *, kl_arena *, const kl_intersection_handle *, kl_node **);

static kl_node *take(lua_State *L, measure make) {
  const kl_intersection_handle *intersection = self(L);
  kl_node *node;
  kl_lua_try(L, make(kl_lua_context(L), kl_lua_begin(L, 1), intersection, &node));
  return node;
}

static int push_rows(lua_State *L, kl_node *node, size_t width) {
  lua_createtable(L, (int)(node->size / width), 0);
  for (size_t row = 0; row < node->size / width; row++) {
    kl_lua_push_entries(L, node, row * width, width);
    lua_rawseti(L, -2, (lua_Integer)row + 1);
  }
  return 1;
}

static int intersection_points(lua_State *L) {
  return push_rows(L, take(L, kl_intersection_points_node), 3);
}

static int intersection_parameters(lua_State *L) {
  return push_rows(L, take(L, kl_intersection_parameters_node), 4);
}

static int intersection_length(lua_State *L) {
  kl_lua_push_value(L, kl_entry(take(L, kl_intersection_length_node), 0));
  return 1;
}

static int intersection_gap(lua_State *L) {
  kl_lua_push_value(L, kl_entry(take(L, kl_intersection_gap_node), 0));
  return 1;
}

static int intersection_margin(lua_State *L) {
  kl_node *margins = take(L, kl_intersection_margin_node);
  kl_lua_push_entries(L, margins, 0, margins->size);
  return 1;
}

static int intersection_edge_offset(lua_State *L) {
  const kl_intersection_handle *intersection = self(L);
  kl_arena *scratch = kl_lua_begin(L, 2);
  if (!lua_isnil(L, 2)) kl_lua_options(L, 2, KL_KEYS("points"), 0, "edge_offset");
  const int count =
      kl_lua_option(L, 2, "points") ? kl_lua_integer(L, -1, 1, 10000, "edge_offset: points") : 4;
  kl_node *offsets;
  kl_lua_try(L, kl_intersection_edge_offset_node(kl_lua_context(L), scratch, intersection,
                                                 (size_t)count, &offsets));
  kl_lua_push_entries(L, offsets, 0, offsets->size);
  return 1;
}

// Printing must not fail, whatever the design.
static int intersection_tostring(lua_State *L) {
  const kl_intersection_handle *intersection = self(L);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  kl_node *length, *gap;
  const bool measured = kl_intersection_length_node(ctx, scratch, intersection, &length) == KL_OK &&
                        kl_intersection_gap_node(ctx, scratch, intersection, &gap) == KL_OK &&
                        kl_node_evaluate(ctx, length) == KL_OK &&
                        kl_node_evaluate(ctx, gap) == KL_OK;
  const kl_network_curve curve = curve_of(intersection);
  const char *details =
      measured ? kl_lua_push_format(L, "%s, length %.6g, %zu nodes, gap %.3g",
                                    kl_intersection_kind_names[curve.kind], length->value[0],
                                    curve.vertex_count, gap->value[0])
               : "absent at this design";
  kl_lua_push_format(L, "intersection of '%s' and '%s': %s", curve.patches[0]->name,
                     curve.patches[1]->name, details);
  return 1;
}

const kl_lua_type kl_lua_intersection_type = {
    .name = "intersection",
    .methods = (const luaL_Reg[]){{"points", intersection_points},
                                  {"parameters", intersection_parameters},
                                  {"length", intersection_length},
                                  {"gap", intersection_gap},
                                  {"edge_offset", intersection_edge_offset},
                                  {"margin", intersection_margin},
                                  {NULL, NULL}},
    .fields =
        (const luaL_Reg[]){
            {"kind", intersection_kind}, {"patches", intersection_patches}, {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", intersection_tostring}, {NULL, NULL}},
};

void kl_lua_open_intersection(lua_State *L) {
  kl_lua_register(L, &kl_lua_intersection_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"intersect", intersect}, {NULL, NULL}}, 0);
}
