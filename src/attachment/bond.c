#include "attachment/bond.h"

#include "attachment/penalty.h"
#include "spline/locator.h"
#include "structure/warp.h"

// Less lets the faces slip where the load enters; more locks meshes that do not match.
static const double bond_penalty = 300;

// Faces lie on each other up to this multiple of the distance at which they would touch, and where
// their normals are this nearly parallel.
static const double reach_factor = 1.5, least_cosine = 0.9;

// Edges that are flush must not cut each other, whatever the round-off. Of the parameters.
static const double flush = 1e-9;

// The bounds of a bond: the other mesh's sides, in the order of kl_edge; its reach; and its trim.
enum { REACH = 4, TRIM, LEVELS };

static double offsets_of(const kl_structure *structure, const kl_mesh *a, const kl_mesh *b) {
  const kl_section *sections = structure->design.sections;
  return fabs(sections[a->index].offset) + fabs(sections[b->index].offset);
}

// The nearest point of a mesh's trim, in its coordinates, with the live side's direction there.
typedef struct rim {
  double distance;      // negative outside
  kl_rule_point point;  // and there, `at` is the way from it
} rim;

static void approach(const kl_mesh *mesh, const kl_arc *arc, const double *at, rim *best) {
  enum { STEPS = 20 };
  double t = (arc->t[0] + arc->t[1]) / 2, away[2];
  kl_arc_point on;
  for (int step = 0;; step++) {
    on = kl_arc_evaluate(mesh->tiling->region.surface, arc, t);
    for (int d = 0; d < 2; d++) away[d] = at[d] - on.at[d];
    const double next = kl_clamp(
        t + kl_dot(2, away, on.tangent) / kl_dot(2, on.tangent, on.tangent), arc->t[0], arc->t[1]);
    if (step == STEPS || !(fabs(next - t) > 1e-12 * (arc->t[1] - arc->t[0]))) break;
    t = next;
  }
  const double distance = hypot(away[0], away[1]);
  if (distance >= best->distance) return;
  const double scale = mesh->trim->edges[arc->edge].sense / hypot(on.tangent[0], on.tangent[1]);
  *best = (rim){distance,
                {{away[0], away[1]},
                 .edge = arc->edge,
                 .t = t,
                 .outward = {scale * on.tangent[1], -scale * on.tangent[0]}}};
}

static rim rim_near(const kl_mesh *mesh, const double *at) {
  const kl_tiling *tiling = mesh->tiling;
  rim best = {.distance = 1};
  if (!tiling) return best;
  const size_t count = tiling->first_arc[mesh->axis[0].elements * mesh->axis[1].elements];
  for (const kl_arc *arc = tiling->arcs; arc < tiling->arcs + count; arc++) {
    double apart = 0;
    for (int d = 0; d < 2; d++)
      apart = fmax(apart, fmax(kl_arc_low(arc, d) - at[d], at[d] - kl_arc_high(arc, d)));
    if (apart < best.distance) approach(mesh, arc, at, &best);
  }
  // Beyond a corner the edge does not say which side this is; beside it, the region says it too
  // coarsely.
  const double rise = kl_dot(2, best.point.at, best.point.outward);
  if (fabs(rise) > 0.99 * best.distance
          ? rise > 0
          : !kl_mesh_covers(mesh, (const double[]){kl_clamp(at[0], 0, 1), kl_clamp(at[1], 0, 1)}))
    best.distance = -best.distance;
  return best;
}

// The distance from the rim grows as the foot moves inward, and as the rim moves outward.
static kl_status pull_back_rim(kl_context *ctx, kl_sample *sample,
                               const kl_sample_adjoint *adjoint) {
  (void)ctx;
  const kl_local_surface *foot = &sample->surfaces[1];
  const kl_mesh *mesh = foot->spot.mesh;
  const kl_rule_point on = rim_near(mesh, foot->spot.at).point;
  const double seed = sample->kept[0]->by_value;
  for (int d = 0; d < 2; d++) foot->at[d]->by_value -= seed * on.outward[d];
  if (mesh->trim_varies)
    kl_rule_pull_back(
        mesh->trim, &on, seed,
        kl_design_view(sample->structure, adjoint->design).trims + mesh->first_trim_number);
  return KL_OK;
}

