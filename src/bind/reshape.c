// The methods that give the same geometry, or a part of it, on other knots.
#include "bind/geometry.h"

static int geometry_refine(lua_State *L) {
  kl_geometry *geometry = kl_lua_geometry_self(L), *refined;
  const int dimension = geometry->space.dimension;
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_lua_options(L, 2, KL_KEYS("degree", "elements", "size"), 0, "refine");
  kl_refinement refinement = {0};
  if (kl_lua_option(L, 2, "degree"))
    kl_lua_counts(L, -1, dimension, 1, KL_MAX_DEGREE, "refine: degree", refinement.degree);
  if (kl_lua_option(L, 2, "elements"))
    kl_lua_counts(L, -1, dimension, 1, KL_MAX_CONTROL_POINTS, "refine: elements",
                  refinement.elements);
  if (kl_lua_option(L, 2, "size")) refinement.size = kl_lua_positive(L, -1, "refine: size");
  if (refinement.size > 0 && refinement.elements[0] > 0)
    kl_lua_error(L, "refine takes elements or size, not both");
  kl_lua_try_in(L, "refine",
                kl_geometry_refine(kl_lua_context(L), scratch, geometry, &refinement, &refined));
  return kl_lua_push_geometry(L, refined);
}

void kl_lua_open_reshaping(lua_State *L) {
  kl_lua_add_geometry_methods(L, 1, 3,
                              (const luaL_Reg[]){{"refine", geometry_refine}, {NULL, NULL}});
}
