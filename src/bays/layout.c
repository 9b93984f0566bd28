#include "bays/layout.h"

#include "bays/knots.h"
#include "bays/lines.h"
#include "bays/quality.h"
#include "spline/knots.h"
#include "trim/boundary.h"

// A warped mesh is a refit of a curved surface, and what it misses acts as an imperfection. Spans
// that miss by more than this part of the thickness are halved, at most so many times.
static const double greatest_deviation = 0.0473;
enum { MOST_HALVINGS = 3 };

// A layout is worn, and then useless, once it is so many times worse than one may be made; or once
// some bay's elements are so many times as long as was asked for.
static const double leniency[] = {[KL_WORN] = 3.7, [KL_USELESS] = 13.7},
                    greatest_stretch[] = {[KL_WORN] = 1.37, [KL_USELESS] = 3.7};

static void classify(const kl_skin *skin, kl_layout *layout) {
  layout->has_bays = layout->is_warped = layout->moves = false;
  for (int d = 0; d < 2; d++) {
    for (int i = 0; i < layout->lines[d].count; i++) {
      const kl_bay_line *line = &layout->lines[d].items[i];
      layout->has_bays |= line->guide_count > 0;
      if (line->rank == KL_FIXED_LINE) continue;
      layout->is_warped = true;
      for (int g = 0; g < line->guide_count; g++)
        layout->moves |= skin->curves[line->guides[g].curve].moves;
    }
  }
}

static kl_status create_grid(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                             const kl_layout *layout, kl_bay_grid *grid) {
  bool exists;  // the lines were chosen at this design
  return kl_bay_grid_create(ctx, owner, NULL, layout->lines, skin->curves, grid, &exists);
}

// Creases are in the space already.
static bool has_new_lines(const kl_bay_lines *lines) {
  for (int i = 0; i < lines->count; i++)
    if (lines->items[i].is_step || lines->items[i].ends_support || lines->items[i].guide_count > 0)
      return true;
  return false;
}

// A smooth skin takes the kink of a joint within an element or two, so those are made smaller.
static kl_status halve_under_joints(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                                    const kl_layout *layout, const kl_bay_grid *grid,
                                    kl_basis *bases) {
  KL_SCRATCH(scratch);
  kl_breaks breaks[2];
  int *parts[2];
  for (int d = 0; d < 2; d++) {
    KL_TRY(kl_basis_breaks(ctx, &scratch, &bases[d], &breaks[d]));
    KL_ALLOC(ctx, &scratch, parts[d], (size_t)breaks[d].span_count);
    for (int s = 0; s < breaks[d].span_count; s++) parts[d][s] = 1;
  }
  bool any = false;
  for (const kl_curve_side *joint = skin->joints; joint < skin->joints + skin->joint_count;
       joint++) {
    const kl_joint_curve *curve = &skin->curves[joint->curve];
    if (!kl_joint_crosses_elements(grid, &layout->scale, curve, joint->side)) continue;
    any = true;
    const int steps = breaks[0].span_count + breaks[1].span_count;
    for (int i = 0; i < 4 * steps; i++) {
      kl_real uv[2], at[2];
      kl_joint_curve_at(NULL, curve, joint->side, kl_real_of((i + 0.5) / (4 * steps)), uv);
      kl_bay_grid_locate(NULL, grid, uv, at);
      for (int d = 0; d < 2; d++)
        parts[d][(int)kl_clamp(kl_spans_before(&breaks[d], at[d].value), 0,
                               breaks[d].span_count - 1)] = 2;
    }
  }
  for (int d = 0; any && d < 2; d++) {
    const kl_basis whole = bases[d];
    KL_TRY(kl_basis_subdivide(ctx, owner, &whole, 0, parts[d], &bases[d]));
  }
  return KL_OK;
}

