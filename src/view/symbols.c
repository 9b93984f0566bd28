// Supports and loads. A spread load is drawn from the forces that it puts on the control points, so
// the arrows show what the analysis has, whatever made it.
#include "view/drawing.h"

enum { GLYPHS_ACROSS = 16 };  // the whole model

// Points of a mesh, in its coordinates.
typedef struct spots {
  const kl_mesh *mesh;
  double (*at)[2];
  size_t count;
} spots;

static kl_vec3 field_at(const kl_mesh *mesh, const double *field, const double *at) {
  kl_vec3 value;
  kl_surface_evaluate(kl_mesh_field(mesh, field), at[0], at[1], 0, &value);
  return value;
}

static kl_vec3 point_at(const kl_drawing *drawing, const kl_mesh *mesh, const double *at) {
  return field_at(mesh, drawing->structure->design.points, at);
}

static kl_status add_spot(kl_context *ctx, kl_arena *owner, spots *list, double u, double v) {
  KL_GROW(ctx, owner, list->at, list->count + 1);
  list->at[list->count][0] = u;
  list->at[list->count++][1] = v;
  return KL_OK;
}

static kl_status spot_at(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                         const double *uv, spots *list) {
  double at[2];
  kl_mesh_unwarp(drawing->structure, list->mesh, uv, at);
  return add_spot(ctx, owner, list, at[0], at[1]);
}

// Evenly along a border, and at least at its two ends.
static kl_status spots_along(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                             kl_edge side, kl_edge_range trim_edges, spots *list) {
  kl_line_rule rule;
  KL_TRY(kl_line_rule_border(ctx, owner, list->mesh, side, trim_edges, &rule));
  kl_vec3 last = {INFINITY, 0, 0};
  for (size_t b = 0; b < rule.batch_count; b++) {
    for (int lane = 0; lane < rule.batches[b].count; lane++) {
      const double at[2] = {rule.batches[b].at[0][0][lane], rule.batches[b].at[0][1][lane]};
      const kl_vec3 point = point_at(drawing, list->mesh, at);
      const bool is_end = b + 1 == rule.batch_count && lane + 1 == rule.batches[b].count;
      const double spacing = (is_end ? 0.1 : 0.5) * drawing->size / GLYPHS_ACROSS;
      if (kl_vec3_distance(point, last) < spacing) continue;
      last = point;
      KL_TRY(add_spot(ctx, owner, list, at[0], at[1]));
    }
  }
  return KL_OK;
}

static kl_status spots_over(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                            spots *list) {
  enum { STEPS = 8 };
  const kl_mesh *mesh = list->mesh;
  int counts[2];
  for (int d = 0; d < 2; d++) {
    double length = 0, from[2] = {0.5, 0.5}, to[2] = {0.5, 0.5};
    for (int s = 0; s < STEPS; s++) {
      from[d] = (double)s / STEPS, to[d] = (s + 1.0) / STEPS;
      length += kl_vec3_distance(point_at(drawing, mesh, from), point_at(drawing, mesh, to));
    }
    counts[d] =
        (int)kl_clamp(round(0.6 * GLYPHS_ACROSS * length / drawing->size), 1, GLYPHS_ACROSS);
  }
  for (int i = 0; i < counts[0]; i++) {
    for (int j = 0; j < counts[1]; j++) {
      const double u = (i + 0.5) / counts[0], v = (j + 0.5) / counts[1];
      if (!mesh->trim || kl_region_contains(&mesh->tiling->region, u, v))
        KL_TRY(add_spot(ctx, owner, list, u, v));
    }
  }
  return KL_OK;
}

