// The fields that are read at points of the meshes. Their extremes are sought over the meshes'
// sampling, not over the drawn points, so that a peak is the one that scripts read.
#include "analysis/membrane.h"
#include "analysis/sampling.h"
#include "analysis/shear.h"
#include "base/parallel.h"
#include "model/material.h"
#include "model/stiffened.h"
#include "view/drawing.h"

// Some fields that are read together.
typedef struct reader {
  const kl_drawing *drawing;
  size_t first_field, field_count;
  kl_field_reader read;  // gives the components of one field after another
  const void *data;
} reader;

enum { MOST_COMPONENTS = 32 };

static kl_status read_points(kl_context *ctx, const reader *r, kl_item_reading *own,
                             const kl_mesh *mesh, const kl_scene_item *item) {
  for (size_t i = 0; i < item->mesh.point_count; i++) {
    double numbers[MOST_COMPONENTS], *next = numbers;
    KL_TRY(r->read(ctx, own,
                   &(kl_probe){r->drawing->structure, mesh, .at = item->mesh.parameters[i]},
                   numbers));
    for (size_t f = r->first_field; f < r->first_field + r->field_count; f++) {
      const size_t components = (size_t)r->drawing->scene->fields[f].components;
      memcpy(item->values[f].at_points + components * i, next, components * sizeof *next);
      next += components;
    }
  }
  return KL_OK;
}

static kl_status note_point(kl_context *ctx, const reader *r, kl_item_reading *own,
                            const kl_mesh *mesh, const kl_scene_item *item, const double *at) {
  const kl_structure *structure = r->drawing->structure;
  double numbers[MOST_COMPONENTS], *next = numbers, uv[2];
  kl_vec3 point;
  KL_TRY(r->read(ctx, own, &(kl_probe){structure, mesh, .at = at}, numbers));
  kl_surface_evaluate(kl_mesh_surface(structure, mesh), at[0], at[1], 0, &point);
  kl_mesh_place(structure, mesh, at, uv);
  for (size_t f = r->first_field; f < r->first_field + r->field_count; f++) {
    const kl_scene_field *field = &r->drawing->scene->fields[f];
    kl_extremes_note(item->values[f].extremes, field, next, point, uv);
    next += field->components;
  }
  return KL_OK;
}

static kl_status read_item(kl_context *ctx, void *data, size_t index) {
  KL_SCRATCH(scratch);
  const reader *r = data;
  const kl_scene_item *item = &r->drawing->scene->items[index];
  const kl_mesh *mesh = kl_drawing_mesh(r->drawing, item);
  if (!mesh) return KL_OK;
  kl_item_reading own = {r->data, &scratch, NULL};
  KL_TRY(read_points(ctx, r, &own, mesh, item));
  if (item->is_curve || r->drawing->room == 0 || !r->drawing->scene->fields[r->first_field].title)
    return KL_OK;  // only a report has extremes
  kl_sampling sampling;
  KL_TRY(kl_sampling_create(ctx, &scratch, r->drawing->structure, &mesh->index, 1, &sampling));
  for (const kl_sampling_batch *b = sampling.batches; b < sampling.batches + sampling.count; b++)
    for (int lane = 0; lane < b->count; lane++) {
      double at[2];
      kl_sampling_point(b, lane, at);
      KL_TRY(note_point(ctx, r, &own, mesh, item, at));
    }
  return kl_progress(ctx, "drawing", 0);
}

// Fills the scene's last fields.
static kl_status read_fields(kl_context *ctx, const kl_drawing *drawing, size_t count,
                             kl_field_reader read, const void *data) {
  kl_scene *scene = drawing->scene;
  reader r = {drawing, scene->field_count - count, count, read, data};
  for (kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++)
    for (size_t f = r.first_field; kl_drawing_mesh(drawing, item) && f < scene->field_count; f++)
      KL_TRY(kl_scene_give_field(ctx, scene, item, f));
  return kl_parallel_for(ctx, scene->item_count, read_item, &r);
}

kl_status kl_draw_field(kl_context *ctx, const kl_drawing *drawing, kl_scene_field field,
                        kl_field_reader read, const void *data) {
  KL_SCENE_ADD(ctx, drawing->scene, fields, field_count, field);
  return read_fields(ctx, drawing, 1, read, data);
}

