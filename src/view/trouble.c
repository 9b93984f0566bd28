#include "view/trouble.h"

#include <stdlib.h>

// Where the text first has the name in quotes, or NULL.
static const char *find_quoted(const char *text, const char *name) {
  const size_t length = strlen(name);
  for (const char *quote = strchr(text, '\''); quote; quote = strchr(quote + 1, '\''))
    if (strncmp(quote + 1, name, length) == 0 && quote[length + 1] == '\'') return quote;
  return NULL;
}

// Reads the first "(a, b)" or "(a, b, c)" that follows `lead`.
static bool find_numbers(const char *text, const char *lead, int count, double *numbers) {
  for (const char *start = strstr(text, lead); start; start = strstr(start + 1, lead)) {
    const char *next = start + strlen(lead);
    int found = 0;
    for (char *end; found < count; found++, next = end + 1) {
      numbers[found] = strtod(next, &end);
      if (end == next || *end != (found + 1 < count ? ',' : ')')) break;
    }
    if (found == count) return true;
  }
  return false;
}

kl_status kl_draw_trouble(kl_context *ctx, kl_scene *scene, const kl_model *model, const char *text,
                          bool is_fatal) {
  for (size_t w = 0; w < scene->warning_count; w++)
    if (strcmp(scene->warnings[w], text) == 0) return KL_OK;
  KL_SCENE_TEXT(ctx, scene, text, "%s", text);
  KL_SCENE_ADD(ctx, scene, warnings, warning_count, text);

  kl_scene_symbol ring = {.layer = "Trouble", .glyph = KL_RING};
  const char *earliest = NULL;
  for (size_t p = 0; p < model->given.patch_count; p++) {
    const char *quote = find_quoted(text, model->given.patches[p]->name);
    if (quote && is_fatal) scene->items[p].is_troubled = true;
    if (quote && (!earliest || quote < earliest)) earliest = quote, ring.host = p + 1;
  }
  double place[3];
  kl_vec3 point;
  if (ring.host && scene->items[ring.host - 1].mesh.point_count > 0 &&
      find_numbers(text, "(u, v) = (", 2, place))
    kl_surface_evaluate(kl_geometry_surface(model->given.patches[ring.host - 1]->mesh), place[0],
                        place[1], 0, &point);
  else if (find_numbers(text, " at (", 3, place) || find_numbers(text, " near (", 3, place))
    point = kl_vec3_load(place);
  else
    return KL_OK;
  KL_SCENE_TEXT(ctx, scene, ring.name, "warning %zu", scene->warning_count);
  KL_TRY(kl_scene_add_glyph(ctx, scene, &ring, point, (kl_vec3){0}));
  KL_SCENE_ADD(ctx, scene, symbols, symbol_count, ring);
  return KL_OK;
}

// A model that has been solved, or has modes, is as free as it is meant to be.
static kl_status draw_mechanism(kl_context *ctx, kl_scene *scene, kl_subject subject) {
  if (subject.state_count > 0 || subject.model->vibration) return KL_OK;
  const kl_status status = kl_model_require_held(ctx, subject.model);
  if (status != KL_BAD_DESIGN) return status;
  return kl_draw_trouble(ctx, scene, subject.model, ctx->message,
                         subject.model->given.support_count > 0);
}

kl_status kl_draw_troubles_of(kl_context *ctx, kl_scene *scene, kl_subject subject) {
  KL_SCRATCH(scratch);
  KL_TRY(draw_mechanism(ctx, scene, subject));
  kl_node **roots, **nodes;
  size_t count;
  KL_ALLOC(ctx, &scratch, roots, subject.state_count + 1);
  for (size_t s = 0; s < subject.state_count; s++) roots[s] = &subject.states[s]->node;
  roots[subject.state_count] = &subject.model->node;
  KL_TRY(kl_node_all_ancestors(ctx, &scratch, roots, subject.state_count + 1, &nodes, &count));
  for (size_t n = 0; n < count; n++) {
    for (const char *line = nodes[n]->warnings; line && *line; line = strchr(line, '\n') + 1) {
      const char *text;
      KL_ASSIGN_MEMORY(text,
                       kl_arena_format(ctx, &scratch, "%.*s", (int)strcspn(line, "\n"), line));
      KL_TRY(kl_draw_trouble(ctx, scene, subject.model, text, false));
    }
  }
  return KL_OK;
}
