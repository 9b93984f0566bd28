#include "refine/marking.h"

#include <stdlib.h>

#include "base/vector.h"
#include "trim/features.h"

// The share of the error whose strips are cut: at least half, so that each round is worth its
// analyses, and never all, as the last of it is spread everywhere.
static const double least_share = 0.5, greatest_share = 0.85;

// A round aims at this share of the error that is allowed.
static const double aim = 0.5;

// Strips are halved. Few strips cost little, so they are quartered if the error is far too large.
static const double few_strips = 0.25, far_too_large = 6;

// Past this share of a direction's strips the error is that of a smooth field, which a higher
// degree removes for fewer unknowns. It is also the cure for the locking of a thin curved wall, so
// such a patch may go further.
static const double most_strips = 0.5;
enum { FLAT_DEGREE = 4, CURVED_DEGREE = 5 };

typedef struct strip {
  size_t patch;
  int direction, span;
  double error, yield;  // the second for each unknown that cutting it adds
} strip;

kl_status kl_marking_create(kl_context *ctx, kl_arena *owner, const kl_comparison *comparison,
                            kl_marking *marking) {
  *marking = (kl_marking){.arena = owner, .comparison = comparison};
  KL_ALLOC(ctx, owner, marking->patches, comparison->present.count);
  return KL_OK;
}

static int by_yield(const void *a, const void *b) {
  const strip *first = a, *second = b;
  return (first->yield < second->yield) - (first->yield > second->yield);
}

static kl_status list_strips(kl_context *ctx, kl_arena *owner, const kl_marking *marking,
                             const kl_local_error *errors, strip **strips, size_t *count) {
  const kl_spaces *richer = &marking->comparison->richer;
  for (size_t p = 0; p < richer->count; p++)
    for (int d = 0; d < 2; d++)
      for (int s = 0; s < errors->patches[p].breaks[d].span_count; s++) {
        const double error = errors->patches[p].errors[d][s];
        KL_GROW(ctx, owner, *strips, *count + 1);
        (*strips)[(*count)++] =
            (strip){p, d, s, error, error / richer->items[p].bases[1 - d].count};
      }
  if (*count > 0) qsort(*strips, *count, sizeof **strips, by_yield);
  return KL_OK;
}

static kl_status cut(kl_context *ctx, const kl_marking *marking, size_t patch, int d, double from,
                     double to, double parts) {
  const double span =
      kl_basis_span_length(&marking->comparison->fitted.items[patch].bases[d], (from + to) / 2);
  return kl_demands_add(ctx, marking->arena, &marking->patches[patch][d].demands,
                        (kl_demand){from, to, span / parts});
}

kl_status kl_marking_add_errors(kl_context *ctx, const kl_marking *marking,
                                const kl_local_error *errors, double excess) {
  const double round_off = 1e-6;  // strips that are alike by symmetry are cut together
  KL_SCRATCH(scratch);
  strip *strips = NULL;
  size_t count = 0, chosen = 0;
  int(*counts)[2];
  KL_TRY(list_strips(ctx, &scratch, marking, errors, &strips, &count));
  KL_ALLOC(ctx, &scratch, counts, marking->comparison->present.count);
  double left = kl_clamp(1 - aim / excess, least_share, greatest_share) * errors->total;
  for (; chosen < count &&
         (left > 0 ||
          (chosen > 0 && strips[chosen].yield > (1 - round_off) * strips[chosen - 1].yield));
       chosen++) {
    left -= strips[chosen].error;
    counts[strips[chosen].patch][strips[chosen].direction]++;
  }
  for (const strip *s = strips; s < strips + chosen; s++) {
    const kl_breaks *breaks = &errors->patches[s->patch].breaks[s->direction];
    const double share = (double)counts[s->patch][s->direction] / breaks->span_count;
    marking->patches[s->patch][s->direction].is_spread |= share > most_strips;
    KL_TRY(cut(ctx, marking, s->patch, s->direction, breaks->at[s->span], breaks->at[s->span + 1],
               share <= few_strips && excess > far_too_large ? 4 : 2));
  }
  return KL_OK;
}