static kl_status fit_lines(kl_context *ctx, kl_arena *owner, const kl_skin *skin, kl_layout *layout,
                           bool *is_close) {
  KL_SCRATCH(scratch);
  const double limit = greatest_deviation * skin->least_thickness;
  kl_bay_grid grid;
  kl_basis bases[2];
  classify(skin, layout);
  KL_TRY(create_grid(ctx, &scratch, skin, layout, &grid));
  for (int d = 0; d < 2; d++) {
    bases[d] = skin->start[d];
    if (has_new_lines(&layout->lines[d]))
      KL_TRY(kl_bay_basis(ctx, &scratch, skin, &layout->scale, &grid, d, &bases[d]));
  }
  KL_TRY(halve_under_joints(ctx, &scratch, skin, layout, &grid, bases));
  for (int halvings = 0;; halvings++) {
    int *parts[2];
    double deviation = 0;
    for (int d = 0; d < 2; d++) KL_ALLOC(ctx, &scratch, parts[d], (size_t)bases[d].count);
    KL_TRY(kl_mesh_fit_create(ctx, &scratch, skin, bases, layout->is_warped, &layout->fit));
    if (layout->is_warped)
      KL_TRY(kl_mesh_fit_deviation(ctx, layout->fit, skin, &grid, limit, parts, &deviation));
    *is_close = deviation <= limit;
    if (*is_close || halvings == MOST_HALVINGS) return kl_arena_hold(ctx, owner, layout->fit);
    for (int d = 0; d < 2; d++)
      KL_TRY(
          kl_basis_subdivide(ctx, &scratch, &layout->fit->space.basis[d], 0, parts[d], &bases[d]));
  }
}

static bool have_same_lines(const kl_layout *a, const kl_layout *b) {
  if (a->has_bays != b->has_bays || a->is_warped != b->is_warped || a->moves != b->moves)
    return false;
  for (int d = 0; d < 2; d++) {
    if (a->lines[d].count != b->lines[d].count) return false;
    for (int i = 0; i < a->lines[d].count; i++) {
      const kl_bay_line *x = &a->lines[d].items[i], *y = &b->lines[d].items[i];
      if ((x->rank == KL_FIXED_LINE) != (y->rank == KL_FIXED_LINE)) return false;
      if (x->rank == KL_FIXED_LINE && x->at != y->at) return false;
    }
  }
  return true;
}

// Where the surface is one polynomial, it does not matter which coordinates its lines have.
static kl_status take_over(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                           const kl_layout *previous, kl_layout *layout) {
  if (!have_same_lines(previous, layout)) return KL_OK;
  for (int d = 0; d < 2; d++) {
    const kl_basis *old = &previous->fit->space.basis[d], *new = &layout->fit->space.basis[d];
    const bool is_free = !skin->surface.space->weights && kl_basis_span_count(&skin->own[d]) == 1;
    if (layout->moves ? !kl_bay_bases_are_alike(old, new, is_free)
                      : old->count != new->count || !kl_basis_contains(old, new))
      return KL_OK;
  }
  layout->fit = previous->fit;
  for (int d = 0; d < 2; d++)
    for (int i = 0; i < layout->lines[d].count; i++)
      layout->lines[d].items[i].at = previous->lines[d].items[i].at;
  return kl_arena_hold(ctx, owner, layout->fit);
}

// Edges that all but touch, as at a spike in a CAD face, may cross once they are warped.
static kl_status keeps_trim(kl_context *ctx, const kl_skin *skin, const kl_layout *layout,
                            bool *is_sound) {
  KL_SCRATCH(scratch);
  kl_bay_grid grid;
  kl_warped_trim warped;
  kl_real *mapped;
  double *points;
  KL_TRY(create_grid(ctx, &scratch, skin, layout, &grid));
  KL_TRY(kl_warped_trim_create(ctx, &scratch, skin, &layout->scale, &warped));
  KL_ALLOC(ctx, &scratch, mapped, 3 * warped.trim->point_count);
  KL_ALLOC(ctx, &scratch, points, 3 * warped.trim->point_count);
  kl_warped_trim_points(NULL, &warped, skin->surface.trim,
                        &(kl_node){.value = (double *)skin->surface.trim_points}, &grid, mapped);
  for (size_t i = 0; i < 3 * warped.trim->point_count; i++) points[i] = mapped[i].value;
  const kl_surface surface = {&layout->fit->space, NULL, warped.trim, points};
  kl_region region;
  kl_boundary_piece *pieces;
  size_t count;
  kl_status status = kl_region_create(ctx, &scratch, surface, &region);
  if (status == KL_OK) status = kl_region_boundary(ctx, &scratch, &region, &pieces, &count);
  if (status == KL_OK) status = kl_boundary_require_one_part(ctx, surface, pieces, count);
  *is_sound = status == KL_OK;
  return status == KL_BAD_DESIGN ? KL_OK : status;
}

