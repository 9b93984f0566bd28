#include "cad/mend.h"

#include "cad/loops.h"
#include "geometry/query.h"
#include "geometry/reshape.h"
#include "trim/boundary.h"

// Two normals a step apart have a fold between them if their cosine is less than this.
static const double reversed = -0.3;

// Of a face's area: a part that is smaller is a sliver, and a fold that takes more spoils it all.
static const double sliver_share = 1e-4, fold_share = 0.25;

enum { STEPS_PER_SPAN = 8, LEAST_STEPS = 48, MOST_STEPS = 240 };

typedef struct box {
  double low[2], high[2];
} box;

typedef struct box_list {
  box *items;
  size_t count;
} box_list;

// The parameters at which normals are compared. `stretches` numbers those between creases,
// across which a surface may turn as it likes.
typedef struct grid_axis {
  double *at;
  int *stretches, count;
} grid_axis;

static kl_status make_axis(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                           grid_axis *axis) {
  kl_breaks breaks;
  KL_TRY(kl_basis_breaks(ctx, owner, basis, &breaks));
  const int spans = breaks.span_count;
  const int steps =
      (int)kl_clamp(STEPS_PER_SPAN, 1.0 * LEAST_STEPS / spans, 1.0 + MOST_STEPS / (double)spans);
  KL_ALLOC(ctx, owner, axis->at, (size_t)spans * (size_t)steps + 2);
  KL_ALLOC(ctx, owner, axis->stretches, (size_t)spans * (size_t)steps + 2);
  axis->count = 0;
  for (int s = 0, stretch = 0; s < spans; s++) {
    stretch += s > 0 && breaks.multiplicities[s] >= basis->degree;
    for (int step = -(s == 0); step < steps + (s == spans - 1); step++) {
      const double fraction = kl_clamp(step + 0.5, 0.03, steps - 0.03) / steps;
      axis->at[axis->count] = breaks.at[s] + fraction * (breaks.at[s + 1] - breaks.at[s]);
      axis->stretches[axis->count++] = stretch;
    }
  }
  return KL_OK;
}

static bool overlap(const box *a, const box *b) {
  return a->low[0] <= b->high[0] && b->low[0] <= a->high[0] && a->low[1] <= b->high[1] &&
         b->low[1] <= a->high[1];
}

static kl_status add_box(kl_context *ctx, kl_arena *owner, box_list *list, box added) {
  for (size_t i = 0; i < list->count;) {
    const box *other = &list->items[i++];
    if (!overlap(other, &added)) continue;
    for (int d = 0; d < 2; d++) {
      added.low[d] = fmin(added.low[d], other->low[d]);
      added.high[d] = fmax(added.high[d], other->high[d]);
    }
    list->items[i - 1] = list->items[--list->count];
    i = 0;
  }
  KL_GROW(ctx, owner, list->items, list->count + 1);
  list->items[list->count++] = added;
  return KL_OK;
}

// Round the step before a place, and half a step more to be clear of the fold. It runs out over a
// side that is near.
static box box_round(const grid_axis *axes, const int *place) {
  enum { NEAR = 3 };
  box made;
  for (int d = 0; d < 2; d++) {
    const double *at = &axes[d].at[place[d]];
    made.low[d] = place[d] <= NEAR ? -0.1 : (at[-2] + at[-1]) / 2;
    made.high[d] = place[d] + NEAR >= axes[d].count ? 1.1 : (at[0] + at[1]) / 2;
  }
  return made;
}

static kl_status find_folds(kl_context *ctx, kl_arena *owner, kl_surface surface, box_list *folds) {
  KL_SCRATCH(scratch);
  kl_region region;
  grid_axis axes[2];
  kl_vec3 *normals;
  KL_TRY(kl_region_create(ctx, &scratch, surface, &region));
  for (int d = 0; d < 2; d++) KL_TRY(make_axis(ctx, &scratch, &surface.space->basis[d], &axes[d]));
  const int strides[] = {axes[1].count, 1}, count = axes[0].count * axes[1].count;
  KL_ALLOC(ctx, &scratch, normals, (size_t)count);
  *folds = (box_list){0};
  for (int i = 0; i < count; i++) {
    const int place[] = {i / strides[0], i % strides[0]};
    const double u = axes[0].at[place[0]], v = axes[1].at[place[1]];
    kl_vec3 x[3];
    kl_surface_evaluate(surface, u, v, 1, x);
    normals[i] = kl_vec3_cross(x[KL_DU], x[KL_DV]);
    for (int d = 0; d < 2; d++) {
      const int *stretch = &axes[d].stretches[place[d]];
      if (place[d] == 0 || stretch[-1] != stretch[0]) continue;
      const kl_vec3 here = normals[i], before = normals[i - strides[d]];
      if (kl_vec3_dot(here, before) > reversed * kl_vec3_norm(here) * kl_vec3_norm(before))
        continue;
      const double last = axes[d].at[place[d] - 1];
      if (kl_region_contains(&region, u, v) &&
          kl_region_contains(&region, d ? u : last, d ? last : v))
        KL_TRY(add_box(ctx, owner, folds, box_round(axes, place)));
    }
  }
  return KL_OK;
}

