#include "view/scene.h"

#include <string.h>

kl_status kl_scene_add_item(kl_context *ctx, kl_scene *scene, kl_scene_item item,
                            kl_surface surface) {
  KL_ALLOC(ctx, scene->arena, item.points, 3 * item.mesh.point_count);
  for (size_t i = 0; i < item.mesh.point_count; i++) {
    kl_vec3 point;
    kl_surface_evaluate(surface, item.mesh.parameters[i][0], item.mesh.parameters[i][1], 0, &point);
    kl_vec3_store(item.points + 3 * i, point);
  }
  KL_SCENE_ADD(ctx, scene, items, item_count, item);
  return KL_OK;
}

kl_status kl_scene_add_surface(kl_context *ctx, kl_scene *scene, const char *name,
                               kl_surface surface, int subdivisions) {
  kl_scene_item item = {.name = name};
  KL_TRY(kl_tessellate(ctx, scene->arena, surface, subdivisions, &item.mesh));
  return kl_scene_add_item(ctx, scene, item, surface);
}

kl_status kl_scene_add_glyph(kl_context *ctx, kl_scene *scene, kl_scene_symbol *symbol,
                             kl_vec3 point, kl_vec3 vector) {
  KL_GROW(ctx, scene->arena, symbol->points, 3 * symbol->count + 3);
  KL_GROW(ctx, scene->arena, symbol->vectors, 3 * symbol->count + 3);
  kl_vec3_store(symbol->points + 3 * symbol->count, point);
  kl_vec3_store(symbol->vectors + 3 * symbol->count++, vector);
  return KL_OK;
}

kl_status kl_scene_give_field(kl_context *ctx, kl_scene *scene, kl_scene_item *item, size_t field) {
  const kl_scene_field *given = &scene->fields[field];
  if (field >= item->value_count) {
    KL_GROW(ctx, scene->arena, item->values, field + 1);
    item->value_count = field + 1;
  }
  kl_scene_values *values = &item->values[field];
  KL_ALLOC(ctx, scene->arena, values->at_points,
           item->mesh.point_count * (size_t)given->components);
  KL_ALLOC(ctx, scene->arena, values->extremes, (size_t)kl_extremes_count(given));
  for (int c = 0; c < kl_extremes_count(given); c++)
    values->extremes[c] = (kl_extremes){.low = INFINITY, .high = -INFINITY};
  return KL_OK;
}

void kl_extremes_note(kl_extremes *extremes, const kl_scene_field *field, const double *components,
                      kl_vec3 point, const double *uv) {
  for (int c = 0; c < kl_extremes_count(field); c++) {
    kl_extremes *e = &extremes[c];
    const double value =
        c < field->components ? components[c] : kl_vec3_norm(kl_vec3_load(components));
    if (!isfinite(value)) continue;
    if (e->low > e->high || (field->is_signed ? fabs(value) > fabs(e->peak) : value > e->peak))
      *e = (kl_extremes){e->low, e->high, value, {point.x, point.y, point.z}, {uv[0], uv[1]}};
    if (value < e->low) e->low = value;
    if (value > e->high) e->high = value;
  }
}

const kl_scene_item *kl_scene_find_peak(const kl_scene *scene, size_t field,
                                        kl_extremes *extremes) {
  const kl_scene_item *found = NULL;
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    const kl_extremes *own = kl_scene_values_of(item, field).extremes;
    if (!own) continue;
    own += kl_extremes_count(&scene->fields[field]) - 1;
    if (own->low > own->high || (found && fabs(own->peak) <= fabs(extremes->peak))) continue;
    found = item;
    *extremes = *own;
  }
  return found;
}

kl_status kl_scene_table(kl_context *ctx, kl_scene *scene, const char *title,
                         const char *const *columns, kl_table **table) {
  for (size_t i = 0; i < scene->table_count; i++) {
    *table = scene->tables[i];
    if (strcmp((*table)->title, title) == 0) return KL_OK;
  }
  kl_table made = {.title = title};
  while (columns[made.column_count]) made.column_count++;
  KL_COPY(ctx, scene->arena, made.columns, columns, made.column_count);
  KL_COPY(ctx, scene->arena, *table, &made, 1);
  KL_SCENE_ADD(ctx, scene, tables, table_count, *table);
  return KL_OK;
}

kl_status kl_scene_add_fact(kl_context *ctx, kl_scene *scene, const char *name,
                            kl_table_cell value) {
  scene->facts.column_count = 2;
  return kl_table_add_row(ctx, scene->arena, &scene->facts,
                          (kl_table_cell[]){{.text = name}, value});
}

double kl_scene_size(const kl_scene *scene) {
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (size_t p = 0; p < scene->item_count && !scene->items[p].layer; p++) {
    for (size_t i = 0; i < 3 * scene->items[p].mesh.point_count; i++) {
      low[i % 3] = fmin(low[i % 3], scene->items[p].points[i]);
      high[i % 3] = fmax(high[i % 3], scene->items[p].points[i]);
    }
  }
  return kl_vec3_distance(kl_vec3_load(low), kl_vec3_load(high));
}
