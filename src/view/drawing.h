// A scene that is being made from a subject, and the painters that each add one kind of thing to
// it. snapshot.c calls them, the most wanted first, so that what finds no room is least missed.
#pragma once

#include "results/footprints.h"
#include "structure/warp.h"
#include "view/snapshot.h"

// The places of some glyphs.
typedef struct kl_mark {
  const kl_mesh *mesh;  // NULL if it is on none
  double at[2];
  kl_vec3 point;
} kl_mark;

typedef struct kl_marks {
  kl_mark *all;
  size_t count;
  kl_vec3 centroid;  // of what they stand for; NaN for a grid
} kl_marks;

typedef struct kl_drawn_support {
  const char *name;
  size_t host;
  kl_marks marks;
} kl_drawn_support;

typedef struct kl_drawing {
  kl_scene *scene;  // its first items are the model's patches, in their meshes' coordinates
  kl_subject subject;
  kl_detail detail;
  const kl_structure *structure;
  size_t room;                 // in bytes of a report; 0 if the scene is for none
  double size;                 // of the model
  kl_drawn_support *supports;  // of the model, once the attachments are drawn
} kl_drawing;

// Whether there is room for so many more numbers at each point.
static inline bool kl_drawing_has_room(const kl_drawing *drawing, int components) {
  return kl_frame_size(drawing->scene, components) <= drawing->room;
}

// The mesh that a patch, or a curve on one, has its parameters in; NULL for any other item.
static inline const kl_mesh *kl_drawing_mesh(const kl_drawing *drawing, const kl_scene_item *item) {
  const size_t index = item->is_curve ? item->hosts[0] : (size_t)(item - drawing->scene->items);
  return index < drawing->structure->mesh_count ? &drawing->structure->meshes[index] : NULL;
}

// Load cases count from 1.
static inline kl_state *kl_drawing_state(const kl_drawing *drawing, size_t load_case) {
  return drawing->subject.states[load_case - 1];
}

// The reading of one item, on any thread. A reader may keep what it likes in `memory`, which starts
// as NULL, and in the arena.
typedef struct kl_item_reading {
  const void *data;
  kl_arena *arena;
  void *memory;
} kl_item_reading;

// Adds a field that `read` gives at any point of a mesh.
typedef kl_status (*kl_field_reader)(kl_context *ctx, kl_item_reading *item, const kl_probe *where,
                                     double *components);
kl_status kl_draw_field(kl_context *ctx, const kl_drawing *drawing, kl_scene_field field,
                        kl_field_reader read, const void *data);

// results.c: the fields of the design, and of a load case.
typedef enum kl_results { KL_MAIN_RESULTS, KL_FURTHER_RESULTS, KL_PEAK_RESULTS } kl_results;
kl_status kl_draw_design_fields(kl_context *ctx, const kl_drawing *drawing);
kl_status kl_draw_results(kl_context *ctx, const kl_drawing *drawing, size_t load_case,
                          kl_results which);

// mode_shapes.c: the modes from `first` up to `end` of each family that a load case has or, for
// 0, of the model's vibration. Those that were asked for are found again at the current design.
kl_status kl_draw_modes(kl_context *ctx, const kl_drawing *drawing, size_t load_case, int first,
                        int end);
kl_status kl_tabulate_modes(kl_context *ctx, const kl_drawing *drawing);

// load_cases.c: their names and their table. `order` lists them with the most critical first.
kl_status kl_name_load_cases(kl_context *ctx, const kl_drawing *drawing);
kl_status kl_tabulate_load_cases(kl_context *ctx, const kl_drawing *drawing, size_t *order);

// air.c: nothing, unless the load case is in air. It comes after the case's main results.
kl_status kl_draw_air(kl_context *ctx, const kl_drawing *drawing, size_t load_case);

// marks.c: some of a footprint's spots, so many spacings apart; and a grid that is added over a
// mesh.
kl_status kl_drawing_thin(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                          const kl_footprint *footprint, double spacings, kl_marks *marks);
kl_status kl_drawing_cover(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                           const kl_mesh *mesh, kl_marks *marks);
kl_status kl_marks_add(kl_context *ctx, kl_arena *owner, kl_marks *marks, kl_mark mark);

// attachments.c: the supports, and all that is attached to the model. A point that is not among
// that belongs to the load cases that load it.
kl_status kl_draw_attachments(kl_context *ctx, kl_drawing *drawing);
kl_status kl_draw_point(kl_context *ctx, const kl_drawing *drawing, const kl_point *point,
                        size_t load_case);
bool kl_model_has_point(const kl_model *model, size_t attachment_count,
                        const kl_patch_footprint *point);

// loads.c
kl_status kl_draw_loads(kl_context *ctx, const kl_drawing *drawing, size_t load_case);
