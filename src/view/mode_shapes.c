#include "view/mode_shapes.h"

#include "model/modes.h"

enum { MOST_SHOWN = 12 };

typedef struct adding {
  kl_arena *owner;
  kl_detail detail;
  kl_scene *scene;
  kl_mode_shapes *added;
} adding;

// `state` is NULL for vibration. `load_case` is 0 unless there are several.
static kl_status add_set(kl_context *ctx, const adding *job, kl_model *model, kl_state *state,
                         size_t load_case) {
  const kl_mode_set *set = state ? state->buckling : model->vibration;
  if (!set || set->shown == 0) return KL_OK;
  const kl_modes *modes;
  const kl_status status = state ? kl_state_buckling_modes(ctx, state, &modes)
                                 : kl_model_vibration_modes(ctx, model, &modes);
  if (status != KL_BAD_DESIGN) KL_TRY(status);
  if (status != KL_OK) kl_warn(ctx, "the picture lacks its modes: %s", ctx->message);
  const int most = job->detail == KL_DETAIL_FULL ? MOST_SHOWN : 1;
  if (most > 1 && set->shown > most)
    kl_warn(ctx, "the picture shows the first %d of %d modes", most, set->shown);
  for (int m = 0; m < set->shown && m < most; m++) {
    char of_case[2][40] = {"", ""}, value[40] = "";
    if (load_case) snprintf(of_case[0], sizeof of_case[0], "_case_%zu", load_case);
    if (load_case) snprintf(of_case[1], sizeof of_case[1], ", case %zu", load_case);
    if (modes && job->detail == KL_DETAIL_FULL)
      snprintf(value, sizeof value, state ? ": factor %.4g" : ": %.4g Hz",
               state ? modes->values[m] : kl_frequency_of(modes->values[m]));
    kl_scene_field field = {.components = 3, .shape = (int)job->scene->field_count};
    KL_ASSIGN_MEMORY(field.name,
                     kl_arena_format(ctx, job->owner, "%s_mode_%d%s",
                                     state ? "buckling" : "vibration", m + 1, of_case[0]));
    KL_ASSIGN_MEMORY(field.title,
                     kl_arena_format(ctx, job->owner, "%s mode %d%s%s",
                                     state ? "Buckling" : "Vibration", m + 1, of_case[1], value));
    KL_TRY(kl_scene_add_field(ctx, job->owner, job->scene, field));
    KL_GROW(ctx, job->owner, job->added->shapes, job->added->count + 1);
    job->added->shapes[job->added->count++] = modes ? kl_mode_shape(modes, m) : NULL;
  }
  return KL_OK;
}

kl_status kl_mode_shapes_add(kl_context *ctx, kl_arena *owner, kl_subject subject, kl_detail detail,
                             kl_scene *scene, kl_mode_shapes *added) {
  *added = (kl_mode_shapes){.first_field = scene->field_count};
  const adding job = {owner, detail, scene, added};
  for (size_t s = 0; s < subject.state_count; s++)
    KL_TRY(
        add_set(ctx, &job, subject.model, subject.states[s], subject.state_count > 1 ? s + 1 : 0));
  return add_set(ctx, &job, subject.model, NULL, 0);
}

void kl_mode_shapes_sample(const kl_mode_shapes *added, const kl_structure *structure,
                           kl_scene *scene) {
  kl_scene_item *const end = scene->items + scene->item_count;
  for (size_t m = 0; m < added->count; m++) {
    const size_t field = added->first_field + m;
    double greatest = 0;
    for (kl_scene_item *item = scene->items; added->shapes[m] && item < end; item++) {
      const kl_mesh *mesh =
          &structure->meshes[item->kind ? item->hosts[0] : (size_t)(item - scene->items)];
      for (size_t i = 0; i < item->mesh.point_count; i++) {
        double *vector = item->fields[field] + 3 * i;
        kl_probe_displacement(&(kl_probe){structure, mesh, item->mesh.parameters[i],
                                          .displacement = added->shapes[m]},
                              vector);
        greatest = fmax(greatest, kl_vec3_norm(kl_vec3_load(vector)));
      }
    }
    for (kl_scene_item *item = scene->items; greatest > 0 && item < end; item++)
      for (size_t i = 0; i < 3 * item->mesh.point_count; i++) item->fields[field][i] /= greatest;
  }
}
