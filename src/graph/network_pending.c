// Stands in for the network until intersections can be found.
#include "bind/modules.h"
#include "graph/network.h"
const kl_lua_type kl_lua_intersection_type = {.name = "intersection"};
kl_status kl_network_create(kl_context *ctx, kl_arena *o, kl_patch *const *p, size_t n, double t, kl_network **w) { (void)o, (void)p, (void)t; *w = NULL; return n == 1 ? KL_OK : KL_FAIL(ctx, KL_BAD_INPUT, "intersections cannot be found"); }
kl_node *kl_network_node(kl_network *n) { return (kl_node *)n; }
size_t kl_network_size(const kl_network *n) { return n != NULL; }
kl_network_curve kl_network_curve_at(const kl_network *n, size_t i) { (void)n, (void)i; return (kl_network_curve){0}; }
kl_status kl_network_require(kl_context *c, const kl_network *n, size_t i) { (void)c, (void)n, (void)i; return KL_BAD_INPUT; }
kl_status kl_intersection_create(kl_context *c, kl_arena *o, kl_network *n, size_t i, kl_intersection **x) { (void)c, (void)o, (void)n, (void)i, (void)x; return KL_BAD_INPUT; }
