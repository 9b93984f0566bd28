// The modes that have been asked of a model or its states.
#include "view/drawing.h"

// The modes of one eigenproblem. A load case's first family is its buckling, and that of 0 is the
// model's vibration. Each of the subject's preloaded sets is one more, of the case that it is in.
typedef struct family {
  size_t load_case, number;
  bool is_buckling;
  const kl_state *preload;
  const kl_modes *modes;
  int count;
} family;

static size_t family_count(const kl_drawing *drawing) {
  return 1 + drawing->subject.preloaded_count;
}

static kl_status find_own(kl_context *ctx, const kl_drawing *drawing, kl_state *state,
                          family *found) {
  kl_mode_set *set = state ? state->buckling : drawing->subject.model->vibration;
  const kl_status status =
      state ? kl_state_buckling_modes(ctx, state, &found->modes)
            : kl_model_vibration_modes(ctx, drawing->subject.model, &found->modes);
  if (status == KL_BAD_DESIGN) set->shown = 0;  // until they are asked for again
  if (status == KL_OK && found->modes) found->count = set->shown;
  found->is_buckling = state;
  return status;
}

static kl_status find_preloaded(kl_context *ctx, kl_preloaded_modes given, const kl_state *state,
                                family *found) {
  if ((given.state ? given.state : given.preload) != state) return KL_OK;
  KL_TRY(kl_node_evaluate(ctx, given.node));
  found->is_buckling = given.state;
  found->preload = given.preload;
  found->modes = kl_node_modes(given.node);
  found->count = (int)given.node->size;
  return KL_OK;
}

static kl_status find_family(kl_context *ctx, const kl_drawing *drawing, size_t load_case,
                             size_t number, family *found) {
  kl_state *state = load_case ? kl_drawing_state(drawing, load_case) : NULL;
  *found = (family){load_case, number, .count = 0};
  const kl_status status =
      number == 0 ? find_own(ctx, drawing, state, found)
                  : find_preloaded(ctx, drawing->subject.preloaded[number - 1], state, found);
  if (found->count > 0 && found->modes->count < found->count) found->count = found->modes->count;
  if (status != KL_BAD_DESIGN) return status;
  kl_warn(ctx, "the picture lacks its modes: %s", ctx->message);
  return KL_OK;
}

static double value_of(const family *of, int mode) {
  return of->is_buckling ? of->modes->values[mode] : kl_frequency_of(of->modes->values[mode]);
}

static const char *name_of(const kl_drawing *drawing, const kl_state *state) {
  for (size_t c = 0; c < drawing->subject.state_count; c++)
    if (drawing->subject.states[c] == state) return drawing->scene->load_cases[c];
  return state->name ? state->name : "a preload";
}

static kl_status describe(kl_context *ctx, const kl_drawing *drawing, const family *of, int mode,
                          kl_scene_field *field) {
  kl_scene *scene = drawing->scene;
  *field = (kl_scene_field){
      .load_case = of->load_case, .components = 3, .is_vector = true, .is_mode = true};
  KL_SCENE_TEXT(ctx, scene, field->name, "%s%s_mode_%d", of->preload ? "preloaded_" : "",
                of->is_buckling ? "buckling" : "vibration", mode + 1);
  if (of->load_case && drawing->subject.state_count > 1)
    KL_SCENE_TEXT(ctx, scene, field->name, of->preload ? "%s_set_%zu" : "%s_case_%zu", field->name,
                  of->preload ? of->number : of->load_case);
  KL_SCENE_TEXT(ctx, scene, field->title, "%s mode %d", of->is_buckling ? "Buckling" : "Vibration",
                mode + 1);
  if (of->preload && of->is_buckling)
    KL_SCENE_TEXT(ctx, scene, field->title, "%s, with %s held", field->title,
                  name_of(drawing, of->preload));
  else if (of->preload)
    KL_SCENE_TEXT(ctx, scene, field->title, "%s, under load", field->title);
  KL_SCENE_TEXT(ctx, scene, field->note, of->is_buckling ? "factor %.4g" : "%.4g Hz",
                value_of(of, mode));
  field->shape = field->name;
  return KL_OK;
}

