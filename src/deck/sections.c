#include <stdlib.h>
#include <string.h>

#include "deck/contents.h"
#include "model/material.h"

static bool is_letter(char c) {
  return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

// Capitals, digits and underscores. A prefix keeps it apart from the sets that the deck makes.
static void name_set(kl_deck *deck, size_t patch, const char *name) {
  enum { LONGEST = 32 };
  char *set = deck->patches[patch].set;
  size_t length = (size_t)snprintf(set, LONGEST, "%s", is_letter(*name) ? "" : "PATCH_");
  for (; *name && length < LONGEST; name++) {
    if (is_letter(*name) || (*name >= '0' && *name <= '9'))
      set[length++] = (char)(*name >= 'a' ? *name - 'a' + 'A' : *name);
    else if (set[length - 1] != '_')
      set[length++] = '_';
  }
  set[length] = '\0';
  // Those of the deck, and these, have two underscores in a row.
  for (size_t other = 0; other < patch; other++)
    if (strcmp(deck->patches[other].set, set) == 0)
      snprintf(set + length, sizeof deck->patches->set - length, "__P%zu", patch + 1);
}

static kl_status find_material(kl_context *ctx, kl_deck *deck, const kl_ply_material *given,
                               bool needs_axes, size_t *index) {
  const bool is_isotropic =
      !needs_axes && given->young[0] == given->young[1] &&
      fabs(2 * given->shear * (1 + given->poisson) / given->young[0] - 1) < 1e-12;
  for (*index = 0; *index < deck->material_count; ++*index) {
    const kl_ply_material *known = &deck->materials[*index].constants;
    if (known->young[0] == given->young[0] && known->young[1] == given->young[1] &&
        known->shear == given->shear && known->poisson == given->poisson &&
        known->density == given->density && deck->materials[*index].is_isotropic == is_isotropic)
      return KL_OK;
  }
  KL_GROW(ctx, deck->arena, deck->materials, deck->material_count + 1);
  deck->materials[deck->material_count++] = (kl_deck_material){*given, is_isotropic};
  return KL_OK;
}

static bool thickness_varies(const kl_patch *patch) {
  const kl_node *values = patch->thickness.values;
  for (size_t i = 1; i < values->size; i++)
    if (values->value[i] != values->value[0]) return true;
  return false;
}

static kl_status take_plies(kl_context *ctx, kl_deck *deck, const kl_patch *given,
                            kl_deck_patch *patch) {
  const kl_material *material = given->material;
  if (material->stiffening)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "a deck cannot carry the smeared stiffeners of patch '%s': make them patches",
                   given->name);
  KL_TRY(kl_node_evaluate(ctx, material->plies));
  KL_TRY(kl_node_evaluate(ctx, material->layers));
  const kl_ply *plies = (const kl_ply *)material->plies->value;
  const kl_layer *layers = (const kl_layer *)material->layers->value;
  patch->ply_count = material->ply_count;
  if (patch->ply_count > 1 && layers[0].height[0] == layers[1].height[0])
    return KL_FAIL(
        ctx, KL_BAD_INPUT,
        "a deck cannot carry the smeared laminate of patch '%s': give its plies an order",
        given->name);
  KL_ALLOC(ctx, deck->arena, patch->plies, patch->ply_count);
  for (size_t k = 0; k < patch->ply_count; k++) {
    patch->plies[k] = (kl_deck_ply){0, layers[k].height[0] - layers[k].height[1], plies[k].angle};
    KL_TRY(find_material(
        ctx, deck, &plies[k].material,
        deck->format->becomes_solid && (thickness_varies(given) || patch->offset != 0),
        &patch->plies[k].material));
  }
  patch->is_layered = patch->ply_count > 1 || !deck->materials[patch->plies->material].is_isotropic;
  return KL_OK;
}

kl_status kl_deck_take_materials(kl_context *ctx, kl_deck *deck) {
  const kl_model_options *model = &deck->state->model->given;
  KL_ALLOC(ctx, deck->arena, deck->patches, model->patch_count);
  for (size_t p = 0; p < model->patch_count; p++) {
    const kl_section *section = &deck->state->model->structure->design.sections[p];
    deck->patches[p].offset = section->offset;
    deck->patches[p].added_mass = section->added_mass;
    name_set(deck, p, model->patches[p]->name);
    KL_TRY(take_plies(ctx, deck, model->patches[p], &deck->patches[p]));
  }
  return KL_OK;
}

// Quadrilaterals share a section if they agree in all of these: the patch, the thickness to six
// digits, and the axes to a tenth of a degree.
enum { KEY_SIZE = 8 };

typedef struct section_key {
  double entries[KEY_SIZE];
  kl_deck_section section;
  size_t quad;
} section_key;

static int compare_sections(const section_key *a, const section_key *b) {
  for (int i = 0; i < KEY_SIZE; i++)
    if (a->entries[i] != b->entries[i]) return a->entries[i] < b->entries[i] ? -1 : 1;
  return 0;
}