static kl_status cut_out(kl_context *ctx, kl_arena *owner, const box *fold, kl_geometry **face) {
  KL_SCRATCH(scratch);
  const double *a = fold->low, *b = fold->high;
  double corners[] = {a[0], a[1], 0, b[0], a[1], 0, b[0], b[1], 0, a[0], b[1], 0, a[0], a[1], 0};
  kl_geometry *sides[4];
  for (size_t s = 0; s < 4; s++) {
    const kl_cad_spline line = {kl_space_of(1, &(kl_basis){1, 2, NULL}), &corners[3 * s]};
    KL_TRY(kl_cad_geometry(ctx, &scratch, &line, NULL, &sides[s]));
  }
  return kl_geometry_trim(ctx, owner, *face, &(kl_loop){sides, 4, true}, 1, face);
}

static kl_status area_of(kl_context *ctx, kl_geometry *face, double *area) {
  KL_SCRATCH(scratch);
  kl_node *node;
  KL_TRY(kl_geometry_measure(ctx, &scratch, face, &node));
  KL_TRY(kl_node_evaluate(ctx, node));
  *area = node->value[0];
  return KL_OK;
}

// A piece of a boundary as a curve of its own, with arrays that may be changed.
static kl_status copy_piece(kl_context *ctx, kl_arena *owner, kl_surface surface,
                            const kl_boundary_piece *piece, kl_cad_spline *copy) {
  double ends[] = {piece->at[0][0], piece->at[0][1], 0, piece->at[1][0], piece->at[1][1], 0};
  kl_cad_spline whole = {kl_space_of(1, &(kl_basis){1, 2, NULL}), ends};
  const bool is_line = piece->is_side || fabs(piece->t[1] - piece->t[0]) < 1e-6;
  if (!is_line) {
    const kl_surface edge = kl_trim_curve(surface, piece->edge);
    whole = (kl_cad_spline){*edge.space, (double *)edge.points};
  }
  kl_geometry *curve;
  KL_TRY(kl_cad_geometry(ctx, owner, &whole, NULL, &curve));
  if (!is_line)
    KL_TRY(kl_geometry_part(ctx, owner, curve, 0, fmin(piece->t[0], piece->t[1]),
                            fmax(piece->t[0], piece->t[1]), &curve));
  if (!is_line && piece->t[0] > piece->t[1])
    KL_TRY(kl_geometry_reverse(ctx, owner, curve, 0, &curve));
  KL_TRY(kl_node_evaluate(ctx, curve->points));
  copy->space = curve->space;
  KL_COPY(ctx, owner, copy->points, curve->points->value, curve->points->size);
  return KL_OK;
}

// The curves of the loop that starts with a piece, each of which ends where the next starts.
static kl_status copy_loop(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           const kl_boundary_piece *first, kl_loop *loop) {
  const size_t count = kl_boundary_loop_length(first);
  kl_geometry **curves;
  KL_ALLOC(ctx, owner, curves, count);
  for (size_t i = 0; i < count; i++) {
    kl_cad_spline curve;
    KL_TRY(copy_piece(ctx, owner, surface, &first[i], &curve));
    for (int d = 0; d < 2; d++) {
      curve.points[d] = first[i].at[0][d];
      curve.points[3 * (curve.space.count - 1) + d] = first[(i + 1) % count].at[0][d];
    }
    KL_TRY(kl_cad_geometry(ctx, owner, &curve, NULL, &curves[i]));
  }
  *loop = (kl_loop){curves, count, !kl_boundary_is_outer(surface, first)};
  return KL_OK;
}