static kl_status read_thickness(kl_context *ctx, kl_item_reading *item, const kl_probe *where,
                                double *value) {
  (void)ctx, (void)item;
  *value = kl_probe_thickness(where);
  return KL_OK;
}

static kl_status read_sensitivity(kl_context *ctx, kl_item_reading *item, const kl_probe *where,
                                  double *both) {
  (void)ctx;
  kl_sensitivity_at(item->data, where, both);
  return KL_OK;
}

kl_status kl_draw_design_fields(kl_context *ctx, const kl_drawing *drawing) {
  KL_TRY(kl_draw_field(ctx, drawing, (kl_scene_field){"thickness", "Thickness", .components = 1},
                       read_thickness, NULL));
  if (!drawing->subject.sensitivity) return KL_OK;
  kl_scene_field field = {"sensitivity_normal", "Sensitivity to a move along the normal",
                          "per area", .components = 1, .is_signed = true};
  KL_SCENE_ADD(ctx, drawing->scene, fields, field_count, field);
  field.name = "sensitivity_thickness";
  field.title = "Sensitivity to the thickness";
  KL_SCENE_ADD(ctx, drawing->scene, fields, field_count, field);
  return read_fields(ctx, drawing, 2, read_sensitivity, drawing->subject.sensitivity);
}

// All that a state has at a point. Only doubles.
typedef struct reading {
  double displacement[3];
  kl_stress stress;
  double shear[2], failure;
  kl_vec3 temperature;                  // its change at the middle, and the top's less the bottom's
  double measures[KL_STRESS_MEASURES];  // each at the worst face of any ply
} reading;

#define NAMES(...) ((const char *const[]){__VA_ARGS__})
#define SCALAR(name, title) \
  { name, title, .components = 1 }
#define TENSOR(name, title, suffix, column)                                                 \
  {                                                                                         \
    name, title, .components = 3, .suffixes = NAMES(suffix "11", suffix "22", suffix "12"), \
                 .columns = NAMES(column "11", column "22", column "12"), .is_signed = true \
  }

// Among which results a quantity is, and what a state must have for it.
enum {
  MAIN = 1 << KL_MAIN_RESULTS,
  FURTHER = 1 << KL_FURTHER_RESULTS,
  PEAK = 1 << KL_PEAK_RESULTS,
  IF_STRENGTH = PEAK << 1,
  IF_HEATED = PEAK << 2,
  IF_STIFFENED = PEAK << 3
};

static const struct quantity {
  unsigned among;
  size_t offset;  // in a reading
  kl_scene_field field;
} quantities[] = {
    {MAIN | PEAK, offsetof(reading, measures[KL_VON_MISES]),
     SCALAR("von_mises", "Von Mises stress")},
    {MAIN | PEAK,
     offsetof(reading, displacement),
     {"displacement", "Displacement", .components = 3, .suffixes = NAMES("x", "y", "z"),
      .columns = NAMES("displacement_x", "displacement_y", "displacement_z"), .is_vector = true,
      .is_signed = true}},
    {FURTHER | PEAK, offsetof(reading, measures[KL_TENSION]),
     SCALAR("tension", "Principal stress, tension")},
    {FURTHER | PEAK, offsetof(reading, measures[KL_COMPRESSION]),
     SCALAR("compression", "Principal stress, compression")},
    {FURTHER | IF_STRENGTH, offsetof(reading, measures[KL_TSAI_WU]),
     SCALAR("tsai_wu", "Tsai-Wu index")},
    {FURTHER | IF_STIFFENED, offsetof(reading, failure), SCALAR("failure", "Panel failure ratio")},
    {FURTHER, offsetof(reading, stress.membrane), TENSOR("membrane", "Membrane force", "N", "N")},
    {FURTHER, offsetof(reading, stress.moment), TENSOR("moment", "Moment", "M", "M")},
    {FURTHER,
     offsetof(reading, shear),
     {"shear", "Transverse shear", .components = 2, .suffixes = NAMES("Q1", "Q2"),
      .columns = NAMES("Q1", "Q2"), .is_signed = true}},
    {FURTHER, offsetof(reading, stress.von_mises[0]), SCALAR("von_mises_top", "Von Mises, top")},
    {FURTHER, offsetof(reading, stress.von_mises[1]),
     SCALAR("von_mises_bottom", "Von Mises, bottom")},
    {FURTHER, offsetof(reading, stress.surface[0]),
     TENSOR("stress_top", "Stress, top", "", "stress_top_")},
    {FURTHER, offsetof(reading, stress.surface[1]),
     TENSOR("stress_bottom", "Stress, bottom", "", "stress_bottom_")},
    {FURTHER | IF_HEATED,
     offsetof(reading, temperature.x),
     {"temperature", "Temperature change", .components = 1, .is_signed = true}},
    {FURTHER | IF_HEATED,
     offsetof(reading, temperature.y),
     {"temperature_difference", "Temperature, top less bottom", .components = 1,
      .is_signed = true}},
};