static kl_symbol level_of(kl_sample *sample, const kl_local_surface *a, const kl_local_surface *b,
                          kl_symbol3 gap) {
  const int bound = a->spot.bound;
  if (bound < REACH) return kl_scaled(bound % 2 ? -1 : 1, b->at[bound / 2]);
  if (bound == REACH)
    return kl_symbol_mix(reach_factor / 2, kl_plus(a->thickness, b->thickness), -1,
                         kl_root(kl_dot3(gap, gap)));
  sample->pull_back = pull_back_rim;
  return sample->kept[0] = kl_formula_input(&sample->formula, 0);
}

static kl_symbol harmonic_mean(kl_symbol a, kl_symbol b) {
  return kl_over(kl_scaled(2, kl_times(a, b)), kl_plus(a, b));
}

// What a side's motion adds to a vector that it carries.
static kl_symbol3 carry(const kl_local_surface *s, kl_symbol3 turn, kl_symbol3 vector) {
  kl_symbol3 change = kl_times3(kl_dot3(vector, s->normal), turn);
  for (int d = 0; d < 2; d++)
    change = kl_plus3(change, kl_times3(kl_dot3(vector, s->dual[d]), s->u[KL_DU + d]));
  return change;
}

void kl_bond_record(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  const kl_attachment *bond = (const kl_attachment *)kernel;
  kl_local_surface *a = kl_sample_spot(sample, &bond->point.footprint, index);
  const kl_local_surface *b = kl_sample_foot(sample, a, &bond->feet[index]);
  const kl_symbol3 gap = kl_minus3(b->x[KL_VALUE], a->x[KL_VALUE]), turn = kl_local_turn(a);
  if (a->spot.bound >= 0) kl_sample_bound(a, level_of(sample, a, b, gap));
  const kl_symbol3 carried = kl_plus3(carry(a, turn, gap), carry(b, kl_local_turn(b), gap));
  kl_local_surface both = *a;
  both.membrane = harmonic_mean(a->membrane, b->membrane);
  both.bending = harmonic_mean(a->bending, b->bending);
  kl_sample_ease_gap(sample, &both, bond_penalty,
                     kl_symbol3_mix(1, kl_minus3(a->u[KL_VALUE], b->u[KL_VALUE]), 0.5, carried),
                     kl_plus3(a->normal, turn));
}

typedef struct pair {
  const kl_structure *structure;
  const kl_mesh *meshes[2];
  kl_locator locator;  // of the second
  bool is_closed[2];   // the second, in each direction
  const int *element;  // of the second, to which the feet are kept; NULL for any
} pair;

typedef struct footing {
  double at[2], gap, cosine;
} footing;

// Beyond an edge the surface is continued a little, and further out its tangent plane is.
static footing foot_of(const pair *p, const double *at) {
  enum { STEPS = 12 };
  const double margin = 0.01;
  kl_vec3 x[3], y[KL_JET], gap;
  kl_surface_evaluate(kl_mesh_surface(p->structure, p->meshes[0]), at[0], at[1], 1, x);
  const kl_location nearest = kl_locator_closest(&p->locator, x[KL_VALUE]);
  footing foot = {.at = {nearest.at[0], nearest.at[1]}};
  kl_surface_step_off_pole(p->locator.surface, 1e-6, foot.at);
  for (int step = 0; step < STEPS; step++) {
    double move[2];
    kl_surface_evaluate(p->locator.surface, foot.at[0], foot.at[1], 1, y);
    const kl_vec3 cross = kl_vec3_cross(y[KL_DU], y[KL_DV]);
    gap = kl_vec3_sub(x[KL_VALUE], y[KL_VALUE]);
    foot.gap = fabs(kl_vec3_dot(gap, kl_vec3_unit(cross)));
    foot.cosine = kl_vec3_dot(kl_vec3_unit(cross), kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV])));
    if (kl_vec3_norm(cross) == 0) break;
    move[0] = kl_vec3_dot(kl_vec3_cross(gap, y[KL_DV]), cross) / kl_vec3_dot(cross, cross);
    move[1] = kl_vec3_dot(kl_vec3_cross(y[KL_DU], gap), cross) / kl_vec3_dot(cross, cross);
    for (int d = 0; d < 2; d++) foot.at[d] += move[d];
    if (fabs(move[0]) + fabs(move[1]) < 1e-13 ||
        fmax(fabs(foot.at[0] - 0.5), fabs(foot.at[1] - 0.5)) > 0.5 + margin)
      break;
  }
  return foot;
}