static double parameter_area(kl_surface surface, const kl_boundary_piece *first) {
  enum { CHORDS = 16 };
  double twice = 0, last[] = {first->at[0][0], first->at[0][1]}, at[2];
  for (size_t i = 0, count = CHORDS * kl_boundary_loop_length(first); i < count; i++) {
    const size_t piece = i / CHORDS;
    kl_boundary_point(surface, &first[piece], (i % CHORDS + 1.0) / CHORDS, at);
    twice += (at[0] + last[0]) * (at[1] - last[1]);
    last[0] = at[0], last[1] = at[1];
  }
  return twice / 2;
}

// The part within one outer loop, with the holes that lie in that.
static kl_status make_part(kl_context *ctx, kl_arena *owner, const kl_geometry *face,
                           const kl_boundary_piece *pieces, size_t count, size_t outer,
                           kl_geometry **part) {
  KL_SCRATCH(scratch);
  const kl_surface surface = kl_geometry_surface(face);
  kl_loop loop;
  kl_region within;
  KL_TRY(kl_geometry_untrim(ctx, owner, face, part));
  KL_TRY(copy_loop(ctx, &scratch, surface, &pieces[outer], &loop));
  KL_TRY(kl_geometry_trim(ctx, owner, *part, &loop, 1, part));
  KL_TRY(kl_geometry_update(ctx, *part));
  KL_TRY(kl_region_create(ctx, &scratch, kl_geometry_surface(*part), &within));
  for (size_t i = 0; i < count; i += kl_boundary_loop_length(&pieces[i])) {
    if (parameter_area(surface, &pieces[i]) > -1e-12) continue;
    if (!kl_region_contains(&within, pieces[i].at[0][0], pieces[i].at[0][1])) continue;
    KL_TRY(copy_loop(ctx, &scratch, surface, &pieces[i], &loop));
    KL_TRY(kl_geometry_trim(ctx, owner, *part, &loop, 1, part));
  }
  return KL_OK;
}

// Leaves out the parts that have less than a share of all the live parameters.
static kl_status take_apart(kl_context *ctx, kl_arena *owner, kl_geometry *face, double least_share,
                            kl_mended *mended) {
  KL_SCRATCH(scratch);
  kl_region region;
  kl_boundary_piece *pieces;
  size_t count, outer_count = 0;
  double whole = 0;
  KL_TRY(kl_geometry_update(ctx, face));
  const kl_surface surface = kl_geometry_surface(face);
  KL_TRY(kl_region_create(ctx, &scratch, surface, &region));
  KL_TRY(kl_region_boundary(ctx, &scratch, &region, &pieces, &count));
  for (size_t i = 0; i < count; i += kl_boundary_loop_length(&pieces[i])) {
    outer_count += kl_boundary_is_outer(surface, &pieces[i]);
    whole += parameter_area(surface, &pieces[i]);
  }
  KL_ALLOC(ctx, owner, mended->parts, outer_count + 1);
  mended->divided = outer_count > 1;
  if (outer_count == 1) mended->parts[mended->count++] = face;
  for (size_t i = 0; i < count && mended->divided; i += kl_boundary_loop_length(&pieces[i]))
    if (parameter_area(surface, &pieces[i]) > least_share * whole)
      KL_TRY(make_part(ctx, owner, face, pieces, count, i, &mended->parts[mended->count++]));
  return KL_OK;
}

kl_status kl_face_mend(kl_context *ctx, kl_arena *owner, kl_geometry *face, kl_mended *mended) {
  KL_SCRATCH(scratch);
  box_list folds;
  KL_TRY(kl_geometry_update(ctx, face));
  KL_TRY(find_folds(ctx, &scratch, kl_geometry_surface(face), &folds));
  *mended = (kl_mended){.folded = folds.count > 0};
  if (!mended->folded) return take_apart(ctx, owner, face, sliver_share, mended);

  // A fold from side to side cuts off the strip that is turned back.
  double before, after = 0;
  KL_TRY(area_of(ctx, face, &before));
  for (size_t i = 0; i < folds.count; i++) KL_TRY(cut_out(ctx, owner, &folds.items[i], &face));
  KL_TRY(take_apart(ctx, owner, face, 0.5, mended));
  if (mended->count > 0) KL_TRY(area_of(ctx, mended->parts[0], &after));
  mended->count = after > (1 - fold_share) * before;
  mended->divided = false;
  return KL_OK;
}
