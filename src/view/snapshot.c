#include "view/snapshot.h"

#include <limits.h>

#include "analysis/sampling.h"
#include "base/file.h"
#include "view/csv.h"
#include "view/drawing.h"
#include "view/trouble.h"
#include "view/vtk.h"

// A report's room is shared by its last design, its earlier ones, its tables and its scripts.
static const struct {
  size_t points, room;
} allowances[] = {[KL_DETAIL_FRAME] = {4000, KL_REPORT_BYTES / 16},
                  [KL_DETAIL_REPORT] = {30000, KL_REPORT_BYTES / 2},
                  [KL_DETAIL_FULL] = {50000, 0},
                  [KL_DETAIL_SAMPLES] = {0, 0}};

enum { EARLY_MODES = 3 };  // of each kind, which come before any load case's further fields

// 4, 2 or 1, so that the drawn points are among those of the sampling.
static int choose_subdivisions(const kl_drawing *drawing) {
  const size_t bytes_per_case = drawing->detail == KL_DETAIL_FRAME ? 11 : 80;
  const size_t bytes_per_point = 50 + bytes_per_case * drawing->subject.state_count;
  size_t points = allowances[drawing->detail].points;
  if (drawing->room > 0 && points > drawing->room / bytes_per_point)
    points = drawing->room / bytes_per_point;
  int steps = 4;
  while (steps > 1 && drawing->structure->element_count * (size_t)(steps * steps) > points)
    steps /= 2;
  return steps;
}

static kl_status list_samples(kl_context *ctx, const kl_drawing *drawing, size_t patch,
                              kl_tessellation *points) {
  KL_SCRATCH(scratch);
  kl_sampling sampling;
  KL_TRY(kl_sampling_create(ctx, &scratch, drawing->structure, &patch, 1, &sampling));
  KL_ALLOC(ctx, drawing->scene->arena, points->parameters, KL_LANES * sampling.count);
  for (const kl_sampling_batch *b = sampling.batches; b < sampling.batches + sampling.count; b++)
    for (int lane = 0; lane < b->count; lane++)
      kl_sampling_point(b, lane, points->parameters[points->point_count++]);
  return KL_OK;
}

static kl_status draw_patches(kl_context *ctx, const kl_drawing *drawing) {
  kl_arena *arena = drawing->scene->arena;
  const int subdivisions = choose_subdivisions(drawing);
  for (size_t p = 0; p < drawing->structure->mesh_count; p++) {
    const kl_surface surface = kl_mesh_surface(drawing->structure, &drawing->structure->meshes[p]);
    kl_scene_item item = {.name = drawing->subject.model->given.patches[p]->name};
    if (drawing->detail == KL_DETAIL_SAMPLES) {
      KL_TRY(list_samples(ctx, drawing, p, &item.mesh));
    } else {
      KL_TRY(kl_tessellate(ctx, arena, surface, subdivisions, &item.mesh));
      KL_TRY(kl_tessellation_open_creases(ctx, arena, surface.space, &item.mesh));
    }
    KL_TRY(kl_scene_add_item(ctx, drawing->scene, item, surface));
  }
  return KL_OK;
}

static kl_status draw_intersection(kl_context *ctx, const kl_drawing *drawing,
                                   const kl_intersection_handle *intersection) {
  const kl_network_curve curve = kl_network_curve_at(intersection->network, intersection->index);
  const double *vertices = kl_network_node(intersection->network)->value + curve.offset;
  kl_scene_item item = {.layer = kl_intersection_kind_names[curve.kind],
                        .is_curve = true,
                        .mesh.point_count = curve.vertex_count};
  for (int side = 0; side < 2; side++)
    KL_TRY(kl_model_index(ctx, drawing->subject.model, curve.patches[side], "the picture",
                          &item.hosts[side]));
  const kl_mesh *mesh = &drawing->structure->meshes[item.hosts[0]];
  KL_ALLOC(ctx, drawing->scene->arena, item.mesh.parameters, curve.vertex_count);
  for (size_t i = 0; i < curve.vertex_count; i++) {
    const double uv[2] = {kl_clamp(vertices[4 * i], 0, 1), kl_clamp(vertices[4 * i + 1], 0, 1)};
    kl_mesh_unwarp(drawing->structure, mesh, uv, item.mesh.parameters[i]);
  }
  KL_SCENE_TEXT(ctx, drawing->scene, item.name, "%s / %s", curve.patches[0]->name,
                curve.patches[1]->name);
  return kl_scene_add_item(ctx, drawing->scene, item, kl_mesh_surface(drawing->structure, mesh));
}

