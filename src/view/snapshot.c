#include "view/snapshot.h"

#include <string.h>

#include "base/file.h"
#include "base/parallel.h"
#include "view/mode_shapes.h"
#include "view/vtk.h"

// A scene has the thickness, and then these for each load case.
enum { THICKNESS, FIRST_CASE };
enum { DISPLACEMENT, VON_MISES, FIELDS_OF_A_FRAME };

static const struct {
  const char *name, *title;
  int components;
  size_t offset;  // in a kl_stress, for all but the first two
} case_fields[] = {
    {"displacement", "Displacement", 3, 0},
    {"von_mises", "Von Mises stress", 1, 0},
    {"von_mises_top", "Von Mises, top", 1, offsetof(kl_stress, von_mises[0])},
    {"von_mises_bottom", "Von Mises, bottom", 1, offsetof(kl_stress, von_mises[1])},
    {"stress_top", NULL, 3, offsetof(kl_stress, surface[0])},
    {"stress_bottom", NULL, 3, offsetof(kl_stress, surface[1])},
    {"membrane", NULL, 3, offsetof(kl_stress, membrane)},
    {"moment", NULL, 3, offsetof(kl_stress, moment)},
};

static const size_t points_wanted[] = {[KL_DETAIL_FRAME] = 2500, [KL_DETAIL_FULL] = 30000};

typedef struct sampling {
  kl_subject subject;
  kl_scene *scene;
  size_t fields_of_a_case;
} sampling;

static kl_status add_fields(kl_context *ctx, kl_arena *owner, const sampling *job) {
  KL_TRY(kl_scene_add_field(ctx, owner, job->scene,
                            (kl_scene_field){"thickness", "Thickness", 1, -1}));
  for (size_t s = 0; s < job->subject.state_count; s++) {
    const int shape = (int)job->scene->field_count + DISPLACEMENT;
    for (size_t f = 0; f < job->fields_of_a_case; f++) {
      kl_scene_field field = {case_fields[f].name, case_fields[f].title, case_fields[f].components,
                              shape};
      if (job->subject.state_count > 1) {
        KL_ASSIGN_MEMORY(field.name, kl_arena_format(ctx, owner, "%s_%zu", field.name, s + 1));
        if (field.title)
          KL_ASSIGN_MEMORY(field.title,
                           kl_arena_format(ctx, owner, "%s, case %zu", field.title, s + 1));
      }
      KL_TRY(kl_scene_add_field(ctx, owner, job->scene, field));
    }
  }
  return KL_OK;
}

// A pole has no stress of its own, and shows that of the middle of its element.
static bool read_stress(kl_probe probe, kl_stress *stress) {
  if (kl_probe_stress(&probe, stress)) return true;
  double inside[2];
  for (int d = 0; d < 2; d++) {
    const kl_basis *basis = &probe.mesh->space->basis[d];
    const int span = kl_basis_span(basis, probe.at[d]);
    inside[d] = (basis->knots[span] + basis->knots[span + 1]) / 2;
  }
  probe.at = inside;
  return kl_probe_stress(&probe, stress);
}

static void sample_case(const sampling *job, kl_probe probe, double *const *fields, size_t point) {
  kl_probe_displacement(&probe, fields[DISPLACEMENT] + 3 * point);
  kl_stress stress;
  const bool known = read_stress(probe, &stress);
  fields[VON_MISES][point] = known ? fmax(stress.von_mises[0], stress.von_mises[1]) : NAN;
  for (size_t f = FIELDS_OF_A_FRAME; f < job->fields_of_a_case; f++) {
    const size_t components = (size_t)case_fields[f].components;
    const double *numbers = (const double *)&stress + case_fields[f].offset / sizeof(double);
    for (size_t c = 0; c < components; c++)
      fields[f][components * point + c] = known ? numbers[c] : NAN;
  }
}

static kl_status sample_item(kl_context *ctx, void *data, size_t index) {
  const sampling *job = data;
  const kl_scene_item *item = &job->scene->items[index];
  const kl_structure *structure = job->subject.model->structure;
  const size_t patch = item->kind ? item->hosts[0] : index;
  for (size_t i = 0; i < item->mesh.point_count; i++) {
    const double *at = item->mesh.parameters[i];
    const kl_probe unloaded = {.structure = structure, .mesh = &structure->meshes[patch], .at = at};
    item->fields[THICKNESS][i] = kl_probe_thickness(&unloaded);
    for (size_t s = 0; s < job->subject.state_count; s++)
      sample_case(job, kl_state_probe(job->subject.states[s], patch, at),
                  item->fields + FIRST_CASE + s * job->fields_of_a_case, i);
  }
  return kl_progress(ctx, "drawing", 0);
}

