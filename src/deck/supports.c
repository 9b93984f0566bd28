#include "deck/holds.h"
#include "load/imposed.h"

// What a support does at each of its grids.
typedef struct action {
  kl_deck_footprint footprint;
  const kl_patch_footprint *point;  // if it is on one
  unsigned axes;
  kl_vec3 along;          // a further direction that it holds, unless zero
  bool clamps, mirrors;   // the plane's normal is `along`
  const double *springs;  // if it is one: along each axis and, on a point, about each
  kl_vec3 moved;
} action;

static kl_status attached_action(kl_context *ctx, const kl_deck *deck,
                                 const kl_patch_support *given, action *does) {
  const kl_patch_attachment *attachment = given->attachment;
  const kl_attachment_kind kind = attachment->kind;
  if (kind != KL_HOLD && kind != KL_MIRROR && kind != KL_SPRING)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "a deck cannot carry the kind of support that is on patch '%s'",
                   given->patch->name);
  *does = (action){.point = attachment->footprint->name ? attachment->footprint : NULL,
                   .axes = kind == KL_HOLD ? attachment->axes : 0,
                   .clamps = kind == KL_HOLD && attachment->holds_rotation,
                   .mirrors = kind == KL_MIRROR};
  if (kind == KL_SPRING)
    does->springs = attachment->values->value;
  else if (does->axes == 0)
    does->along = kl_vec3_unit(kl_vec3_load(attachment->values->value));
  return kl_deck_footprint_of(ctx, deck->arena, deck->state->model, attachment->footprint,
                              &does->footprint);
}

// Two rows of control points, held every way, are a clamp.
static kl_status action_of(kl_context *ctx, const kl_deck *deck, const kl_patch_support *given,
                           action *does) {
  const kl_support *support = &given->support;
  if (given->attachment) return attached_action(ctx, deck, given, does);
  const bool has_rows = support->kind == KL_PIN_EDGE && support->rows > 1;
  if (has_rows && (support->rows > 2 || support->axes != KL_ALL_AXES))
    return KL_FAIL(
        ctx, KL_BAD_INPUT,
        "a deck cannot carry the pin of %d rows of control points on patch '%s': use k.clamp",
        support->rows, given->patch->name);
  kl_footprint_part *part;
  KL_ALLOC(ctx, deck->arena, part, 1);
  *part = (kl_footprint_part){0, support->edge, support->trim_edges};
  *does = (action){
      {support->kind == KL_PIN_POINT ? KL_ON_POINT : KL_ON_EDGE, part, 1, .uv = support->at},
      .clamps = support->kind == KL_CLAMP || has_rows,
      .mirrors = support->kind == KL_SYMMETRY};
  if (does->mirrors)
    does->along = kl_axis_direction(__builtin_ctz(support->axes));
  else
    does->axes = support->axes;
  return kl_model_index(ctx, deck->state->model, given->patch, "a support", &part->mesh);
}

kl_status kl_deck_mark_supports(kl_context *ctx, kl_deck *deck) {
  const kl_model_options *model = &deck->state->model->given;
  for (size_t s = 0; s < model->support_count; s++) {
    action does;
    KL_TRY(action_of(ctx, deck, model->supports[s], &does));
    KL_TRY(does.point ? kl_deck_add_point(ctx, deck, does.point)
                      : kl_deck_footprint_mark(ctx, deck->arena, &does.footprint, &deck->marks));
  }
  return KL_OK;
}

static kl_vec3 displacement_of(const kl_load_set *loads, const kl_patch_support *support) {
  kl_vec3 sum = {0};
  for (size_t i = 0; i < loads->count; i++) {
    const kl_displaced *displaced = loads->given[i]->subject;
    bool is_listed = false;
    for (size_t s = 0; loads->given[i]->load.kind == KL_DISPLACEMENT && s < displaced->count; s++)
      is_listed |= displaced->supports[s] == support;
    if (is_listed) sum = kl_vec3_add(sum, kl_vec3_load(loads->values[i]->value));
  }
  return sum;
}

// A spring whose ground moves is one whose ground stays, and a force.
static void add_springs(const action *does, double length, kl_deck_grid *grid) {
  const double *k = does->springs;
  kl_axpy(does->point ? 6 : 3, length, k, grid->springs);
  grid->loads[0] =
      kl_vec3_step(grid->loads[0], length,
                   (kl_vec3){k[0] * does->moved.x, k[1] * does->moved.y, k[2] * does->moved.z});
}

static void act(const kl_deck *deck, const action *does, const kl_grid_spot *spot, int index,
                kl_grid_holds *holds) {
  if (does->springs)
    add_springs(does, spot->weight * spot->shapes[index], &deck->grids[spot->grids[index]]);
  if (kl_vec3_norm(does->along) > 0) kl_grid_hold(holds, does->along, does->moved);
  for (int axis = 0; axis < 3; axis++) {
    if (does->axes >> axis & 1) kl_grid_hold(holds, kl_axis_direction(axis), does->moved);
    if (does->clamps) kl_grid_hold_rotation(holds, kl_axis_direction(axis));
    if (does->mirrors && !deck->format->becomes_solid)
      kl_grid_hold_rotation(holds, kl_vec3_cross(does->along, kl_axis_direction(axis)));
  }
  if (!does->mirrors || !deck->format->becomes_solid) return;
  const kl_vec3 normal =
      kl_quilt_patch_normal(&deck->mesh.quilt->patches[spot->patch], spot->places[index]);
  kl_grid_hold_rotation(holds, kl_vec3_cross(does->along, normal));
}

static kl_status take_support(kl_context *ctx, const kl_deck *deck, const kl_patch_support *given,
                              kl_grid_holds *holds) {
  KL_SCRATCH(scratch);
  kl_grid_spot on_point = {.shapes = {1}, .grid_count = 1, .weight = 1};
  kl_grid_spots spots = {&on_point, 1, false};
  action does;
  KL_TRY(action_of(ctx, deck, given, &does));
  does.moved = displacement_of(&deck->state->loads, given);
  if (does.point)
    on_point.grids[0] = kl_deck_point_of(deck, does.point)->grid;
  else
    KL_TRY(kl_grid_spots_create(ctx, &scratch, &deck->mesh, &does.footprint, &spots));
  if (spots.is_ragged || spots.count == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "a deck's mesh cannot follow the place of the pin on patch '%s': pin an edge",
                   given->patch->name);
  for (const kl_grid_spot *spot = spots.all; spot < spots.all + spots.count; spot++)
    for (int i = 0; i < spot->grid_count; i++) act(deck, &does, spot, i, &holds[spot->grids[i]]);
  return KL_OK;
}

kl_status kl_deck_take_supports(kl_context *ctx, kl_deck *deck) {
  KL_SCRATCH(scratch);
  const kl_model_options *model = &deck->state->model->given;
  kl_grid_holds *holds;
  KL_ALLOC(ctx, &scratch, holds, deck->mesh.grid_count);
  for (size_t s = 0; s < model->support_count; s++)
    KL_TRY(take_support(ctx, deck, model->supports[s], holds));
  for (size_t g = 0; g < deck->mesh.grid_count; g++) {
    const kl_vec3 at = deck->mesh.grids[g];
    kl_deck_grid *grid = &deck->grids[g];
    if (!kl_grid_take_holds(grid, &holds[g]) ||
        (grid->has_axes && kl_dot(6, grid->springs, grid->springs) > 0))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "a deck cannot carry the supports that meet obliquely at (%g, %g, %g)", at.x,
                     at.y, at.z);
  }
  return KL_OK;
}
