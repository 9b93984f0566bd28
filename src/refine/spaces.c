#include "refine/spaces.h"

#include <string.h>

#include "model/peak.h"
#include "model/response.h"
#include "trim/features.h"

// The elements that see a feature, as a share of its scale. Enriched, a hole's are a third of its
// radius, which gives its stress to about 2%. A corner's show whether its stress can be the peak.
static const double curve_share = 0.5, corner_share = 0.03;

// Of stresses that are averaged, features matter down to this share of that distance.
static const double averaged_share = 0.2;

// A hole changes the stiffness by a few times its share of the area. One whose extent, squared, is
// less than this share of the patch's area matters only to stresses.
static const double stiffness_share = 0.01;

kl_status kl_spaces_read(kl_context *ctx, kl_arena *owner, kl_node *const *nodes, size_t count,
                         kl_spaces *spaces) {
  *spaces = (kl_spaces){0};
  const uint64_t is_analysed = ++ctx->clock;
  for (size_t n = 0; n < count; n++)
    for (size_t i = 0; i < nodes[n]->input_count; i++)
      if (kl_model_of(nodes[n]->inputs[i]) && !kl_node_is_bulk(nodes[n]))
        nodes[n]->inputs[i]->visited_at = is_analysed;
  for (size_t n = 0; n < count; n++) {
    kl_model *model = nodes[n]->visited_at == is_analysed ? kl_model_of(nodes[n]) : NULL;
    for (size_t p = 0; model && p < model->given.patch_count; p++) {
      KL_GROW(ctx, owner, spaces->items, spaces->count + 1);
      kl_patch_space *space = &spaces->items[spaces->count++];
      *space = (kl_patch_space){.model = model, .index = p};
      for (int d = 0; d < 2; d++) {
        kl_basis *basis = &space->bases[d];
        *basis = kl_model_space(model, p)[d];
        KL_COPY(ctx, owner, basis->knots, basis->knots, (size_t)(basis->count + basis->degree + 1));
      }
    }
  }
  return KL_OK;
}

kl_status kl_spaces_copy(kl_context *ctx, kl_arena *owner, const kl_spaces *spaces,
                         kl_spaces *copy) {
  copy->count = spaces->count;
  KL_COPY(ctx, owner, copy->items, spaces->items, spaces->count);
  return KL_OK;
}

static bool are_equal(const kl_basis *a, const kl_basis *b) {
  for (int d = 0; d < 2; d++)
    if (a[d].degree != b[d].degree || a[d].count != b[d].count ||
        memcmp(a[d].knots, b[d].knots, (size_t)(a[d].count + a[d].degree + 1) * sizeof(double)) !=
            0)
      return false;
  return true;
}

kl_status kl_spaces_apply(kl_context *ctx, const kl_spaces *spaces) {
  for (const kl_patch_space *space = spaces->items; space < spaces->items + spaces->count; space++)
    if (!are_equal(space->bases, kl_model_space(space->model, space->index)))
      KL_TRY(kl_model_set_space(ctx, space->model, space->index, space->bases));
  return KL_OK;
}

bool kl_spaces_are_equal(const kl_spaces *a, const kl_spaces *b) {
  for (size_t s = 0; s < a->count; s++)
    if (!are_equal(a->items[s].bases, b->items[s].bases)) return false;
  return true;
}

size_t kl_spaces_size(const kl_spaces *spaces) {
  size_t largest = 0, size = 0;
  for (const kl_patch_space *space = spaces->items; space < spaces->items + spaces->count;
       space++) {
    if (space->index == 0) size = 0;
    size += 3 * (size_t)space->bases[0].count * (size_t)space->bases[1].count;
    if (size > largest) largest = size;
  }
  return largest;
}

kl_status kl_spaces_unknowns(kl_context *ctx, const kl_spaces *spaces, size_t *unknowns) {
  *unknowns = 0;
  for (const kl_patch_space *space = spaces->items; space < spaces->items + spaces->count;
       space++) {
    KL_TRY(kl_node_evaluate(ctx, &space->model->node));
    const size_t count = kl_structure_motions(space->model->structure);
    if (count > *unknowns) *unknowns = count;
  }
  return KL_OK;
}

// The least distance over which a stress is read on the patch: 0 at a point, infinite if none is.
static double stress_resolution(kl_node *const *nodes, size_t count, const kl_patch_space *space) {
  double least = INFINITY;
  for (size_t n = 0; n < count; n++) {
    if (nodes[n]->input_count == 0 || nodes[n]->inputs[0] != &space->model->node) continue;
    const kl_peak *peak = kl_peak_of(nodes[n]);
    if (peak && peak->stacks && peak->stacks[space->index].count > 0)
      least = fmin(least, peak->over);
    if (kl_node_is_stress(nodes[n], &space->index)) least = 0;
  }
  return least;
}

