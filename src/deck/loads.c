#include "attachment/inertia.h"
#include "deck/contents.h"

// A load that is not listed here, or not of the type that goes with its kind, is refused.
static bool is_known(const kl_patch_load *given, const kl_term *term) {
  switch (given->load.kind) {
    case KL_TRACTION:
    case KL_PRESSURE:
    case KL_LINE_LOAD:
    case KL_POINT_FORCE:
      return given->patch && (term->type == &kl_load_term || given->footprint);
    case KL_GRAVITY:
    case KL_SPIN:
    case KL_FORCE_ON_POINT:
    case KL_MOMENT_ON_POINT:
    case KL_DISPLACEMENT:
      return true;
    default:
      return false;
  }
}

static bool is_on_point(const kl_load *load) {
  return load->kind == KL_FORCE_ON_POINT || load->kind == KL_MOMENT_ON_POINT;
}

// One of the state's loads, with its values and, if it is on a patch, where it acts.
typedef struct acting {
  const kl_patch_load *given;
  kl_load load;
  kl_deck_footprint footprint;
  kl_footprint_part part;
} acting;

static kl_status find_load(kl_context *ctx, const kl_deck *deck, size_t index, acting *found) {
  const kl_load_set *loads = &deck->state->loads;
  const kl_patch_load *given = loads->given[index];
  if (!is_known(given, &loads->terms[index])) {
    const char *text;
    KL_TRY(given->type->describe(ctx, deck->arena, given, &text));
    return KL_FAIL(ctx, KL_BAD_INPUT, "a deck cannot carry this load: %s", text);
  }
  KL_TRY(kl_node_evaluate(ctx, loads->values[index]));
  *found = (acting){.given = given, .load = given->load};
  kl_load *load = &found->load;
  load->values = loads->values[index]->value;
  if (!given->patch || is_on_point(load) || load->kind == KL_DISPLACEMENT) return KL_OK;
  KL_TRY(kl_model_index(ctx, deck->state->model, given->patch, "a load", &load->mesh));
  if (given->footprint)
    return kl_deck_footprint_of(ctx, deck->arena, deck->state->model, given->footprint,
                                &found->footprint);
  found->part = (kl_footprint_part){load->mesh, load->edge, load->trim_edges};
  found->footprint = (kl_deck_footprint){load->kind == KL_LINE_LOAD ? KL_ON_EDGE : KL_ON_AREA,
                                         &found->part, .part_count = 1};
  if (load->kind == KL_POINT_FORCE)
    found->footprint.kind = KL_ON_POINT, found->footprint.uv = load->values + 3;
  return KL_OK;
}

kl_status kl_deck_mark_loads(kl_context *ctx, kl_deck *deck) {
  for (size_t i = 0; i < deck->state->loads.count; i++) {
    acting found;
    KL_TRY(find_load(ctx, deck, i, &found));
    if (is_on_point(&found.load)) KL_TRY(kl_deck_add_point(ctx, deck, found.given->footprint));
    KL_TRY(kl_deck_footprint_mark(ctx, deck->arena, &found.footprint, &deck->marks));
  }
  return KL_OK;
}

// A pressure comes in x.
static kl_vec3 intensity_at(const kl_deck *deck, const kl_load *load, const double *uv) {
  const kl_structure *structure = deck->state->model->structure;
  const kl_load_field field = {structure, &structure->meshes[load->mesh], load->grid,
                               kl_load_width(load->kind), load->values};
  double at[2] = {0}, lanes[2][KL_LANES];
  if (load->grid) kl_mesh_unwarp(structure, field.mesh, uv, at);
  for (int i = 0; i < 2 * KL_LANES; i++) lanes[i % 2][i / 2] = at[i % 2];
  const kl_triple found = kl_load_field_at(&field, (const double(*)[KL_LANES])lanes);
  return (kl_vec3){found.c[0][0], found.c[1][0], found.c[2][0]};
}

// A quadrilateral has its mean pressure.
static void add_pressure(kl_deck *deck, const kl_load *load, const kl_grid_spot *spots) {
  double area = 0, force = 0;
  for (int g = 0; g < KL_QUAD_RULE; g++) {
    area += spots[g].weight;
    force += spots[g].weight * intensity_at(deck, load, spots[g].uv).x;
  }
  deck->pressures[spots->quad] += force / area;
}

static void spread(kl_deck *deck, const kl_grid_spot *spot, kl_vec3 intensity) {
  for (int i = 0; i < spot->grid_count; i++) {
    kl_vec3 *sum = deck->grids[spot->grids[i]].loads;
    *sum = kl_vec3_step(*sum, spot->weight * spot->shapes[i], intensity);
  }
}

