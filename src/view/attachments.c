// Supports, springs, masses, bonds and points. They are drawn at their footprints' own spots, so
// the picture shows what the analysis has.
#include "view/drawing.h"

// In the spacings of kl_drawing_thin: the links of a point, and what covers an area.
static const double link_spacing = 1.5, area_spacing = 2;

static kl_status name_place(kl_context *ctx, const kl_drawing *drawing, const char *what,
                            const kl_footprint *footprint, const char *point, const char **name) {
  const char *first = drawing->structure->meshes[footprint->parts[0].mesh].name;
  bool has_others = false;
  for (size_t i = 1; i < footprint->part_count; i++)
    has_others |= footprint->parts[i].mesh != footprint->parts[0].mesh;
  if (point)
    KL_SCENE_TEXT(ctx, drawing->scene, *name, "%s at %s", what, point);
  else
    KL_SCENE_TEXT(ctx, drawing->scene, *name, "%s on %s%s", what, first,
                  has_others ? " and others" : "");
  return KL_OK;
}

kl_status kl_draw_point(kl_context *ctx, const kl_drawing *drawing, const kl_point *point,
                        size_t load_case) {
  KL_SCRATCH(scratch);
  kl_scene *scene = drawing->scene;
  kl_scene_symbol ball = {.layer = "Points",
                          .load_case = load_case,
                          .glyph = KL_BALL,
                          .host = point->footprint.parts[0].mesh + 1};
  KL_SCENE_TEXT(ctx, scene, ball.name, "%s point %s", point->is_rigid ? "rigid" : "spreading",
                point->name);
  KL_TRY(name_place(ctx, drawing, ball.name, &point->footprint, NULL, &ball.name));
  kl_scene_symbol links = ball;
  links.glyph = KL_LINK;
  kl_marks marks;
  KL_TRY(kl_drawing_thin(ctx, &scratch, drawing, &point->footprint, link_spacing, &marks));
  for (const kl_mark *mark = marks.all; mark < marks.all + marks.count; mark++)
    KL_TRY(kl_scene_add_glyph(ctx, scene, &links, point->position,
                              kl_vec3_sub(mark->point, point->position)));
  KL_TRY(kl_scene_add_glyph(ctx, scene, &ball, point->position, (kl_vec3){0}));
  KL_SCENE_ADD(ctx, scene, symbols, symbol_count, ball);
  KL_SCENE_ADD(ctx, scene, symbols, symbol_count, links);
  return KL_OK;
}

// What is drawn at each mark: a glyph for each vector.
typedef struct look {
  const char *what, *layer;
  kl_glyph glyph;
  kl_vec3 vectors[3];
  int count;
} look;

static look look_along_axes(const char *what, kl_glyph glyph, unsigned axes) {
  look made = {what, "Supports", glyph, .count = 0};
  for (int axis = 0; axis < 3; axis++)
    if (axes >> axis & 1) made.vectors[made.count++] = kl_axis_direction(axis);
  return made;
}

static look look_of_support(const kl_support *support) {
  if (support->kind == KL_CLAMP) return (look){"clamp", "Supports", KL_BLOCK, .count = 1};
  return look_along_axes(support->kind == KL_SYMMETRY ? "symmetry" : "pin", KL_CONE, support->axes);
}

static kl_status look_of_spring(kl_context *ctx, const kl_drawing *drawing,
                                const kl_attachment *own, const double *k, look *made) {
  unsigned axes = 0;
  for (int axis = 0; axis < 3; axis++)
    if (k[axis] != 0 || (own->point.name && k[3 + axis] != 0)) axes |= 1U << axis;
  *made = look_along_axes(NULL, KL_COIL, axes);
  made->layer = "Springs";
  KL_SCENE_TEXT(ctx, drawing->scene, made->what, "spring (%.4g, %.4g, %.4g)", k[0], k[1], k[2]);
  if (own->point.name && (k[3] != 0 || k[4] != 0 || k[5] != 0))
    KL_SCENE_TEXT(ctx, drawing->scene, made->what, "%s, in rotation (%.4g, %.4g, %.4g)", made->what,
                  k[3], k[4], k[5]);
  return KL_OK;
}

static kl_status look_of(kl_context *ctx, const kl_drawing *drawing, const kl_attachment *own,
                         look *made) {
  const double *numbers = drawing->structure->design.numbers + own->kernel.first_number;
  *made = (look){"clamp", "Supports", KL_BLOCK, .count = 1};
  if (own->kind == KL_SPRING) return look_of_spring(ctx, drawing, own, numbers, made);
  if (own->kind == KL_MASS) {
    *made = (look){NULL, "Masses", KL_BALL, {{own->point.name ? 1 : 0, 0, 0}}, 1};
    KL_SCENE_TEXT(ctx, drawing->scene, made->what, "mass %.5g", numbers[0]);
  } else if (own->kind == KL_BOND) {
    made->layer = "Bonds";
    KL_SCENE_TEXT(ctx, drawing->scene, made->what, "bond to %s",
                  drawing->structure->meshes[own->other].name);
  } else if (own->kind == KL_MIRROR || !own->axes) {
    *made = (look){own->kind == KL_MIRROR ? "symmetry" : "pin",
                   "Supports",
                   KL_CONE,
                   {kl_vec3_load(numbers)},
                   1};
  } else if (!own->holds_rotation) {
    *made = look_along_axes("pin", KL_CONE, own->axes);
  }
  return KL_OK;
}

