// A load case's loads, as arrows. Those of one kind have one scale.
#include "load/imposed.h"
#include "load/placed.h"
#include "view/drawing.h"

// Adds an arrow, unless it has no length.
static kl_status add_arrow(kl_context *ctx, kl_scene *scene, kl_scene_symbol *symbol, kl_vec3 point,
                           kl_vec3 vector) {
  if (kl_vec3_norm(vector) == 0) return KL_OK;
  symbol->unit = fmax(symbol->unit, kl_vec3_norm(vector));
  return kl_scene_add_glyph(ctx, scene, symbol, point, vector);
}

static kl_vec3 intensity_at(const kl_drawing *drawing, const kl_load *load, const double *values,
                            const kl_mark *mark) {
  double at[2][KL_LANES];
  kl_vec3 x[3];
  for (int d = 0; d < 2; d++) kl_lanes_store(at[d], kl_lanes_of(mark->at[d]));
  const kl_triple found =
      kl_load_field_at(&(kl_load_field){drawing->structure, mark->mesh, load->grid,
                                        kl_load_width(load->kind), values},
                       (const double(*)[KL_LANES])at);
  if (load->kind != KL_PRESSURE) return (kl_vec3){found.c[0][0], found.c[1][0], found.c[2][0]};
  kl_surface_evaluate(kl_mesh_field(mark->mesh, drawing->structure->design.points), mark->at[0],
                      mark->at[1], 1, x);
  return kl_vec3_scale(found.c[0][0], kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV])));
}

static kl_status draw_on_patch(kl_context *ctx, const kl_drawing *drawing,
                               const kl_patch_load *given, const kl_term *term,
                               kl_scene_symbol *symbol) {
  KL_SCRATCH(scratch);
  const bool is_area = given->load.kind == KL_TRACTION || given->load.kind == KL_PRESSURE;
  kl_marks marks = {0};
  KL_TRY(kl_model_index(ctx, drawing->subject.model, given->patch, "a load", &symbol->host));
  const kl_mesh *mesh = &drawing->structure->meshes[symbol->host++];
  if (is_area && !given->footprint) KL_TRY(kl_drawing_cover(ctx, &scratch, drawing, mesh, &marks));
  if (marks.count == 0) {
    kl_footprint footprint;
    KL_TRY(kl_load_footprint(ctx, &scratch, drawing->subject.model, given, term, &footprint));
    KL_TRY(kl_drawing_thin(ctx, &scratch, drawing, &footprint, is_area ? 1.5 : 1, &marks));
  }
  for (const kl_mark *mark = marks.all; mark < marks.all + marks.count; mark++)
    KL_TRY(add_arrow(ctx, drawing->scene, symbol, mark->point,
                     intensity_at(drawing, &given->load, term->values, mark)));
  return KL_OK;
}

static kl_status draw_on_point(kl_context *ctx, const kl_drawing *drawing, const kl_load_set *set,
                               size_t index, kl_scene_symbol *symbol) {
  const kl_model *model = drawing->subject.model;
  const kl_term *term = &set->terms[index];
  const kl_point *point = &((const kl_placed_kernel *)term->data)->point;
  bool is_drawn =
      kl_model_has_point(model, model->attachments->count, set->given[index]->footprint);
  for (size_t i = 0; i < index; i++)
    is_drawn |= set->given[i]->footprint == set->given[index]->footprint;
  if (!is_drawn) KL_TRY(kl_draw_point(ctx, drawing, point, symbol->load_case));
  symbol->host = point->footprint.parts[0].mesh + 1;
  if (set->given[index]->load.kind == KL_MOMENT_ON_POINT) symbol->glyph = KL_MOMENT;
  return add_arrow(ctx, drawing->scene, symbol, point->position, kl_vec3_load(term->values));
}