static double thickness_at(const kl_structure *structure, const kl_mesh *mesh, const double *at) {
  int element[2];
  double lanes[2][KL_LANES], inside[2] = {kl_clamp(at[0], 0, 1), kl_clamp(at[1], 0, 1)};
  kl_element_basis basis;
  kl_mesh_element(mesh, inside, element);
  for (int d = 0; d < 2; d++) kl_lanes_store(lanes[d], kl_lanes_of(inside[d]));
  kl_element_basis_locate(mesh, element, lanes, &basis);
  return kl_element_basis_gather_scalar(&basis, KL_VALUE, structure->design.thickness)[0];
}

// Whether one of the first four bounds is a side of the second mesh, and no line between its
// elements.
static bool is_side(const pair *p, int bound) {
  const int d = bound / 2;
  return !p->is_closed[d] &&
         (!p->element || p->element[d] == (bound % 2 ? p->meshes[1]->axis[d].elements - 1 : 0));
}

static void measure_levels(const void *data, const double *at, double *levels) {
  const pair *p = data;
  const footing foot = foot_of(p, at);
  for (int d = 0; d < 2; d++) {
    const double *ends =
        p->element ? &p->meshes[1]->axis[d].breaks[p->element[d]] : (const double[]){0, 1};
    const double turns = p->is_closed[d] ? round(foot.at[d] - (ends[0] + ends[1]) / 2) : 0;
    for (int end = 0; end < 2; end++)
      levels[2 * d + end] = p->is_closed[d] && !p->element
                                ? 1
                                : (1 - 2 * end) * (foot.at[d] - turns - ends[end]) +
                                      (is_side(p, 2 * d + end) ? flush : (2 * end - 1) * flush);
  }
  levels[REACH] = reach_factor / 2 *
                      (thickness_at(p->structure, p->meshes[0], at) +
                       thickness_at(p->structure, p->meshes[1], foot.at)) +
                  offsets_of(p->structure, p->meshes[0], p->meshes[1]) - foot.gap;
  levels[TRIM] = flush + rim_near(p->meshes[1], foot.at).distance;
}

