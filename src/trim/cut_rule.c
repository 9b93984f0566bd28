#include "trim/cut_rule.h"

#include "base/quadrature.h"

static kl_status add_tile(kl_context *ctx, kl_arena *owner, const kl_tiling *tiling,
                          const kl_tile *tile, const kl_gauss *across, const kl_gauss *up,
                          kl_rule *rule) {
  KL_GROW(ctx, owner, rule->points, rule->count + (size_t)(across->count * up->count));
  for (int i = 0; i < across->count; i++) {
    const kl_tile_line line = kl_tile_line_at(tiling, tile, across->at[i]);
    const double height = fmax(line.v[1] - line.v[0], 0);
    for (int j = 0; j < up->count; j++)
      rule->points[rule->count++] =
          (kl_rule_point){.at = {line.u, line.v[0] + up->at[j] * height},
                          .weight = across->weights[i] * line.rate * up->weights[j] * height};
  }
  return KL_OK;
}

// Along an oblique line, a polynomial has the sum of its two degrees.
static kl_gauss oblique_rule(const int order[2]) {
  return kl_gauss_of(order[0] + order[1], KL_MAX_RULE_ORDER);
}

kl_status kl_rule_add_whole(kl_context *ctx, kl_arena *owner, const kl_tiling *tiling,
                            size_t element, const int order[2], kl_rule *rule) {
  const kl_gauss level = kl_gauss_of(order[0], KL_MAX_RULE_ORDER),
                 up = kl_gauss_of(order[1], KL_MAX_RULE_ORDER);
  const kl_tile whole = kl_tiling_element(tiling, element);
  return add_tile(ctx, owner, tiling, &whole, &level, &up, rule);
}

kl_status kl_rule_add_area(kl_context *ctx, kl_arena *owner, const kl_tiling *tiling,
                           size_t element, const int order[2], kl_rule *rule) {
  if (tiling->coverage[element] == KL_DEAD) return KL_OK;
  if (tiling->coverage[element] == KL_WHOLE)
    return kl_rule_add_whole(ctx, owner, tiling, element, order, rule);
  const kl_gauss level = kl_gauss_of(order[0], KL_MAX_RULE_ORDER),
                 up = kl_gauss_of(order[1], KL_MAX_RULE_ORDER);
  const kl_gauss oblique = oblique_rule(order);
  for (size_t c = tiling->first_tile[element]; c < tiling->first_tile[element + 1]; c++) {
    const kl_tile *tile = &tiling->tiles[c];
    KL_TRY(add_tile(ctx, owner, tiling, tile, tile->lead < 0 ? &level : &oblique, &up, rule));
  }
  return KL_OK;
}

kl_status kl_rule_add_edges(kl_context *ctx, kl_arena *owner, const kl_tiling *tiling,
                            size_t element, const int order[2], kl_rule *rule) {
  if (tiling->first_arc[element] == tiling->first_arc[element + 1]) return KL_OK;
  const kl_surface surface = tiling->region.surface;
  const kl_gauss along = oblique_rule(order);
  for (size_t a = tiling->first_arc[element]; a < tiling->first_arc[element + 1]; a++) {
    const kl_arc *arc = &tiling->arcs[a];
    KL_GROW(ctx, owner, rule->points, rule->count + (size_t)along.count);
    for (int i = 0; i < along.count; i++) {
      const double range = arc->t[1] - arc->t[0], t = arc->t[0] + along.at[i] * range;
      const kl_arc_point point = kl_arc_evaluate(surface, arc, t);
      const double scale = surface.trim->edges[arc->edge].sense * along.weights[i] * range;
      rule->points[rule->count++] =
          (kl_rule_point){.at = {point.at[0], point.at[1]},
                          .edge = arc->edge,
                          .t = t,
                          .outward = {scale * point.tangent[1], -scale * point.tangent[0]}};
    }
  }
  return KL_OK;
}

void kl_rule_pull_back(const kl_trim *trim, const kl_rule_point *point, double weight_adjoint,
                       double *trim_adjoint) {
  if (point->outward[0] == 0 && point->outward[1] == 0) return;
  const kl_trim_edge *edge = &trim->edges[point->edge];
  const kl_vec3 adjoint = {weight_adjoint * point->outward[0], weight_adjoint * point->outward[1],
                           0};
  kl_surface_pull_back(&edge->space, point->t, 0, 0, &adjoint, trim_adjoint + 3 * edge->first);
}
