#include "view/scene.h"

enum { MAX_SUBDIVISIONS = 6 };

kl_status kl_scene_add_field(kl_context *ctx, kl_arena *owner, kl_scene *scene,
                             kl_scene_field field) {
  KL_GROW(ctx, owner, scene->fields, scene->field_count + 1);
  scene->fields[scene->field_count++] = field;
  return KL_OK;
}

static kl_status add_item(kl_context *ctx, kl_arena *owner, kl_scene *scene, kl_surface surface,
                          kl_scene_item item) {
  const size_t count = item.mesh.point_count;
  KL_ALLOC(ctx, owner, item.points, 3 * count);
  for (size_t i = 0; i < count; i++) {
    kl_vec3 point;
    kl_surface_evaluate(surface, item.mesh.parameters[i][0], item.mesh.parameters[i][1], 0, &point);
    kl_vec3_store(item.points + 3 * i, point);
  }
  KL_ALLOC(ctx, owner, item.fields, scene->field_count);
  for (size_t f = 0; f < scene->field_count; f++)
    KL_ALLOC(ctx, owner, item.fields[f], count * (size_t)scene->fields[f].components);
  KL_GROW(ctx, owner, scene->items, scene->item_count + 1);
  scene->items[scene->item_count++] = item;
  return KL_OK;
}

kl_status kl_scene_add_surface(kl_context *ctx, kl_arena *owner, kl_scene *scene, const char *name,
                               kl_surface surface, int subdivisions) {
  kl_scene_item item = {.name = name};
  KL_TRY(kl_tessellate(ctx, owner, surface, subdivisions, &item.mesh));
  return add_item(ctx, owner, scene, surface, item);
}

kl_status kl_scene_add_curve(kl_context *ctx, kl_arena *owner, kl_scene *scene, const char *name,
                             const char *kind, kl_surface surface, double (*parameters)[2],
                             size_t count) {
  kl_scene_item item = {.name = name, .kind = kind, .mesh.point_count = count};
  KL_COPY(ctx, owner, item.mesh.parameters, parameters, count);
  return add_item(ctx, owner, scene, surface, item);
}

int kl_scene_subdivisions(size_t element_count, size_t point_count) {
  const double wanted = sqrt((double)point_count / fmax((double)element_count, 1));
  return (int)kl_clamp(wanted, 1, MAX_SUBDIVISIONS);
}
