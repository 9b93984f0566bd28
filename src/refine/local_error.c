#include "refine/local_error.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/vector.h"
#include "model/modes.h"
#include "refine/strains.h"

// Each takes the memory of a few fields. What is passed over has its turn once these are settled.
enum { MOST_SOURCES = 24 };

// Of the greatest: a source that the goals depend on by less is not worth reading.
static const double least_importance = 1e-3;

// A state, or one of the modes that a node reads.
typedef struct source {
  kl_node *node;
  int mode;           // -1 for a state
  double importance;  // the goals' change if it were to double
  kl_cells *cells;
  double *field, *adjoint;  // as strains in the richer spaces, and then their errors
} source;

struct kl_error_search {
  const kl_comparison *comparison;
  const double *seeds;
  kl_cells *cells;  // by space, for the first patch of a model that has a source
  source *sources;
  size_t source_count;
};

static bool is_source(kl_node *node) {
  return kl_state_of(node) || kl_node_modes(node);
}

static bool has_adjoint(kl_node *node) {
  bool any = false;
  for (size_t i = 0; i < node->size; i++) {
    if (isinf(node->value[i])) node->adjoint[i] = 0;
    any |= node->adjoint[i] != 0;
  }
  return any;
}

// Gives the sources their adjoints. Unlike a gradient's, this sweep takes in what depends on no
// variable, and it ends at the states.
static kl_status sweep(kl_context *ctx, const kl_error_search *search) {
  KL_SCRATCH(scratch);
  const kl_goals *goals = search->comparison->goals;
  kl_node **tape;
  size_t count = 0;
  KL_ALLOC(ctx, &scratch, tape, goals->node_count);
  KL_TRY(kl_goals_evaluate(ctx, goals));
  const uint64_t follows_source = kl_goals_mark(ctx, goals, is_source);
  for (size_t n = 0; n < goals->node_count; n++) {
    kl_node *node = goals->nodes[n];
    memset(node->adjoint, 0, node->size * sizeof(double));
    if (node->visited_at == follows_source && !kl_state_of(node) && !kl_model_of(node))
      tape[count++] = node;
  }
  for (size_t g = 0; g < goals->count; g++)
    for (int side = 0; side < 2; side++)
      kl_value_accumulate(goals->items[g].sides[side], side ? -search->seeds[g] : search->seeds[g]);
  while (count-- > 0)
    if (has_adjoint(tape[count]) && tape[count]->type->backward)
      KL_TRY(tape[count]->type->backward(ctx, tape[count]));
  return KL_OK;
}

static kl_model *model_of(const source *s) {
  return s->mode < 0 ? kl_state_of(s->node)->model : kl_model_of(s->node->inputs[0]);
}

static int by_importance(const void *a, const void *b) {
  const source *first = a, *second = b;
  return (first->importance < second->importance) - (first->importance > second->importance);
}

static kl_status add_source(kl_context *ctx, kl_arena *owner, kl_error_search *search,
                            source found) {
  if (!(found.importance > 0) || isinf(found.importance)) return KL_OK;
  KL_GROW(ctx, owner, search->sources, search->source_count + 1);
  search->sources[search->source_count++] = found;
  return KL_OK;
}

static kl_status choose_sources(kl_context *ctx, kl_arena *owner, kl_error_search *search) {
  const kl_goals *goals = search->comparison->goals;
  for (size_t n = 0; n < goals->node_count; n++) {
    kl_node *node = goals->nodes[n];
    if (kl_state_of(node) && has_adjoint(node))
      KL_TRY(add_source(
          ctx, owner, search,
          (source){node, -1,
                   .importance = fabs(kl_dot(node->size, node->adjoint, node->value)) + DBL_MIN}));
    for (size_t m = 0;
         kl_node_modes(node) && m < node->size && m < (size_t)kl_node_modes(node)->count; m++)
      KL_TRY(add_source(
          ctx, owner, search,
          (source){node, (int)m, .importance = fabs(node->adjoint[m] * node->value[m])}));
  }
  if (search->source_count == 0) return KL_OK;
  qsort(search->sources, search->source_count, sizeof *search->sources, by_importance);
  if (search->source_count > MOST_SOURCES) search->source_count = MOST_SOURCES;
  while (search->sources[search->source_count - 1].importance <
         least_importance * search->sources[0].importance)
    search->source_count--;
  return KL_OK;
}

static kl_status read_state(kl_context *ctx, kl_arena *owner, const source *s, double **field,
                            double **adjoint) {
  const kl_state *state = kl_state_of(s->node);
  const double *about = state->nonlinear ? s->node->value : NULL;
  // The adjoint on the load is the multiplier, added to what the sweep left there. For a reaction
  // that is the motion of its supports: without it, the field would kink beside them on any mesh.
  KL_TRY(s->node->type->backward(ctx, s->node));
  KL_TRY(kl_cells_read(ctx, owner, s->cells, state->dead->adjoint, about, adjoint));
  return kl_cells_read(ctx, owner, s->cells, s->node->value, about, field);
}

// Scaled so that its work on itself is 1.
static kl_status read_mode(kl_context *ctx, kl_arena *owner, const source *s, int mode,
                           double **strains) {
  KL_TRY(kl_cells_read(ctx, owner, s->cells, kl_mode_shape(kl_node_modes(s->node), mode), NULL,
                       strains));
  const double size = sqrt(kl_cells_product(s->cells, *strains, *strains));
  for (size_t k = 0; size > 0 && k < s->cells->point_count * KL_STRAINS; k++) (*strains)[k] /= size;
  return KL_OK;
}