static kl_status draw_support(kl_context *ctx, const kl_drawing *drawing,
                              const kl_patch_support *given) {
  static const char *const kinds[] = {"pin", "pin", "clamp", "symmetry"};  // by kl_support_kind
  KL_SCRATCH(scratch);
  kl_scene *scene = drawing->scene;
  const kl_support *support = &given->support;
  size_t patch;
  KL_TRY(kl_model_index(ctx, drawing->subject.model, given->patch, "a support", &patch));
  spots list = {.mesh = &drawing->structure->meshes[patch]};
  KL_TRY(support->kind == KL_PIN_POINT
             ? spot_at(ctx, &scratch, drawing, support->at, &list)
             : spots_along(ctx, &scratch, drawing, support->edge, support->trim_edges, &list));
  kl_scene_symbol symbol = {.layer = "Supports",
                            .glyph = support->kind == KL_CLAMP ? KL_BLOCK : KL_CONE,
                            .host = patch + 1};
  KL_SCENE_TEXT(ctx, scene, symbol.name, "%s on %s", kinds[support->kind], given->patch->name);
  for (size_t i = 0; i < list.count; i++)
    for (int axis = 0; axis < (symbol.glyph == KL_CONE ? 3 : 1); axis++)
      if (support->axes >> axis & 1)
        KL_TRY(kl_scene_add_glyph(ctx, scene, &symbol, point_at(drawing, list.mesh, list.at[i]),
                                  kl_axis_direction(axis)));
  KL_SCENE_ADD(ctx, scene, symbols, symbol_count, symbol);
  return KL_OK;
}

kl_status kl_draw_supports(kl_context *ctx, const kl_drawing *drawing) {
  const kl_model_options *given = &drawing->subject.model->given;
  for (size_t s = 0; s < given->support_count; s++)
    if (!given->supports[s]->attachment) KL_TRY(draw_support(ctx, drawing, given->supports[s]));
  return KL_OK;
}

static kl_status add_forces(kl_context *ctx, const kl_drawing *drawing, const kl_term *term,
                            double *forces) {
  return term->type->force(ctx, term, &(kl_deformation){drawing->structure, .factor = 1}, NULL,
                           forces);
}

// The arrows of forces on control points, over the length or area that each stands for.
static kl_status add_arrows(kl_context *ctx, const kl_drawing *drawing, const spots *list,
                            const double *forces, const double *measures, kl_scene_symbol *symbol) {
  for (size_t i = 0; i < list->count; i++) {
    const double measure = field_at(list->mesh, measures, list->at[i]).x;
    const kl_vec3 force = field_at(list->mesh, forces, list->at[i]);
    if (measure <= 0 || kl_vec3_norm(force) == 0) continue;
    symbol->unit = fmax(symbol->unit, kl_vec3_norm(force) / measure);
    KL_TRY(kl_scene_add_glyph(ctx, drawing->scene, symbol,
                              point_at(drawing, list->mesh, list->at[i]),
                              kl_vec3_scale(1 / measure, force)));
  }
  return KL_OK;
}

static kl_status draw_local_load(kl_context *ctx, const kl_drawing *drawing,
                                 const kl_patch_load *given, const kl_term *term,
                                 kl_scene_symbol symbol) {
  KL_SCRATCH(scratch);
  const kl_load *load = term->data;
  spots list = {.mesh = &drawing->structure->meshes[load->mesh]};
  symbol.host = load->mesh + 1;
  KL_TRY(given->type->describe(ctx, drawing->scene->arena, given, &symbol.name));
  if (load->kind == KL_POINT_FORCE) {
    KL_TRY(spot_at(ctx, &scratch, drawing, term->values + 3, &list));
    symbol.unit = kl_vec3_norm(kl_vec3_load(term->values));
    KL_TRY(kl_scene_add_glyph(ctx, drawing->scene, &symbol,
                              point_at(drawing, list.mesh, list.at[0]),
                              kl_vec3_load(term->values)));
  } else {
    double *forces, *lengths;
    kl_load unit = {KL_LINE_LOAD, load->mesh, load->edge, .trim_edges = load->trim_edges};
    KL_ALLOC(ctx, &scratch, forces, kl_structure_unknowns(drawing->structure));
    KL_ALLOC(ctx, &scratch, lengths, kl_structure_unknowns(drawing->structure));
    KL_TRY(add_forces(ctx, drawing, term, forces));
    KL_TRY(add_forces(ctx, drawing,
                      &(kl_term){&kl_load_term, &unit, .values = (const double[]){1, 0, 0}},
                      lengths));
    KL_TRY(spots_along(ctx, &scratch, drawing, load->edge, load->trim_edges, &list));
    KL_TRY(add_arrows(ctx, drawing, &list, forces, lengths, &symbol));
  }
  if (symbol.unit > 0) KL_SCENE_ADD(ctx, drawing->scene, symbols, symbol_count, symbol);
  return KL_OK;
}