static kl_status add_patch_load(kl_context *ctx, kl_deck *deck, const acting *found) {
  KL_SCRATCH(scratch);
  const kl_load *load = &found->load;
  kl_grid_spots spots;
  KL_TRY(kl_grid_spots_create(ctx, &scratch, &deck->mesh, &found->footprint, &spots));
  // A deck's pressure follows the surface, so one that must not becomes forces.
  const bool is_pressure = load->kind == KL_PRESSURE,
             follows = deck->state->nonlinear && found->given->follows;
  if (is_pressure && !spots.is_ragged && follows == deck->state->nonlinear) {
    for (size_t s = 0; s < spots.count; s += KL_QUAD_RULE) add_pressure(deck, load, spots.all + s);
    return KL_OK;
  }
  if (is_pressure && follows)
    kl_warn(ctx, "in the deck, the pressure within a place on patch '%s' keeps its direction",
            found->given->patch->name);
  for (const kl_grid_spot *spot = spots.all; spot < spots.all + spots.count; spot++) {
    kl_vec3 force = intensity_at(deck, load, spot->uv);
    if (is_pressure) force = kl_vec3_scale(force.x, spot->direction);
    if (found->given->is_projected)
      force = kl_vec3_scale(fabs(kl_vec3_dot(kl_vec3_unit(force), spot->direction)), force);
    spread(deck, spot, force);
  }
  return KL_OK;
}

static kl_vec3 change_along(const kl_acceleration *field, kl_vec3 step) {
  return (kl_vec3){kl_vec3_dot(kl_vec3_load(field->gradient[0]), step),
                   kl_vec3_dot(kl_vec3_load(field->gradient[1]), step),
                   kl_vec3_dot(kl_vec3_load(field->gradient[2]), step)};
}

static kl_vec3 acceleration_at(const kl_acceleration *field, kl_vec3 point) {
  return kl_vec3_add(kl_vec3_load(field->uniform), change_along(field, point));
}

// The moment comes of the mass's second moments, which are half the inertia's trace less the
// inertia.
static void accelerate_points(kl_deck *deck, const kl_acceleration *field) {
  for (const kl_deck_point *point = deck->points; point < deck->points + deck->point_count;
       point++) {
    const double *m = point->mass, half = (m[1] + m[2] + m[3]) / 2;
    const kl_vec3 second[] = {
        {half - m[1], -m[4], -m[5]}, {-m[4], half - m[2], -m[6]}, {-m[5], -m[6], half - m[3]}};
    kl_vec3 *loads = deck->grids[point->grid].loads;
    loads[0] = kl_vec3_step(loads[0], m[0], acceleration_at(field, deck->mesh.grids[point->grid]));
    for (int c = 0; c < 3; c++)
      loads[1] = kl_vec3_add(loads[1],
                             kl_vec3_cross(kl_axis_direction(c), change_along(field, second[c])));
  }
}

static kl_status add_spin(kl_context *ctx, kl_deck *deck, const kl_acceleration *field) {
  for (size_t p = 0; p < deck->mesh.quilt->patch_count; p++) {
    KL_SCRATCH(scratch);
    const kl_section *section = &deck->state->model->structure->design.sections[p];
    kl_grid_spots spots;
    KL_TRY(kl_grid_spots_create(
        ctx, &scratch, &deck->mesh,
        &(kl_deck_footprint){KL_ON_AREA, &(kl_footprint_part){.mesh = p}, .part_count = 1},
        &spots));
    for (const kl_grid_spot *spot = spots.all; spot < spots.all + spots.count; spot++) {
      const double thickness = deck->sections[deck->section_of[spot->quad]].thickness;
      spread(deck, spot,
             kl_vec3_scale(section->density * thickness + section->added_mass,
                           acceleration_at(field, spot->point)));
    }
  }
  accelerate_points(deck, field);
  return KL_OK;
}

kl_status kl_deck_take_loads(kl_context *ctx, kl_deck *deck) {
  KL_ALLOC(ctx, deck->arena, deck->pressures, deck->mesh.quad_count);
  for (size_t i = 0; i < deck->state->loads.count; i++) {
    acting found;
    KL_TRY(find_load(ctx, deck, i, &found));
    const kl_load *load = &found.load;
    if (found.footprint.part_count > 0) KL_TRY(add_patch_load(ctx, deck, &found));
    if (load->kind == KL_SPIN) KL_TRY(add_spin(ctx, deck, (const kl_acceleration *)load->values));
    if (load->kind == KL_GRAVITY)
      deck->gravity = kl_vec3_add(deck->gravity, kl_vec3_load(load->values));
    if (!is_on_point(load)) continue;
    kl_deck_grid *grid = &deck->grids[kl_deck_point_of(deck, found.given->footprint)->grid];
    kl_vec3 *sum = &grid->loads[load->kind == KL_MOMENT_ON_POINT];
    *sum = kl_vec3_add(*sum, kl_vec3_load(load->values));
  }
  const kl_vec3 gravity = deck->gravity;
  if (!deck->format->has_point_elements)
    accelerate_points(deck, &(kl_acceleration){.uniform = {gravity.x, gravity.y, gravity.z}});
  return KL_OK;
}