enum { QUANTITIES = sizeof quantities / sizeof *quantities };

typedef struct selection {
  const kl_state *state;
  bool has_resultants;       // N and Q, which take longer
  kl_node **failure_layers;  // by patch; NULL for one that has none
  const struct quantity *chosen[QUANTITIES];
  size_t count;
} selection;

// At the worst face of any layer; NaN if there are none.
static double measure_layers(const kl_node *node, kl_stress_measure measure, const reading *r) {
  double worst = NAN, stress[3];
  for (size_t face = 0; node && face < 2 * (node->size / KL_LAYER_SIZE); face++) {
    const kl_layer *layer = (const kl_layer *)node->value + face / 2;
    kl_layer_stress(layer, (int)(face % 2), r->stress.strain, stress);
    worst = fmax(worst, kl_layer_measure(layer, measure, stress));
  }
  return worst;
}

// Only what is wanted, since a laminate has many faces.
static void measure_plies(const selection *wanted, size_t patch, reading *r) {
  const kl_material *material = wanted->state->model->given.patches[patch]->material;
  r->failure = measure_layers(wanted->failure_layers[patch], KL_TSAI_WU_RATIO, r);
  for (kl_stress_measure m = 0; m < KL_STRESS_MEASURES; m++) {
    r->measures[m] = NAN;
    for (size_t q = 0; q < wanted->count; q++)
      if (wanted->chosen[q]->offset == offsetof(reading, measures) + m * sizeof(double) &&
          (material->has_strength || !kl_measure_needs_strength(m)))
        r->measures[m] = measure_layers(material->layers, m, r);
  }
}

static kl_status read_resultants(kl_context *ctx, kl_item_reading *item, const kl_probe *probe,
                                 reading *r) {
  if (!kl_space_has_shear(probe->mesh->space) || !kl_probe_shear(probe, r->shear))
    r->shear[0] = r->shear[1] = NAN;
  kl_membrane_memory *memory = item->memory;
  if (!memory) KL_TRY(kl_membrane_memory_create(ctx, item->arena, probe->mesh, &memory));
  item->memory = memory;
  return kl_membrane_recover(ctx, probe, memory, r->stress.membrane);
}

// A pole has no stress of its own, and shows that of the middle of its element.
static kl_status read_state(kl_context *ctx, kl_item_reading *item, const kl_probe *where,
                            double *numbers) {
  const selection *wanted = item->data;
  kl_probe probe = kl_state_probe(wanted->state, where->mesh->index, where->at);
  reading r = {0};
  double middle[2];
  kl_probe_displacement(&probe, r.displacement);
  if (probe.mesh->is_heated)
    kl_surface_evaluate(
        kl_mesh_field(probe.mesh, probe.displacement + kl_temperature_start(probe.structure)),
        probe.at[0], probe.at[1], 0, &r.temperature);
  if (!kl_probe_stress(&probe, &r.stress)) {
    int element[2];
    kl_mesh_element(probe.mesh, probe.at, element);
    for (int d = 0; d < 2; d++)
      middle[d] =
          (probe.mesh->axis[d].breaks[element[d]] + probe.mesh->axis[d].breaks[element[d] + 1]) / 2;
    probe.at = middle;
    kl_probe_stress(&probe, &r.stress);
  }
  if (wanted->has_resultants) KL_TRY(read_resultants(ctx, item, &probe, &r));
  measure_plies(wanted, where->mesh->index, &r);
  for (size_t q = 0; q < wanted->count; q++) {
    const size_t components = (size_t)wanted->chosen[q]->field.components;
    memcpy(numbers, (const char *)&r + wanted->chosen[q]->offset, components * sizeof *numbers);
    numbers += components;
  }
  return KL_OK;
}