static kl_status fit_features(kl_context *ctx, kl_arena *owner, double resolution,
                              kl_patch_space *space) {
  KL_SCRATCH(scratch);
  const kl_surface surface = kl_geometry_surface(kl_space_patch(space)->mesh);
  kl_features features;
  double lengths[2];
  KL_TRY(kl_features_find(ctx, &scratch, surface, &features));
  kl_surface_lengths(surface, lengths);
  for (int d = 0; d < 2; d++) {
    kl_demands demands = {0};
    for (const kl_feature *f = features.items; f < features.items + features.count; f++) {
      double size = f->scale[d] * (f->kind == KL_SHARP_CORNER ? corner_share : curve_share);
      if (f->kind == KL_NARROW_CUT)
        size = f->scale[d] / (space->bases[d].degree + 1);
      else if (isfinite(resolution))
        size = fmax(size, averaged_share * resolution / lengths[d]);
      else if (f->extent * f->extent > stiffness_share * lengths[0] * lengths[1])
        size = fmax(size, averaged_share * f->extent / lengths[d]);
      else
        continue;
      space->is_at_limit |= f->kind == KL_NARROW_CUT && size < KL_SHORTEST_SPAN;
      KL_TRY(kl_demands_add(ctx, &scratch, &demands, (kl_demand){f->low[d], f->high[d], size}));
    }
    const kl_basis given = space->bases[d];
    KL_TRY(kl_basis_grade(ctx, owner, &given, &demands, &space->bases[d]));
  }
  return KL_OK;
}

kl_status kl_spaces_fit_features(kl_context *ctx, kl_arena *owner, kl_node *const *nodes,
                                 size_t count, kl_spaces *spaces) {
  for (kl_patch_space *space = spaces->items; space < spaces->items + spaces->count; space++)
    if (kl_space_patch(space)->design->trim)
      KL_TRY(fit_features(ctx, owner, stress_resolution(nodes, count, space), space));
  return KL_OK;
}

// An average over less than an element rests on a few points of it, and may be wrong alike on two
// meshes. So that element is cut, though into no more than these parts.
static kl_status fit_average(kl_context *ctx, kl_arena *owner, const double *uv, double over,
                             kl_patch_space *space) {
  const double most_parts = 3;
  double lengths[2];
  kl_surface_lengths(kl_geometry_surface(kl_space_patch(space)->mesh), lengths);
  for (int d = 0; d < 2; d++) {
    const kl_basis given = space->bases[d];
    const double span = kl_basis_span_length(&kl_model_space(space->model, space->index)[d], uv[d]);
    kl_demand demand = {uv[d], uv[d], fmax(over / lengths[d], span / most_parts)};
    KL_TRY(kl_basis_grade(ctx, owner, &given, &(kl_demands){&demand, 1}, &space->bases[d]));
  }
  return KL_OK;
}

static void find_end(const kl_joint_curve *curve, int side, int end, double *uv) {
  kl_real found[2];
  kl_joint_curve_at(NULL, curve, side, kl_real_of(end), found);
  uv[0] = found[0].value, uv[1] = found[1].value;
}

// Whether a joint ends well inside a skin, where the other patch is joined to nothing else.
static bool runs_out(const kl_skins *skins, kl_curve_side joint, int end) {
  const double near = 0.02;  // in the parameters
  const kl_joint_curve *curve = &skins->curves.items[joint.curve];
  const kl_skin *blade = &skins->items[curve->patches[1 - joint.side]];
  double uv[2], other[2];
  find_end(curve, joint.side, end, uv);
  if (!curve->stops[end] || fmax(fabs(uv[0] - 0.5), fabs(uv[1] - 0.5)) > 0.5 - near) return false;
  find_end(curve, 1 - joint.side, end, uv);
  for (size_t k = 0; k < 2 * blade->joint_count; k++) {
    const kl_curve_side next = blade->joints[k / 2];
    find_end(&blade->curves[next.curve], next.side, (int)(k % 2), other);
    if (next.curve != joint.curve && hypot(other[0] - uv[0], other[1] - uv[1]) < near) return false;
  }
  return true;
}

// A peak there may hide below a lesser one that has converged.
static kl_status fit_run_outs(kl_context *ctx, kl_arena *owner, double over,
                              kl_patch_space *space) {
  const kl_skins *skins = &space->model->discretization->skins;
  const kl_skin *skin = &skins->items[space->index];
  for (size_t k = 0; k < 2 * skin->joint_count; k++) {
    const kl_curve_side joint = skin->joints[k / 2];
    const kl_joint_curve *curve = &skin->curves[joint.curve];
    for (int side = 0; side < 2 && runs_out(skins, joint, (int)(k % 2)); side++) {
      double uv[2];
      find_end(curve, side, (int)(k % 2), uv);
      KL_TRY(fit_average(ctx, owner, uv, over, space - space->index + curve->patches[side]));
    }
  }
  return KL_OK;
}

kl_status kl_spaces_fit_peaks(kl_context *ctx, kl_arena *owner, kl_node *const *nodes, size_t count,
                              kl_spaces *spaces) {
  for (size_t n = 0; n < count; n++) {
    const kl_peak *peak = kl_peak_of(nodes[n]);
    if (!peak || !peak->stacks) continue;
    const kl_hot_spot spot = kl_peak_hot_spot(peak);
    kl_patch_space *first = spaces->items;
    while (&first->model->node != nodes[n]->inputs[0]) first++;
    if (peak->over > 0) KL_TRY(fit_average(ctx, owner, spot.uv, peak->over, first + spot.mesh));
    for (size_t p = 0; p < first->model->given.patch_count; p++)
      if (peak->stacks[p].count > 0) KL_TRY(fit_run_outs(ctx, owner, peak->over, first + p));
  }
  return KL_OK;
}

kl_status kl_spaces_enrich(kl_context *ctx, kl_arena *owner, kl_spaces *spaces) {
  for (kl_patch_space *space = spaces->items; space < spaces->items + spaces->count; space++)
    for (int d = 0; d < 2; d++) {
      const kl_basis given = space->bases[d];
      KL_TRY(kl_basis_enrich(ctx, owner, &given, &kl_space_patch(space)->own_bases[d],
                             &space->bases[d]));
    }
  return KL_OK;
}