// Where patches meet, the stress in each depends on the elements of all.
kl_status kl_marking_add_point(kl_context *ctx, const kl_marking *marking, size_t patch,
                               const double *uv, double size) {
  const kl_spaces *spaces = &marking->comparison->present;
  kl_vec3 point;
  kl_surface_evaluate(kl_geometry_surface(kl_space_patch(&spaces->items[patch])->mesh), uv[0],
                      uv[1], 0, &point);
  for (size_t p = 0; p < spaces->count; p++) {
    if (spaces->items[p].model != spaces->items[patch].model) continue;
    const kl_locator *locator;
    KL_TRY(kl_geometry_locator(ctx, kl_space_patch(&spaces->items[p])->mesh, &locator));
    const kl_location near = kl_locator_closest(locator, point);
    if (kl_vec3_distance(near.point, point) > 2 * size) continue;
    double lengths[2];
    kl_surface_lengths(locator->surface, lengths);
    for (int d = 0; d < 2; d++) {
      const double at = p == patch ? uv[d] : near.at[d];
      KL_TRY(kl_demands_add(ctx, marking->arena, &marking->patches[p][d].demands,
                            (kl_demand){at, at, size / lengths[d]}));
    }
  }
  return KL_OK;
}

void kl_marking_add_everything(const kl_marking *marking) {
  for (size_t p = 0; p < marking->comparison->present.count; p++)
    marking->patches[p][0].is_spread = marking->patches[p][1].is_spread = true;
}

static bool is_curved(const kl_patch *patch) {
  enum { SAMPLES = 3 };
  const double same_way = 0.999;
  kl_vec3 first = {0};
  for (int k = 0; k < SAMPLES * SAMPLES; k++) {
    const int row = k / SAMPLES, column = k % SAMPLES;
    kl_vec3 x[3];
    kl_surface_evaluate(kl_geometry_surface(patch->mesh), (row + 0.5) / SAMPLES,
                        (column + 0.5) / SAMPLES, 1, x);
    const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
    if (k == 0) first = normal;
    if (kl_vec3_dot(normal, first) < same_way) return true;
  }
  return false;
}

static kl_status next_basis(kl_context *ctx, const kl_marking *marking, size_t p, int d,
                            kl_basis *basis) {
  const kl_patch_space *fitted = &marking->comparison->fitted.items[p];
  const kl_direction_marks *asked = &marking->patches[p][d];
  const int degree = is_curved(kl_space_patch(fitted)) ? CURVED_DEGREE : FLAT_DEGREE;
  const kl_basis *richer = &marking->comparison->richer.items[p].bases[d];
  if (!asked->is_spread || (richer->degree > degree && asked->demands.count > 0))
    return kl_basis_grade(ctx, marking->arena, &fitted->bases[d], &asked->demands, basis);
  // The richer spans are two thirds as long, so only what asks for more than a half is cut again.
  return kl_basis_grade(ctx, marking->arena, richer, &asked->demands, basis);
}

kl_status kl_marking_spaces(kl_context *ctx, const kl_marking *marking, kl_spaces *spaces) {
  KL_TRY(kl_spaces_copy(ctx, marking->arena, &marking->comparison->present, spaces));
  for (size_t p = 0; p < spaces->count; p++) {
    const kl_direction_marks *asked = marking->patches[p];
    const bool any = (marking->takes_buckles && marking->comparison->fitted.items[p].has_buckles) ||
                     asked[0].is_spread || asked[1].is_spread ||
                     asked[0].demands.count + asked[1].demands.count > 0;
    for (int d = 0; any && d < 2; d++)
      KL_TRY(next_basis(ctx, marking, p, d, &spaces->items[p].bases[d]));
  }
  return KL_OK;
}