static kl_status draw_on_supports(kl_context *ctx, const kl_drawing *drawing,
                                  const kl_displaced *displaced, const double *vector,
                                  kl_scene_symbol *symbol) {
  KL_SCRATCH(scratch);
  const kl_model *model = drawing->subject.model;
  bool *chosen;
  KL_TRY(kl_model_choose_supports(ctx, &scratch, model, displaced->supports, displaced->count,
                                  &chosen));
  symbol->layer = "Displaced supports";
  for (size_t s = 0; s < model->given.support_count; s++)
    for (size_t m = 0; chosen[s] && m < drawing->supports[s].marks.count; m++)
      KL_TRY(add_arrow(ctx, drawing->scene, symbol, drawing->supports[s].marks.all[m].point,
                       kl_vec3_load(vector)));
  return KL_OK;
}

// Gravity or a spin, as the acceleration that it is, on each patch.
static kl_status draw_acceleration(kl_context *ctx, const kl_drawing *drawing, bool is_uniform,
                                   const double *field, kl_scene_symbol blank) {
  KL_SCRATCH(scratch);
  blank.layer = is_uniform ? "Weight" : blank.layer;
  for (size_t p = 0; p < drawing->structure->mesh_count; p++) {
    kl_scene_symbol symbol = blank;
    kl_marks marks = {0};
    symbol.host = p + 1;
    KL_TRY(kl_drawing_cover(ctx, &scratch, drawing, &drawing->structure->meshes[p], &marks));
    for (const kl_mark *mark = marks.all; mark < marks.all + marks.count; mark++) {
      double a[3] = {field[0], field[1], field[2]};
      for (int c = 0; !is_uniform && c < 3; c++)
        a[c] += kl_vec3_dot(kl_vec3_load(field + 3 + 3 * c), mark->point);
      KL_TRY(add_arrow(ctx, drawing->scene, &symbol, mark->point, kl_vec3_load(a)));
    }
    if (symbol.count > 0) KL_SCENE_ADD(ctx, drawing->scene, symbols, symbol_count, symbol);
  }
  return KL_OK;
}

static kl_status draw_load(kl_context *ctx, const kl_drawing *drawing, const kl_load_set *set,
                           size_t index, size_t load_case) {
  const kl_patch_load *given = set->given[index];
  const kl_term *term = &set->terms[index];
  const kl_load_kind kind = given->load.kind;
  kl_scene_symbol symbol = {.layer = "Loads", .load_case = load_case, .glyph = KL_ARROW};
  KL_TRY(given->type->describe(ctx, drawing->scene->arena, given, &symbol.name));
  if (kind == KL_GRAVITY || kind == KL_SPIN)
    return draw_acceleration(ctx, drawing, kind == KL_GRAVITY, term->values, symbol);
  if (kind == KL_DISPLACEMENT)
    KL_TRY(draw_on_supports(ctx, drawing, given->subject, term->values, &symbol));
  else if (kind == KL_FORCE_ON_POINT || kind == KL_MOMENT_ON_POINT)
    KL_TRY(draw_on_point(ctx, drawing, set, index, &symbol));
  else if (given->patch && kind != KL_TEMPERATURE)
    KL_TRY(draw_on_patch(ctx, drawing, given, term, &symbol));
  if (symbol.count > 0) KL_SCENE_ADD(ctx, drawing->scene, symbols, symbol_count, symbol);
  return KL_OK;
}

// The kind whose scale it shares.
static kl_load_kind scale_of(kl_load_kind kind) {
  return kind == KL_PRESSURE ? KL_TRACTION : kind == KL_FORCE_ON_POINT ? KL_POINT_FORCE : kind;
}

kl_status kl_draw_loads(kl_context *ctx, const kl_drawing *drawing, size_t load_case) {
  kl_scene *scene = drawing->scene;
  const kl_load_set *set = &kl_drawing_state(drawing, load_case)->loads;
  kl_load_set_current(set);
  for (kl_load_kind kind = KL_TRACTION; kind <= KL_TEMPERATURE; kind++) {
    const size_t first = scene->symbol_count;
    double unit = 0;
    for (size_t i = 0; i < set->count; i++)
      if (scale_of(set->given[i]->load.kind) == kind)
        KL_TRY(draw_load(ctx, drawing, set, i, load_case));
    for (size_t s = first; s < scene->symbol_count; s++) unit = fmax(unit, scene->symbols[s].unit);
    for (size_t s = first; s < scene->symbol_count; s++) scene->symbols[s].unit = unit;
  }
  return KL_OK;
}
