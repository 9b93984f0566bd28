#include "bays/plan.h"

#include "base/parallel.h"
#include "bays/knots.h"
#include "bays/quality.h"

// By how many elements a joint or a trim may move, and the plan be fresh. That is far more than the
// step of a finite difference.
static const double fresh_drift = 0.0237;

// It is worn once a joint has moved so far through meshes that do not move with it, or a trim has.
static const double joint_drift = 0.917, trim_drift = 2.37;

// And useless once a joint is so far from the line on which its points are put.
static const double furthest_from_line = 4 * KL_NARROWEST_BAY;

enum { MARKS = 3 };  // a curve's ends and its middle

typedef struct kl_curve_marks {
  size_t joint;
  double uv[2][MARKS][2], at[2][MARKS][2];  // on each side
} kl_curve_marks;

kl_status kl_skins_connect(kl_context *ctx, kl_arena *owner, kl_skins *skins) {
  for (size_t s = 0; s < skins->count; s++) skins->items[s].curves = skins->curves.items;
  for (size_t c = 0; c < skins->curves.count; c++) {
    for (int side = 0; side < 2; side++) {
      kl_skin *skin = &skins->items[skins->curves.items[c].patches[side]];
      KL_GROW(ctx, owner, skin->joints, skin->joint_count + 1);
      skin->joints[skin->joint_count++] = (kl_curve_side){c, side};
    }
  }
  return KL_OK;
}

kl_status kl_plan_grids(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape, const kl_plan *plan,
                        const kl_skins *skins, kl_bay_grid **grids, bool *exist) {
  KL_ALLOC(ctx, owner, *grids, skins->count);
  *exist = true;
  for (size_t s = 0; s < skins->count && *exist; s++)
    KL_TRY(kl_bay_grid_create(ctx, owner, tape, plan->layouts[s].lines, skins->curves.items,
                              &(*grids)[s], exist));
  return KL_OK;
}

static kl_curve_marks marks_of(const kl_joint_curve *curve, const kl_bay_grid *grids) {
  kl_curve_marks marks = {.joint = curve->joint};
  for (int side = 0; side < 2; side++) {
    for (int m = 0; m < MARKS; m++) {
      kl_real uv[2], at[2];
      kl_joint_curve_at(NULL, curve, side, kl_real_of((double)m / (MARKS - 1)), uv);
      kl_bay_grid_locate(NULL, &grids[curve->patches[side]], uv, at);
      for (int d = 0; d < 2; d++) {
        marks.uv[side][m][d] = uv[d].value;
        marks.at[side][m][d] = at[d].value;
      }
    }
  }
  return marks;
}

static kl_status plan_joints(kl_context *ctx, kl_plan *plan, const kl_skins *skins) {
  KL_SCRATCH(scratch);
  kl_arena *arena = &plan->object.arena;
  kl_bay_grid *grids;
  bool exist;
  KL_TRY(kl_plan_grids(ctx, &scratch, NULL, plan, skins, &grids, &exist));
  plan->curve_count = skins->curves.count;
  KL_ALLOC(ctx, arena, plan->rules, plan->curve_count);
  KL_ALLOC(ctx, arena, plan->marks, plan->curve_count);
  for (size_t c = 0; c < plan->curve_count; c++) {
    const kl_joint_curve *curve = &skins->curves.items[c];
    const kl_joint_sides sides = kl_plan_sides(plan, grids, curve);
    KL_TRY(kl_joint_rule_create(ctx, arena, curve, &sides, &plan->rules[c]));
    plan->marks[c] = marks_of(curve, grids);
  }
  return KL_OK;
}

kl_status kl_plan_create(kl_context *ctx, kl_arena *owner, const kl_skins *skins, bool with_bays,
                         const kl_plan *previous, kl_plan **plan) {
  KL_NEW(ctx, owner, *plan);
  kl_plan *made = *plan;
  kl_arena *arena = &made->object.arena;
  KL_ALLOC(ctx, arena, made->layouts, skins->count);
  KL_ALLOC(ctx, arena, made->trim_points, skins->count);
  for (size_t s = 0; s < skins->count; s++) {
    const kl_surface surface = skins->items[s].surface;
    KL_TRY(kl_layout_create(ctx, arena, &skins->items[s], with_bays,
                            previous ? &previous->layouts[s] : NULL, &made->layouts[s]));
    if (surface.trim)
      KL_COPY(ctx, arena, made->trim_points[s], surface.trim_points, 3 * surface.trim->point_count);
  }
  return with_bays ? plan_joints(ctx, made, skins) : KL_OK;
}