static kl_status add_patches(kl_context *ctx, kl_arena *owner, const kl_model *model,
                             kl_detail detail, kl_scene *scene) {
  size_t element_count = 0;
  for (size_t i = 0; i < model->given.patch_count; i++) {
    const kl_basis *bases = model->meshes[i].geometry->space.basis;
    element_count += (size_t)kl_basis_span_count(&bases[0]) * kl_basis_span_count(&bases[1]);
  }
  const int subdivisions = kl_scene_subdivisions(element_count, points_wanted[detail]);
  for (size_t i = 0; i < model->given.patch_count; i++)
    KL_TRY(kl_scene_add_surface(ctx, owner, scene, model->given.patches[i]->name,
                                kl_geometry_surface(model->meshes[i].geometry), subdivisions));
  return KL_OK;
}

static kl_status add_intersection(kl_context *ctx, kl_arena *owner, const kl_model *model,
                                  const kl_intersection_handle *intersection, kl_scene *scene) {
  KL_SCRATCH(scratch);
  const kl_network_curve curve = kl_network_curve_at(intersection->network, intersection->index);
  const double *nodes = kl_network_node(intersection->network)->value + curve.offset;
  double(*parameters)[2];
  KL_ALLOC(ctx, &scratch, parameters, curve.vertex_count);
  size_t hosts[2];
  for (int d = 0; d < 2; d++) {
    KL_TRY(kl_model_index(ctx, model, curve.patches[d], "the picture", &hosts[d]));
    for (size_t i = 0; i < curve.vertex_count; i++)
      parameters[i][d] = kl_clamp(nodes[4 * i + d], 0, 1);
  }
  const char *name;
  KL_ASSIGN_MEMORY(
      name, kl_arena_format(ctx, owner, "%s / %s", curve.patches[0]->name, curve.patches[1]->name));
  KL_TRY(kl_scene_add_curve(ctx, owner, scene, name, kl_intersection_kind_names[curve.kind],
                            kl_geometry_surface(model->meshes[hosts[0]].geometry), parameters,
                            curve.vertex_count));
  memcpy(scene->items[scene->item_count - 1].hosts, hosts, sizeof hosts);
  return KL_OK;
}

kl_status kl_snapshot_take(kl_context *ctx, kl_arena *owner, kl_subject subject, kl_detail detail,
                           kl_scene *scene) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_node_evaluate(ctx, &subject.model->node));
  for (size_t s = 0; s < subject.state_count; s++)
    KL_TRY(kl_node_evaluate(ctx, &subject.states[s]->node));
  kl_coupling **couplings;
  size_t coupling_count;
  KL_TRY(kl_model_couplings(ctx, &scratch, subject.model, &couplings, &coupling_count));

  *scene = (kl_scene){0};
  sampling job = {
      subject, scene,
      detail == KL_DETAIL_FULL ? sizeof case_fields / sizeof *case_fields : FIELDS_OF_A_FRAME};
  KL_TRY(add_fields(ctx, owner, &job));
  kl_mode_shapes modes;
  KL_TRY(kl_mode_shapes_add(ctx, owner, subject, detail, scene, &modes));
  KL_TRY(add_patches(ctx, owner, subject.model, detail, scene));
  for (size_t i = 0; i < coupling_count; i++)
    KL_TRY(add_intersection(ctx, owner, subject.model, couplings[i]->intersection, scene));
  kl_mode_shapes_sample(&modes, subject.model->structure, scene);
  return kl_parallel_for(ctx, scene->item_count, sample_item, &job);
}

kl_status kl_snapshot_add_facts(kl_context *ctx, kl_arena *owner, kl_model *model,
                                kl_report *report) {
  kl_coupling **couplings;
  size_t count;
  KL_TRY(kl_model_couplings(ctx, owner, model, &couplings, &count));
  KL_TRY(kl_report_add_fact(ctx, owner, report, "Patches", "%zu", model->given.patch_count));
  KL_TRY(kl_report_add_fact(ctx, owner, report, "Intersections", "%zu", count));
  return kl_report_add_fact(ctx, owner, report, "Unknowns", "%zu",
                            kl_structure_unknowns(model->structure));
}