static kl_status draw_intersections(kl_context *ctx, const kl_drawing *drawing) {
  KL_SCRATCH(scratch);
  kl_coupling **couplings;
  size_t count;
  KL_TRY(kl_model_couplings(ctx, &scratch, drawing->subject.model, &couplings, &count));
  for (size_t i = 0; i < count; i++)
    KL_TRY(draw_intersection(ctx, drawing, couplings[i]->intersection));
  return kl_scene_add_fact(ctx, drawing->scene, "Intersections",
                           (kl_table_cell){.number = (double)count});
}

static kl_status describe_meshes(kl_context *ctx, const kl_drawing *drawing) {
  static const char *const columns[] = {"Patch",           "Elements",           "Degree",
                                        "Least thickness", "Greatest thickness", NULL};
  kl_scene *scene = drawing->scene;
  kl_table *table;
  KL_TRY(kl_scene_table(ctx, scene, "Patches", columns, &table));
  for (size_t p = 0; p < drawing->structure->mesh_count; p++) {
    const kl_axis *axes = drawing->structure->meshes[p].axis;
    const kl_extremes *thickness = scene->items[p].values[0].extremes;
    kl_table_cell row[] = {{.text = scene->items[p].name},
                           {0},
                           {0},
                           {.number = thickness->low},
                           {.number = thickness->high}};
    KL_SCENE_TEXT(ctx, scene, row[1].text, "%d \u00D7 %d", axes[0].elements, axes[1].elements);
    KL_SCENE_TEXT(ctx, scene, row[2].text, "%d \u00D7 %d", axes[0].degree, axes[1].degree);
    KL_TRY(kl_table_add_row(ctx, scene->arena, table, row));
  }
  const size_t unknowns = kl_unknowns_count(&drawing->structure->unknowns);
  return kl_scene_add_fact(ctx, scene, "Unknowns", (kl_table_cell){.number = (double)unknowns});
}

// All that is drawn of a load case before the next one gets anything.
static kl_status draw_load_case(kl_context *ctx, const kl_drawing *drawing, size_t load_case) {
  const bool has_room = kl_drawing_has_room(drawing, 4);
  KL_TRY(kl_draw_results(ctx, drawing, load_case, KL_MAIN_RESULTS));
  if (drawing->detail == KL_DETAIL_SAMPLES) return KL_OK;
  if (has_room && drawing->room > 0) KL_TRY(kl_draw_loads(ctx, drawing, load_case));
  if (drawing->detail == KL_DETAIL_REPORT) KL_TRY(kl_draw_air(ctx, drawing, load_case));
  return kl_draw_modes(ctx, drawing, load_case, 0, 1);
}

// `order` has the load cases, the most critical first. That one is drawn whole.
static kl_status draw_analyses(kl_context *ctx, const kl_drawing *drawing, const size_t *order) {
  const size_t count = drawing->subject.state_count;
  const bool is_whole = drawing->detail != KL_DETAIL_FRAME;
  if (count > 0) KL_TRY(draw_load_case(ctx, drawing, order[0]));
  if (count > 0 && is_whole) KL_TRY(kl_draw_results(ctx, drawing, order[0], KL_FURTHER_RESULTS));
  if (drawing->detail == KL_DETAIL_SAMPLES) return KL_OK;
  KL_TRY(kl_draw_modes(ctx, drawing, 0, 0, 1));
  for (size_t c = 1; c < count; c++) KL_TRY(draw_load_case(ctx, drawing, order[c]));
  if (!is_whole) return KL_OK;
  for (size_t c = 0; c <= count; c++) KL_TRY(kl_draw_modes(ctx, drawing, order[c], 1, EARLY_MODES));
  for (size_t c = 1; c < count; c++)
    KL_TRY(kl_draw_results(ctx, drawing, order[c], KL_FURTHER_RESULTS));
  for (size_t c = 0; c <= count; c++)
    KL_TRY(kl_draw_modes(ctx, drawing, order[c], EARLY_MODES, INT_MAX));
  return KL_OK;
}

// The patches as they were given, and why the model failed. One that has no shape has no triangles.
static kl_status draw_failed_model(kl_context *ctx, const kl_model *model, kl_scene *scene) {
  const char *failure;
  KL_SCENE_TEXT(ctx, scene, failure, "%s", ctx->message);
  kl_warn(ctx, "the model is drawn, but cannot be analysed: %s", failure);
  for (size_t p = 0; p < model->given.patch_count; p++) {
    const kl_patch *patch = model->given.patches[p];
    kl_status status = kl_node_evaluate(ctx, patch->mesh->points);
    if (status == KL_OK && patch->mesh->trim)
      status = kl_node_evaluate(ctx, patch->mesh->trim_points);
    if (status == KL_OK)
      status = kl_scene_add_surface(ctx, scene, patch->name, kl_geometry_surface(patch->mesh), 2);
    if (status != KL_BAD_DESIGN) KL_TRY(status);
    if (status != KL_OK)
      KL_SCENE_ADD(ctx, scene, items, item_count,
                   (kl_scene_item){patch->name, .is_troubled = true});
  }
  return kl_draw_trouble(ctx, scene, model, failure, true);
}