static kl_status read_shape(kl_context *ctx, kl_item_reading *item, const kl_probe *where,
                            double *vector) {
  (void)ctx;
  kl_probe mode = *where;
  mode.displacement = item->data;
  kl_probe_displacement(&mode, vector);
  return KL_OK;
}

// Scales the scene's last field to a greatest length of 1.
static void normalize(const kl_scene *scene) {
  const size_t field = scene->field_count - 1;
  kl_extremes peak = {0};
  if (!kl_scene_find_peak(scene, field, &peak))
    for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++)
      for (size_t i = 0; kl_scene_values_of(item, field).at_points && i < item->mesh.point_count;
           i++)
        peak.peak =
            fmax(peak.peak, kl_vec3_norm(kl_vec3_load(item->values[field].at_points + 3 * i)));
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    const kl_scene_values values = kl_scene_values_of(item, field);
    if (!values.at_points || peak.peak == 0) continue;
    for (size_t i = 0; i < 3 * item->mesh.point_count; i++) values.at_points[i] /= peak.peak;
    for (kl_extremes *e = values.extremes; e < values.extremes + 4; e++)
      e->low /= peak.peak, e->high /= peak.peak, e->peak /= peak.peak;
  }
}

static kl_status draw_family(kl_context *ctx, const kl_drawing *drawing, family found, int first,
                             int end) {
  for (int mode = first; mode < end && mode < found.count; mode++) {
    kl_scene_field field;
    KL_TRY(describe(ctx, drawing, &found, mode, &field));
    if (drawing->scene->first_field && !kl_drawing_has_room(drawing, 3)) field.title = NULL;
    if (!field.title && drawing->detail == KL_DETAIL_REPORT) break;
    if (!drawing->scene->first_field) drawing->scene->first_field = field.name;
    KL_TRY(kl_draw_field(ctx, drawing, field, read_shape, kl_mode_shape(found.modes, mode)));
    normalize(drawing->scene);
  }
  return KL_OK;
}

kl_status kl_draw_modes(kl_context *ctx, const kl_drawing *drawing, size_t load_case, int first,
                        int end) {
  for (size_t number = 0; number < family_count(drawing); number++) {
    family found;
    KL_TRY(find_family(ctx, drawing, load_case, number, &found));
    KL_TRY(draw_family(ctx, drawing, found, first, end));
  }
  return KL_OK;
}

static const char *patch_of_peak(const kl_scene *scene, const char *name) {
  kl_extremes extremes;
  for (size_t f = 0; f < scene->field_count; f++) {
    if (strcmp(scene->fields[f].name, name) != 0) continue;
    const kl_scene_item *item = kl_scene_find_peak(scene, f, &extremes);
    if (item) return item->name;
  }
  return "(not drawn)";
}

static kl_status tabulate_family(kl_context *ctx, const kl_drawing *drawing, family found) {
  static const char *const columns[][5] = {{"Mode", "Frequency", "Greatest in", "Load case"},
                                           {"Mode", "Factor", "Greatest in", "Load case"}};
  kl_scene *scene = drawing->scene;
  for (int mode = 0; mode < found.count; mode++) {
    kl_table *table;
    kl_scene_field field;
    KL_TRY(kl_scene_table(ctx, scene, found.is_buckling ? "Buckling" : "Vibration",
                          columns[found.is_buckling], &table));
    KL_TRY(describe(ctx, drawing, &found, mode, &field));
    const kl_table_cell row[] = {
        {field.title, .field = field.name},
        {.number = value_of(&found, mode)},
        {.text = patch_of_peak(scene, field.name)},
        {.text = found.load_case ? scene->load_cases[found.load_case - 1] : "unloaded"}};
    KL_TRY(kl_table_add_row(ctx, scene->arena, table, row));
  }
  return KL_OK;
}

kl_status kl_tabulate_modes(kl_context *ctx, const kl_drawing *drawing) {
  for (size_t c = 1; c <= drawing->subject.state_count + 1; c++) {
    for (size_t number = 0; number < family_count(drawing); number++) {
      family found;
      KL_TRY(find_family(ctx, drawing, c % (drawing->subject.state_count + 1), number, &found));
      KL_TRY(tabulate_family(ctx, drawing, found));
    }
  }
  return KL_OK;
}