static kl_status lay_out_bays(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                              kl_layout *layout) {
  bool is_close;
  KL_TRY(kl_fixed_lines(ctx, owner, skin, layout->lines));
  const kl_bay_lines fixed[] = {layout->lines[0], layout->lines[1]};
  KL_TRY(kl_add_joint_lines(ctx, owner, skin, &layout->scale, layout->lines));
  KL_TRY(fit_lines(ctx, owner, skin, layout, &is_close));
  if (is_close && layout->is_warped && skin->surface.trim)
    KL_TRY(keeps_trim(ctx, skin, layout, &is_close));
  if (is_close) return KL_OK;
  layout->is_too_curved = true;
  for (int d = 0; d < 2; d++) layout->lines[d] = fixed[d];
  return fit_lines(ctx, owner, skin, layout, &is_close);
}

static kl_status lay_out_plainly(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                                 kl_layout *layout) {
  for (int d = 0; d < 2; d++) {
    layout->lines[d].count = 2;
    KL_ALLOC(ctx, owner, layout->lines[d].items, 2);
    layout->lines[d].items[1].at = 1;
  }
  return kl_mesh_fit_create(ctx, owner, skin, skin->start, false, &layout->fit);
}

kl_status kl_layout_create(kl_context *ctx, kl_arena *owner, const kl_skin *skin, bool with_bays,
                           const kl_layout *previous, kl_layout *layout) {
  KL_SCRATCH(scratch);
  *layout = (kl_layout){0};
  KL_TRY(kl_skin_scale_of(ctx, owner, skin, &layout->scale));
  KL_TRY((with_bays ? lay_out_bays : lay_out_plainly)(ctx, owner, skin, layout));
  if (previous) KL_TRY(take_over(ctx, owner, skin, previous, layout));
  if (!skin->surface.trim || !with_bays) return KL_OK;
  kl_bay_grid grid;
  KL_TRY(create_grid(ctx, &scratch, skin, layout, &grid));
  if (layout->is_warped)
    KL_TRY(kl_warped_trim_create(ctx, owner, skin, &layout->scale, &layout->warped_trim));
  return kl_trim_cells(ctx, owner, skin, &grid, &layout->fit->space, &layout->trim_cells);
}

static double stretch_of(const kl_layout *layout, const kl_bay_grid *grid, int d) {
  const kl_basis *basis = &layout->fit->space.basis[d];
  double from = 0, stretch = 0;
  for (int line = 1, knot = basis->degree; line < layout->lines[d].count; line++) {
    int elements = 0;
    for (; basis->knots[knot] < layout->lines[d].items[line].at; knot++)
      elements += basis->knots[knot + 1] > basis->knots[knot];
    const double to = kl_bay_line_extent(grid, d, line).mean;
    stretch = fmax(stretch, kl_spans_between(&layout->scale.breaks[d], from, to) / elements);
    from = to;
  }
  return stretch;
}

kl_status kl_layout_wear(kl_context *ctx, const kl_layout *layout, const kl_skin *skin,
                         const kl_bay_grid *grid, kl_wear *wear) {
  if (!layout->is_warped) return KL_OK;
  for (kl_wear level = KL_WORN;
       level <= KL_USELESS && !kl_bay_grid_is_sound(grid, &layout->scale, leniency[level]); level++)
    kl_wear_raise(wear, level, true);
  if (*wear == KL_USELESS) return KL_OK;
  double deviation;
  KL_TRY(kl_mesh_fit_deviation(ctx, layout->fit, skin, grid, 0, NULL, &deviation));
  const double stretch = fmax(stretch_of(layout, grid, 0), stretch_of(layout, grid, 1));
  for (kl_wear level = KL_WORN; level <= KL_USELESS; level++)
    kl_wear_raise(wear, level,
                  stretch > greatest_stretch[level] ||
                      deviation > leniency[level] * greatest_deviation * skin->least_thickness);
  return KL_OK;
}