static kl_status draw(kl_context *ctx, kl_drawing *drawing) {
  KL_SCRATCH(scratch);
  kl_scene *scene = drawing->scene;
  const bool is_report = drawing->detail == KL_DETAIL_REPORT;
  size_t *order;  // ends with 0, which stands for the model itself
  KL_ALLOC(ctx, &scratch, order, drawing->subject.state_count + 1);
  for (size_t c = 0; c < drawing->subject.state_count; c++) order[c] = c + 1;
  KL_TRY(kl_name_load_cases(ctx, drawing));
  KL_TRY(draw_patches(ctx, drawing));
  drawing->size = kl_scene_size(scene);
  if (drawing->detail != KL_DETAIL_SAMPLES) KL_TRY(draw_intersections(ctx, drawing));
  KL_TRY(kl_draw_design_fields(ctx, drawing));
  if (drawing->room > 0) KL_TRY(kl_draw_attachments(ctx, drawing));
  if (is_report) KL_TRY(kl_tabulate_load_cases(ctx, drawing, order));
  KL_TRY(draw_analyses(ctx, drawing, order));
  if (drawing->subject.sensitivity) scene->first_field = "sensitivity_thickness";
  if (!is_report) return KL_OK;
  KL_TRY(kl_tabulate_modes(ctx, drawing));
  return describe_meshes(ctx, drawing);
}

kl_status kl_snapshot_take(kl_context *ctx, kl_subject subject, kl_detail detail, kl_scene *scene) {
  KL_TRY(kl_scene_add_fact(ctx, scene, "Patches",
                           (kl_table_cell){.number = (double)subject.model->given.patch_count}));
  const kl_status status = kl_node_evaluate(ctx, &subject.model->node);
  if (status == KL_BAD_DESIGN && subject.state_count == 0 && detail != KL_DETAIL_SAMPLES)
    return draw_failed_model(ctx, subject.model, scene);
  KL_TRY(status);
  for (size_t s = 0; s < subject.state_count; s++)
    KL_TRY(kl_node_evaluate(ctx, &subject.states[s]->node));
  kl_drawing drawing = {scene, subject, detail, subject.model->structure,
                        .room = allowances[detail].room};
  return draw(ctx, &drawing);
}

static kl_status write_report(kl_context *ctx, const char *path, kl_subject subject,
                              kl_scene *scene) {
  const char *name = basename(path);
  KL_SCENE_TEXT(ctx, scene, name, "%.*s", (int)(strrchr(name, '.') - name), name);
  KL_TRY(kl_snapshot_take(ctx, subject, KL_DETAIL_REPORT, scene));
  if (scene->warning_count == 0) KL_TRY(kl_draw_troubles_of(ctx, scene, subject));
  return kl_report_write_scene(ctx, path, name, scene);
}

static kl_status write_vtu(kl_context *ctx, const char *path, kl_subject subject, kl_scene *scene) {
  KL_TRY(kl_snapshot_take(ctx, subject, KL_DETAIL_FULL, scene));
  return kl_vtu_write(ctx, path, scene);
}

static kl_status write_csv(kl_context *ctx, const char *path, kl_subject subject, kl_scene *scene) {
  KL_TRY(kl_snapshot_take(ctx, subject, KL_DETAIL_SAMPLES, scene));
  const kl_structure *structure = subject.model->structure;
  for (size_t p = 0; p < scene->item_count; p++) {
    const kl_tessellation *points = &scene->items[p].mesh;
    for (size_t i = 0; i < points->point_count; i++) {
      const double at[2] = {points->parameters[i][0], points->parameters[i][1]};
      kl_mesh_place(structure, &structure->meshes[p], at, points->parameters[i]);
    }
  }
  return kl_csv_write(ctx, path, scene);
}

static const struct format {
  const char *extension;
  kl_status (*write)(kl_context *ctx, const char *path, kl_subject subject, kl_scene *scene);
} formats[] = {
    {".html", write_report}, {".htm", write_report}, {".vtu", write_vtu}, {".csv", write_csv}};

static const struct format *format_of(const char *path) {
  for (size_t f = 0; f < sizeof formats / sizeof *formats; f++)
    if (kl_path_has_extension(path, formats[f].extension)) return &formats[f];
  return NULL;
}

kl_status kl_snapshot_check_path(kl_context *ctx, const char *path) {
  if (format_of(path)) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_INPUT,
      "cannot write '%.800s': the name must end in .vtu, for ParaView, in .html, for a "
      "report, in .csv, or for a state's deck in .inp or .bdf; k.cad.write gives IGES and STEP",
      path);
}

kl_status kl_snapshot_write(kl_context *ctx, const char *path, kl_subject subject) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_snapshot_check_path(ctx, path));
  return format_of(path)->write(ctx, path, subject, &(kl_scene){.arena = &scratch});
}