static kl_status draw_spread_load(kl_context *ctx, const kl_drawing *drawing, const char *kind,
                                  const double *forces, kl_scene_symbol blank) {
  KL_SCRATCH(scratch);
  for (size_t p = 0; p < drawing->structure->mesh_count; p++) {
    kl_scene_symbol symbol = blank;
    spots list = {.mesh = &drawing->structure->meshes[p]};
    symbol.host = p + 1;
    KL_TRY(spots_over(ctx, &scratch, drawing, &list));
    KL_TRY(add_arrows(ctx, drawing, &list, forces, drawing->areas, &symbol));
    if (symbol.count == 0) continue;
    KL_SCENE_TEXT(ctx, drawing->scene, symbol.name, "%s on %s, about %.3g per area", kind,
                  list.mesh->name, symbol.unit);
    KL_SCENE_ADD(ctx, drawing->scene, symbols, symbol_count, symbol);
  }
  return KL_OK;
}

// The arrows of one kind of load have one scale.
static kl_status draw_kind(kl_context *ctx, const kl_drawing *drawing, size_t load_case,
                           kl_load_kind kind) {
  static const char *const names[] = {
      [KL_TRACTION] = "traction", [KL_PRESSURE] = "pressure", [KL_GRAVITY] = "weight"};
  KL_SCRATCH(scratch);
  kl_scene *scene = drawing->scene;
  const kl_load_set *set = &kl_drawing_state(drawing, load_case)->loads;
  const kl_term *terms = kl_load_set_current(set).followers;
  const kl_scene_symbol blank = {
      .layer = kind == KL_GRAVITY ? "Weight" : "Loads", .load_case = load_case, .glyph = KL_ARROW};
  const size_t first = scene->symbol_count;
  double *spread = NULL, unit = 0;
  for (size_t i = 0; i < set->count; i++) {
    const kl_patch_load *given = set->given[i];
    if (given->load.kind != kind || (!given->patch && kind != KL_GRAVITY)) continue;
    if (kind == KL_LINE_LOAD && given->footprint) continue;
    if (kind == KL_LINE_LOAD || kind == KL_POINT_FORCE) {
      KL_TRY(draw_local_load(ctx, drawing, set->given[i], &terms[i], blank));
    } else {
      KL_GROW(ctx, &scratch, spread, kl_structure_unknowns(drawing->structure));
      KL_TRY(add_forces(ctx, drawing, &terms[i], spread));
    }
  }
  if (spread) KL_TRY(draw_spread_load(ctx, drawing, names[kind], spread, blank));
  for (size_t s = first; s < scene->symbol_count; s++) unit = fmax(unit, scene->symbols[s].unit);
  for (size_t s = first; s < scene->symbol_count; s++) scene->symbols[s].unit = unit;
  return KL_OK;
}

kl_status kl_draw_loads(kl_context *ctx, const kl_drawing *drawing, size_t load_case) {
  for (kl_load_kind kind = KL_TRACTION; kind <= KL_POINT_FORCE; kind++)
    KL_TRY(draw_kind(ctx, drawing, load_case, kind));
  return KL_OK;
}
