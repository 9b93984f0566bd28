// A scene is one design as plain triangles, lines and numbers: what the picture writers take.
#pragma once

#include "view/tessellation.h"

typedef struct kl_scene_field {
  const char *name;   // an identifier, for ParaView: "von_mises"
  const char *title;  // for people; NULL leaves the field out of the report
  int components;     // 1 or 3
  int shape;          // the field that deforms the picture while this one colours it, or -1
} kl_scene_field;

// A surface, or a curve: a polyline through its points, which has no triangles.
typedef struct kl_scene_item {
  const char *name;
  const char *label;  // drawn on a surface; may be NULL
  const char *kind;   // of a curve, which it is coloured by; NULL for a surface
  size_t hosts[2];    // the surfaces that a curve lies on, as positions among the items
  kl_tessellation mesh;
  double *points;   // x, y, z of each
  double **fields;  // for each field of the scene, its components at each point
} kl_scene_item;

typedef struct kl_scene {
  kl_scene_field *fields;
  size_t field_count;
  kl_scene_item *items;  // the surfaces come first
  size_t item_count;
} kl_scene;

// Each of these appends to a scene that started as zero, and whose memory `owner` has. Fields come
// first; an item starts with zeros in all of them. Names are not copied.
kl_status kl_scene_add_field(kl_context *ctx, kl_arena *owner, kl_scene *scene,
                             kl_scene_field field);
kl_status kl_scene_add_surface(kl_context *ctx, kl_arena *owner, kl_scene *scene, const char *name,
                               kl_surface surface, int subdivisions);

// A curve through the given parameters of a surface.
kl_status kl_scene_add_curve(kl_context *ctx, kl_arena *owner, kl_scene *scene, const char *name,
                             const char *kind, kl_surface surface, double (*parameters)[2],
                             size_t count);

// The subdivisions that give about `point_count` points on so many elements.
int kl_scene_subdivisions(size_t element_count, size_t point_count);