// A spread mass has no spots of its own.
static kl_status find_marks(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                            const kl_point *on, kl_marks *marks) {
  const kl_footprint *footprint = &on->footprint;
  const double spacing = footprint->kind == KL_ON_AREA ? area_spacing : 1;
  if (footprint->spot_count > 0 && !on->name)
    return kl_drawing_thin(ctx, owner, drawing, footprint, spacing, marks);
  *marks = (kl_marks){.centroid = on->name ? on->position : (kl_vec3){NAN, NAN, NAN}};
  if (on->name) return kl_marks_add(ctx, owner, marks, (kl_mark){.point = on->position});
  for (size_t i = 0; i < footprint->part_count; i++)
    KL_TRY(kl_drawing_cover(ctx, owner, drawing,
                            &drawing->structure->meshes[footprint->parts[i].mesh], marks));
  return KL_OK;
}

static kl_status tabulate(kl_context *ctx, const kl_drawing *drawing, const char *name,
                          const kl_marks *marks) {
  static const char *const columns[] = {"What", "x", "y", "z", NULL};
  kl_table *table;
  kl_table_cell row[4] = {{.text = name}};
  double middle[3];
  kl_vec3_store(middle, marks->centroid);
  for (int c = 0; c < 3; c++)
    row[1 + c].number = fabs(middle[c]) < 1e-9 * drawing->size ? 0 : middle[c];
  KL_TRY(kl_scene_table(ctx, drawing->scene, "Supports and attachments", columns, &table));
  table->note = "each at its point, or its centroid";
  return kl_table_add_row(ctx, drawing->scene->arena, table, row);
}

// `on` may be a bare footprint, with no name. It gives its name and its marks to `drawn`.
static kl_status draw_on(kl_context *ctx, const kl_drawing *drawing, const kl_point *on, look how,
                         kl_drawn_support *drawn) {
  kl_scene *scene = drawing->scene;
  kl_scene_symbol symbol = {
      .layer = how.layer, .glyph = how.glyph, .host = on->footprint.parts[0].mesh + 1};
  KL_TRY(name_place(ctx, drawing, how.what, &on->footprint, on->name, &symbol.name));
  KL_TRY(find_marks(ctx, scene->arena, drawing, on, &drawn->marks));
  drawn->name = symbol.name;
  drawn->host = symbol.host;
  for (size_t m = 0; m < drawn->marks.count; m++)
    for (int v = 0; v < how.count; v++)
      KL_TRY(kl_scene_add_glyph(ctx, scene, &symbol, drawn->marks.all[m].point, how.vectors[v]));
  if (symbol.count > 0) KL_SCENE_ADD(ctx, scene, symbols, symbol_count, symbol);
  return tabulate(ctx, drawing, symbol.name, &drawn->marks);
}

bool kl_model_has_point(const kl_model *model, size_t attachment_count,
                        const kl_patch_footprint *point) {
  for (size_t i = 0; i < attachment_count; i++)
    if (model->attachments->all[i].given->footprint == point) return true;
  return false;
}

kl_status kl_draw_attachments(kl_context *ctx, kl_drawing *drawing) {
  const kl_model *model = drawing->subject.model;
  kl_arena *arena = drawing->scene->arena;
  KL_ALLOC(ctx, arena, drawing->supports, model->given.support_count + 1);
  for (size_t s = 0; s < model->given.support_count; s++) {
    const kl_patch_support *given = model->given.supports[s];
    kl_point bare = {0};
    if (given->attachment) continue;
    KL_TRY(kl_support_footprint(ctx, arena, model, s, &bare.footprint));
    KL_TRY(draw_on(ctx, drawing, &bare, look_of_support(&given->support), &drawing->supports[s]));
  }
  for (size_t i = 0; i < model->attachments->count; i++) {
    const struct kl_model_attachment *entry = &model->attachments->all[i];
    const kl_point *point = &entry->placed->point;
    if (point->name && !kl_model_has_point(model, i, entry->given->footprint))
      KL_TRY(kl_draw_point(ctx, drawing, point, 0));
    if (entry->placed->kind == KL_TIE) continue;
    look how;
    kl_drawn_support unused;
    KL_TRY(look_of(ctx, drawing, entry->placed, &how));
    KL_TRY(draw_on(ctx, drawing, point, how,
                   entry->support == SIZE_MAX ? &unused : &drawing->supports[entry->support]));
  }
  return KL_OK;
}