static kl_status find_cells(kl_context *ctx, kl_arena *owner, const kl_error_search *search,
                            source *s) {
  const kl_patch_space *first = search->comparison->richer.items;
  while (first->model != model_of(s)) first++;
  s->cells = &search->cells[first - search->comparison->richer.items];
  if (s->cells->model) return KL_OK;
  KL_TRY(kl_cells_create(ctx, owner, first, s->cells));
  return kl_cells_locate(ctx, s->cells);
}

kl_status kl_error_search_begin(kl_context *ctx, kl_arena *owner, const kl_comparison *comparison,
                                const double *seeds, kl_error_search **search) {
  kl_error_search *made;
  KL_ALLOC(ctx, owner, made, 1);
  *made = (kl_error_search){.comparison = comparison, .seeds = seeds};
  *search = made;
  KL_ALLOC(ctx, owner, made->cells, comparison->richer.count);
  KL_TRY(sweep(ctx, made));
  KL_TRY(choose_sources(ctx, owner, made));
  for (source *s = made->sources; s < made->sources + made->source_count; s++) {
    KL_TRY(find_cells(ctx, owner, made, s));
    KL_TRY(s->mode < 0 ? read_state(ctx, owner, s, &s->field, &s->adjoint)
                       : read_mode(ctx, owner, s, s->mode, &s->field));
  }
  return KL_OK;
}

static kl_status subtract_state(kl_context *ctx, const source *s) {
  KL_SCRATCH(scratch);
  double *field, *adjoint;
  KL_TRY(read_state(ctx, &scratch, s, &field, &adjoint));
  kl_axpy(s->cells->point_count * KL_STRAINS, -1, field, s->field);
  kl_axpy(s->cells->point_count * KL_STRAINS, -1, adjoint, s->adjoint);
  return KL_OK;
}

// Modes may change places and mix, so what is left is what none of the present ones has. If the
// present mesh misses the mode, that is all of it. The first source of a node does this for all.
static kl_status subtract_modes(kl_context *ctx, const kl_error_search *search, source *first) {
  if (first->adjoint) return KL_OK;
  for (int m = 0; m < kl_node_modes(first->node)->count; m++) {
    KL_SCRATCH(scratch);
    double *shape;
    KL_TRY(read_mode(ctx, &scratch, first, m, &shape));
    for (source *s = first; s < search->sources + search->source_count; s++) {
      if (s->node != first->node) continue;
      kl_axpy(s->cells->point_count * KL_STRAINS, -kl_cells_product(s->cells, shape, s->field),
              shape, s->field);
      s->adjoint = s->field;
    }
  }
  first->adjoint = first->field;
  return KL_OK;
}

// A cell's error is shared between the directions as the two errors vary along them.
static void add_errors(const source *s, size_t first_space, size_t p, double *worst,
                       kl_local_error *found) {
  const kl_strip_errors *strips = &found->patches[first_space + p];
  for (int i = 0, cell = 0; i < strips->breaks[0].span_count; i++)
    for (int j = 0; j < strips->breaks[1].span_count; j++, cell++) {
      const kl_cell_energy a = kl_cell_energy_of(s->cells, p, (size_t)cell, s->field);
      const kl_cell_energy b = kl_cell_energy_of(s->cells, p, (size_t)cell, s->adjoint);
      const double error = sqrt(fabs(a.whole * b.whole)) * (s->mode < 0 ? 1 : s->importance);
      const double along[] = {sqrt(fabs(a.along[0] * b.along[0])),
                              sqrt(fabs(a.along[1] * b.along[1]))};
      const double share = along[0] + along[1] > 0 ? along[0] / (along[0] + along[1]) : 0.5;
      if (!isfinite(error * share)) continue;
      strips->errors[0][i] += share * error;
      strips->errors[1][j] += (1 - share) * error;
      found->total += error;
      if (error <= *worst) continue;
      *worst = error;
      found->worst_patch = first_space + p;
      found->worst_at[0] = (strips->breaks[0].at[i] + strips->breaks[0].at[i + 1]) / 2;
      found->worst_at[1] = (strips->breaks[1].at[j] + strips->breaks[1].at[j + 1]) / 2;
    }
}

kl_status kl_error_search_finish(kl_context *ctx, kl_arena *owner, kl_error_search *search,
                                 kl_local_error *found) {
  const kl_spaces *richer = &search->comparison->richer;
  *found = (kl_local_error){0};
  KL_ALLOC(ctx, owner, found->patches, richer->count);
  KL_TRY(sweep(ctx, search));
  for (size_t p = 0; p < richer->count; p++) {
    if (search->cells[p].model) KL_TRY(kl_cells_locate(ctx, &search->cells[p]));
    kl_strip_errors *strips = &found->patches[p];
    for (int d = 0; d < 2; d++) {
      KL_TRY(kl_basis_breaks(ctx, owner, &richer->items[p].bases[d], &strips->breaks[d]));
      KL_ALLOC(ctx, owner, strips->errors[d], (size_t)strips->breaks[d].span_count);
    }
  }
  double worst = 0;
  for (source *s = search->sources; s < search->sources + search->source_count; s++) {
    KL_TRY(s->mode < 0 ? subtract_state(ctx, s) : subtract_modes(ctx, search, s));
    for (size_t p = 0; p < s->cells->model->given.patch_count; p++)
      add_errors(s, (size_t)(s->cells - search->cells), p, &worst, found);
  }
  return KL_OK;
}