static bool are_knots_of(const kl_breaks *breaks, const kl_basis *basis) {
  int knot = 0;
  for (int b = 0; b <= breaks->span_count; b++)
    for (int copy = 0; copy < breaks->multiplicities[b]; copy++)
      if (knot > basis->count + basis->degree || basis->knots[knot++] != breaks->at[b])
        return false;
  return knot == basis->count + basis->degree + 1;
}

bool kl_plan_is_for(const kl_plan *plan, const kl_skins *skins) {
  for (size_t i = 0; i < 2 * skins->count; i++)
    if (!are_knots_of(&plan->layouts[i / 2].scale.breaks[i % 2], &skins->items[i / 2].start[i % 2]))
      return false;
  return true;
}

static double drift(const kl_layout *layout, const double *from, const double *to) {
  return fmax(fabs(kl_spans_between(&layout->scale.breaks[0], from[0], to[0])),
              fabs(kl_spans_between(&layout->scale.breaks[1], from[1], to[1])));
}

static void add_trim_wear(const kl_plan *plan, const kl_skin *skin, size_t index, kl_wear *wear) {
  for (size_t i = 0; skin->surface.trim && i < 3 * skin->surface.trim->point_count; i += 3) {
    const double moved =
        drift(&plan->layouts[index], plan->trim_points[index] + i, skin->surface.trim_points + i);
    kl_wear_raise(wear, KL_SOUND, moved > fresh_drift);
    kl_wear_raise(wear, KL_WORN, moved > trim_drift);
  }
}

static void add_joint_wear(const kl_plan *plan, const kl_joint_curve *curve, size_t index,
                           const kl_bay_grid *grids, kl_wear *wear) {
  const kl_curve_marks now = marks_of(curve, grids), *then = &plan->marks[index];
  for (int side = 0; side < 2; side++) {
    const kl_layout *layout = &plan->layouts[curve->patches[side]];
    const kl_line_choice under = plan->rules[index].under[side];
    for (int m = 0; m < MARKS; m++) {
      kl_wear_raise(wear, KL_SOUND,
                    drift(layout, then->uv[side][m], now.uv[side][m]) > fresh_drift);
      if (m == 1 && under.exists) continue;  // it only slides along the line
      kl_wear_raise(wear, KL_WORN, drift(layout, then->at[side][m], now.at[side][m]) > joint_drift);
    }
    if (!under.exists) continue;
    const double distance = kl_bay_line_distance(&grids[curve->patches[side]], &layout->scale,
                                                 under.direction, under.line, curve, side);
    kl_wear_raise(wear, KL_USELESS, distance > furthest_from_line);
  }
}

typedef struct skin_review {
  const kl_plan *plan;
  const kl_skins *skins;
  const kl_bay_grid *grids;
  kl_wear *wears;
} skin_review;

static kl_status review_skin(kl_context *ctx, void *data, size_t s) {
  const skin_review *job = data;
  add_trim_wear(job->plan, &job->skins->items[s], s, &job->wears[s]);
  return kl_layout_wear(ctx, &job->plan->layouts[s], &job->skins->items[s], &job->grids[s],
                        &job->wears[s]);
}

kl_status kl_plan_wear(kl_context *ctx, const kl_plan *plan, const kl_skins *skins, kl_wear *wear) {
  KL_SCRATCH(scratch);
  *wear = KL_FRESH;
  if (!plan->rules) return KL_OK;
  bool applies = plan->curve_count == skins->curves.count;
  for (size_t c = 0; applies && c < plan->curve_count; c++)
    applies = plan->marks[c].joint == skins->curves.items[c].joint;
  kl_bay_grid *grids = NULL;
  if (applies) KL_TRY(kl_plan_grids(ctx, &scratch, NULL, plan, skins, &grids, &applies));
  kl_wear_raise(wear, KL_USELESS, !applies);
  if (!applies) return KL_OK;
  skin_review job = {plan, skins, grids, NULL};
  KL_ALLOC(ctx, &scratch, job.wears, skins->count);
  KL_TRY(kl_parallel_for(ctx, skins->count, review_skin, &job));
  for (size_t s = 0; s < skins->count; s++) kl_wear_raise(wear, job.wears[s], true);
  for (size_t c = 0; *wear < KL_USELESS && c < plan->curve_count; c++)
    add_joint_wear(plan, &skins->curves.items[c], c, grids, wear);
  return KL_OK;
}

bool kl_plans_divide_alike(const kl_plan *a, const kl_plan *b, size_t skin_count) {
  for (size_t i = 0; i < 2 * skin_count; i++)
    if (!kl_bay_bases_divide_alike(&a->layouts[i / 2].fit->space.basis[i % 2],
                                   &b->layouts[i / 2].fit->space.basis[i % 2]))
      return false;
  return true;
}