static int compare_keys(const void *first, const void *second) {
  const section_key *a = first, *b = second;
  const int order = compare_sections(a, b);
  return order ? order : (a->quad > b->quad) - (a->quad < b->quad);
}

kl_vec3 kl_quad_axis(const kl_quad_mesh *mesh, const kl_quad *quad) {
  kl_vec3 diagonals[2];
  for (int i = 0; i < 2; i++)
    diagonals[i] =
        kl_vec3_unit(kl_vec3_sub(mesh->grids[quad->grids[i + 2]], mesh->grids[quad->grids[i]]));
  return kl_vec3_unit(kl_vec3_sub(diagonals[0], diagonals[1]));
}

// Renumbers a linear quadrilateral's corners, so that its axis is as near to the section's as can
// be. Returns the angle that is left.
static double align(const kl_quad_mesh *mesh, kl_quad *quad, const kl_vec3 *axes) {
  for (int turns = 0;; turns++) {
    const kl_vec3 own = kl_quad_axis(mesh, quad);
    const double angle = -atan2(kl_vec3_dot(own, axes[1]), kl_vec3_dot(own, axes[0])) * 180 / M_PI;
    if (fabs(angle) < 45.1 || turns == 3) return angle;
    const kl_quad before = *quad;
    for (int i = 0; i < 4; i++) {
      quad->grids[i] = before.grids[(i + 1) % 4];
      memcpy(quad->uv[i], before.uv[(i + 1) % 4], sizeof quad->uv[i]);
    }
  }
}

// A quadrilateral has its mean thickness, and the axes at its centre.
static section_key key_of(kl_deck *deck, size_t index) {
  kl_quad *quad = &deck->mesh.quads[index];
  const kl_patch *patch = deck->state->model->given.patches[quad->patch];
  double area = 0, volume = 0;
  for (int g = 0; g < KL_QUAD_RULE; g++) {
    const kl_quad_point at = kl_quad_rule(&deck->mesh, quad, g);
    area += kl_vec3_norm(at.area);
    volume += kl_vec3_norm(at.area) * kl_thickness_at(&patch->thickness, at.uv);
  }
  section_key key = {{(double)quad->patch, round(1e6 * log(volume / area))},
                     {.patch = quad->patch, .thickness = volume / area},
                     index};
  if (!deck->patches[quad->patch].is_layered) return key;

  const kl_quad_point centre = kl_quad_at(&deck->mesh, quad, 0, 0);
  const kl_vec3 normal = kl_vec3_unit(centre.area);
  kl_vec3 x[3],
      *axes = key.section.axes,
      way = kl_vec3_load(((const kl_section *)patch->material->section->value)->direction);
  kl_surface_evaluate(kl_geometry_surface(patch->design), centre.uv[0], centre.uv[1], 1, x);
  if (kl_vec3_norm(way) == 0) way = x[KL_DU];
  axes[1] = kl_vec3_unit(kl_vec3_cross(normal, way));
  axes[0] = kl_vec3_cross(axes[1], normal);
  if (deck->format->has_element_axes) {
    key.entries[2] = key.section.turn = round(10 * align(&deck->mesh, quad, axes)) / 10;
    return key;
  }
  for (size_t a = 0; a < 2; a++) kl_vec3_store(&key.entries[2 + 3 * a], axes[a]);
  for (int i = 2; i < KEY_SIZE; i++) key.entries[i] = round(1e3 * key.entries[i]);
  return key;
}

kl_status kl_deck_take_sections(kl_context *ctx, kl_deck *deck) {
  KL_SCRATCH(scratch);
  const size_t count = deck->mesh.quad_count;
  section_key *keys;
  size_t *quads;
  KL_ALLOC(ctx, &scratch, keys, count);
  KL_ALLOC(ctx, deck->arena, quads, count);
  KL_ALLOC(ctx, deck->arena, deck->section_of, count);
  for (size_t q = 0; q < count; q++) {
    kl_deck_patch *patch = &deck->patches[deck->mesh.quads[q].patch];
    if (patch->end_quad == 0) patch->first_quad = q;
    patch->end_quad = q + 1;
    keys[q] = key_of(deck, q);
  }
  qsort(keys, count, sizeof *keys, compare_keys);
  for (size_t i = 0; i < count; i++) {
    if (i == 0 || compare_sections(&keys[i - 1], &keys[i]) != 0) {
      KL_GROW(ctx, deck->arena, deck->sections, deck->section_count + 1);
      keys[i].section.quads = quads + i;
      deck->sections[deck->section_count++] = keys[i].section;
    }
    quads[i] = keys[i].quad;
    deck->sections[deck->section_count - 1].quad_count++;
    deck->section_of[quads[i]] = deck->section_count - 1;
  }
  return KL_OK;
}