// Those of the materials are evaluated here, since a stiffened panel's state has no need of them.
static kl_status find_layers(kl_context *ctx, kl_arena *owner, selection *wanted) {
  const kl_model_options *model = &wanted->state->model->given;
  KL_ALLOC(ctx, owner, wanted->failure_layers, model->patch_count);
  for (size_t p = 0; p < model->patch_count; p++) {
    KL_TRY(kl_node_evaluate(ctx, model->patches[p]->material->layers));
    if (!wanted->has_resultants || !model->patches[p]->material->stiffening) continue;
    const kl_status status = kl_patch_failure_layers(ctx, owner, model->patches[p],
                                                     KL_FAILURE_STRENGTH | KL_FAILURE_BUCKLING,
                                                     &wanted->failure_layers[p]);
    if (status == KL_BAD_INPUT) continue;  // it has no strengths
    KL_TRY(status);
    KL_TRY(kl_node_evaluate(ctx, wanted->failure_layers[p]));
  }
  return KL_OK;
}

// The conditions that a state does not meet.
static unsigned lacks_of(const selection *wanted) {
  const kl_state *state = wanted->state;
  unsigned lacks = IF_STRENGTH | IF_HEATED | IF_STIFFENED;
  for (size_t p = 0; p < state->model->given.patch_count; p++) {
    if (state->model->given.patches[p]->material->has_strength) lacks &= ~(unsigned)IF_STRENGTH;
    if (wanted->failure_layers[p]) lacks &= ~(unsigned)IF_STIFFENED;
  }
  for (size_t i = 0; i < state->loads.count; i++)
    if (state->loads.given[i]->load.kind == KL_TEMPERATURE) lacks &= ~(unsigned)IF_HEATED;
  return lacks;
}

// Names are numbered if there are several load cases.
static kl_status name_in_case(kl_context *ctx, const kl_drawing *drawing, size_t load_case,
                              const char **name) {
  if (drawing->subject.state_count > 1)
    KL_SCENE_TEXT(ctx, drawing->scene, *name, "%s_%zu", *name, load_case);
  return KL_OK;
}

kl_status kl_draw_results(kl_context *ctx, const kl_drawing *drawing, size_t load_case,
                          kl_results which) {
  KL_SCRATCH(scratch);
  selection wanted = {kl_drawing_state(drawing, load_case),
                      .has_resultants = which == KL_FURTHER_RESULTS};
  KL_TRY(find_layers(ctx, &scratch, &wanted));
  const unsigned lacks = lacks_of(&wanted);
  int components = 0;
  for (const struct quantity *q = quantities; q < quantities + QUANTITIES; q++) {
    if (!(q->among >> which & 1) || q->among & lacks) continue;
    wanted.chosen[wanted.count++] = q;
    components += q->field.components;
  }
  // The first load case is always shown; and a frame is also a file for ParaView, which has all.
  const bool is_first = which == KL_MAIN_RESULTS && !drawing->scene->first_field;
  const bool is_shown = is_first || kl_drawing_has_room(drawing, components);
  if (!is_shown && drawing->detail == KL_DETAIL_REPORT) return KL_OK;
  const char *shape = "displacement";
  KL_TRY(name_in_case(ctx, drawing, load_case, &shape));
  for (size_t q = 0; q < wanted.count; q++) {
    kl_scene_field field = wanted.chosen[q]->field;
    KL_TRY(name_in_case(ctx, drawing, load_case, &field.name));
    if (!is_shown) field.title = NULL;
    if (is_first && q == 0) drawing->scene->first_field = field.name;
    field.load_case = load_case;
    field.shape = shape;
    KL_SCENE_ADD(ctx, drawing->scene, fields, field_count, field);
  }
  return read_fields(ctx, drawing, wanted.count, read_state, &wanted);
}