// The greatest size of a field over the points of an item.
static double peak_of(const kl_scene *scene, const kl_scene_item *item, size_t field) {
  const size_t components = (size_t)scene->fields[field].components;
  double square = 0;
  for (size_t i = 0; i < item->mesh.point_count; i++) {
    const double *value = item->fields[field] + components * i;
    square = fmax(square, kl_dot(components, value, value));
  }
  return sqrt(square);
}

// A row for each patch, and the peaks of the first load case among the facts.
static kl_status add_patch_table(kl_context *ctx, kl_arena *owner, kl_subject subject,
                                 const kl_scene *scene, kl_report *report) {
  enum { FIRST_PEAK = 2, COLUMNS = FIRST_PEAK + FIRST_CASE + FIELDS_OF_A_FRAME };
  static const char *const headings[COLUMNS] = {"Patch", "Elements", "Greatest thickness",
                                                "Peak displacement", "Peak von Mises"};
  const size_t columns = subject.state_count > 0 ? COLUMNS : FIRST_PEAK + FIRST_CASE;
  kl_report_table table = {"Patches", columns, 1 + subject.model->given.patch_count, NULL};
  KL_ALLOC(ctx, owner, table.cells, table.row_count * columns);
  memcpy(table.cells, headings, columns * sizeof *headings);
  double peaks[COLUMNS] = {0};
  for (size_t i = 0; i + 1 < table.row_count; i++) {
    const char **row = table.cells + (i + 1) * columns;
    const kl_basis *bases = subject.model->meshes[i].geometry->space.basis;
    row[0] = scene->items[i].name;
    KL_ASSIGN_MEMORY(row[1],
                     kl_arena_format(ctx, owner, "%d \u00D7 %d", kl_basis_span_count(&bases[0]),
                                     kl_basis_span_count(&bases[1])));
    for (size_t c = FIRST_PEAK; c < columns; c++) {
      const double peak = peak_of(scene, &scene->items[i], c - FIRST_PEAK);
      peaks[c] = fmax(peaks[c], peak);
      KL_ASSIGN_MEMORY(row[c], kl_arena_format(ctx, owner, "%.4g", peak));
    }
  }
  for (size_t c = FIRST_PEAK + FIRST_CASE; c < columns; c++)
    KL_TRY(kl_report_add_fact(ctx, owner, report, headings[c], "%.4g", peaks[c]));
  report->table_count = 1;
  KL_COPY(ctx, owner, report->tables, &table, 1);
  return KL_OK;
}

static kl_status write_report(kl_context *ctx, const char *path, kl_subject subject,
                              const kl_scene *scene) {
  KL_SCRATCH(scratch);
  const char *name = basename(path);
  kl_report report = {0};
  KL_ASSIGN_MEMORY(report.title,
                   kl_arena_format(ctx, &scratch, "%.*s", (int)(strrchr(name, '.') - name), name));
  if (subject.state_count > 0)
    KL_TRY(kl_report_add_fact(ctx, &scratch, &report, "Analysis", "%s",
                              subject.states[0]->nonlinear ? "nonlinear" : "linear"));
  KL_TRY(add_patch_table(ctx, &scratch, subject, scene, &report));
  KL_TRY(kl_snapshot_add_facts(ctx, &scratch, subject.model, &report));
  return kl_report_write_scene(ctx, path, report, scene);
}

kl_status kl_snapshot_write(kl_context *ctx, const char *path, kl_subject subject) {
  const bool is_report =
      kl_path_has_extension(path, ".html") || kl_path_has_extension(path, ".htm");
  if (!is_report && !kl_path_has_extension(path, ".vtu"))
    return KL_FAIL(
        ctx, KL_BAD_INPUT,
        "cannot write '%.800s': the name must end in .vtu, for ParaView, or in .html, for "
        "a report; k.cad.write gives IGES and STEP",
        path);
  KL_SCRATCH(scratch);
  kl_scene scene;
  KL_TRY(kl_snapshot_take(ctx, &scratch, subject, KL_DETAIL_FULL, &scene));
  return is_report ? write_report(ctx, path, subject, &scene) : kl_vtu_write(ctx, path, &scene);
}