// A bound's derivative is that of the exact integral. So an element that a moving one cuts is
// integrated exactly, in pieces over which the second mesh is smooth too.
static kl_status add_element(kl_context *ctx, kl_arena *arena, pair p, int index,
                             kl_footprint *footprint) {
  const kl_levels levels = {LEVELS, measure_levels, &p};
  const kl_axis *axis = p.meshes[1]->axis;
  const size_t first = footprint->spot_count;
  KL_TRY(kl_footprint_add_element(ctx, arena, p.meshes[0], index, &levels, footprint));
  const bool slides = !p.meshes[0]->is_still || !p.meshes[1]->is_still;
  bool is_cut = false;
  for (size_t i = first; i < footprint->spot_count; i++)
    is_cut |= slides ? footprint->spots[i].bound >= 0 : footprint->spots[i].bound == REACH;
  if (!is_cut) return KL_OK;
  int low[2] = {axis[0].elements, axis[1].elements}, high[2] = {0, 0}, element[2];
  for (size_t i = first; i < footprint->spot_count; i++) {
    const footing foot = foot_of(&p, footprint->spots[i].at);
    for (int d = 0; d < 2; d++) {
      const int e = kl_axis_element(&axis[d], kl_clamp(foot.at[d], 0, 1));
      low[d] = (int)fmin(low[d], e - 1), high[d] = (int)fmax(high[d], e + 1);
    }
  }
  for (int d = 0; d < 2; d++) {
    const bool wraps = p.is_closed[d] && (low[d] < 0 || high[d] == axis[d].elements);
    low[d] = wraps ? 0 : (int)fmax(low[d], 0);
    high[d] = wraps ? axis[d].elements - 1 : (int)fmin(high[d], axis[d].elements - 1);
  }
  footprint->spot_count = first;
  p.element = element;
  for (element[0] = low[0]; element[0] <= high[0]; element[0]++) {
    for (element[1] = low[1]; element[1] <= high[1]; element[1]++) {
      size_t kept = footprint->spot_count;
      KL_TRY(kl_footprint_add_element(ctx, arena, p.meshes[0], index, &levels, footprint));
      for (size_t i = kept; i < footprint->spot_count; i++) {
        const int bound = footprint->spots[i].bound;
        if (bound < 0 || bound >= REACH || is_side(&p, bound))
          footprint->spots[kept++] = footprint->spots[i];
      }
      footprint->spot_count = kept;
    }
  }
  return KL_OK;
}

static bool has_seam(const kl_structure *structure, const kl_mesh *mesh, int across) {
  for (size_t j = 0; j < structure->standing_joint_count; j++) {
    const kl_line_rule *rule = &structure->joints[j].line_rule;
    if (rule->sides == 2 && rule->meshes[0] == mesh && rule->batch_count > 0 &&
        rule->batches->at[1][across][0] - rule->batches->at[0][across][0] == 1)
      return true;
  }
  return false;
}

kl_status kl_bond_place(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                        kl_attachment *bond) {
  enum { MOST_DENSITY = 4 };
  KL_SCRATCH(scratch);
  kl_footprint *footprint = &bond->point.footprint;
  const kl_mesh *mesh = &structure->meshes[footprint->parts->mesh],
                *other = &structure->meshes[bond->other];
  pair p = {structure,
            {mesh, other},
            .is_closed = {has_seam(structure, other, 0), has_seam(structure, other, 1)}};
  KL_TRY(
      kl_locator_build(ctx, &scratch, kl_mesh_field(other, structure->design.points), &p.locator));
  if (footprint->density == 0)
    footprint->density =
        (int)kl_clamp(0.7 * mesh->element_side / other->element_side + 0.5, 1, MOST_DENSITY);
  footprint->spots = NULL;
  footprint->spot_count = 0;
  for (int e = 0; e < mesh->axis[0].elements * mesh->axis[1].elements; e++)
    KL_TRY(add_element(ctx, arena, p, e, footprint));
  KL_ALLOC(ctx, arena, bond->feet, footprint->spot_count);
  size_t count = 0;
  for (size_t i = 0; i < footprint->spot_count; i++) {
    const footing foot = foot_of(&p, footprint->spots[i].at);
    if (fabs(foot.cosine) < least_cosine) continue;
    kl_spot *made = &bond->feet[count];
    *made = (kl_spot){other, .at = {kl_clamp(foot.at[0], 0, 1), kl_clamp(foot.at[1], 0, 1)}};
    kl_mesh_element(other, made->at, made->element);
    footprint->spots[count++] = footprint->spots[i];
  }
  footprint->spot_count = count;
  if (count > 0) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "patches '%s' and '%s' are bonded, but lie on each other nowhere: their "
                 "mid-surfaces must be parallel, and within %g times the mean of their thicknesses",
                 mesh->name, other->name, reach_factor);
}
