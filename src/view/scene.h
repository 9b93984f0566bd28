// A scene is one design as plain triangles, lines, symbols and numbers: what the writers take. They
// know nothing of what these stand for, so a new kind of thing to show is only more of this data.
//
// Whatever has a `load_case` is shown with that case alone, counting from 1, or with all if it is
// 0. Texts are not copied: they must last as long as the scene's arena, as KL_SCENE_TEXT's do.
#pragma once

#include "view/table.h"
#include "view/tessellation.h"

typedef struct kl_scene_field {
  const char *name;   // unique, and an identifier, for ParaView: "von_mises_2"
  const char *title;  // for people, and the same in each load case; NULL leaves it out of a report
  const char *note;   // what follows the title: "factor 1.52"; may be NULL
  size_t load_case;
  int components;               // at most 3
  const char *const *suffixes;  // to the title, of each component that is offered; may be NULL
  const char *const *columns;   // of each component in a CSV file; NULL for a scalar's name
  bool is_vector;               // its length is offered first
  bool is_signed;               // its peak is what is furthest from zero, not what is greatest
  bool is_mode;                 // its size means nothing
  const char *shape;            // the field that deforms the picture while this one colours it
} kl_scene_field;

// Of one component of a field, or of its length, over one item. Only doubles, as a report has them.
typedef struct kl_extremes {
  double low, high;
  double peak, point[3], uv[2];
} kl_extremes;

typedef struct kl_scene_values {
  double *at_points;      // NULL if the item lacks the field
  kl_extremes *extremes;  // for each component, and then for a vector's length
} kl_scene_values;

// A surface, or a curve: a polyline through its points, which has no triangles.
typedef struct kl_scene_item {
  const char *name;
  const char *label;  // drawn on a surface; may be NULL
  const char *layer;  // what it is switched on and coloured by; NULL for a patch
  size_t load_case;
  bool is_curve, is_troubled;
  size_t hosts[2];  // the patches that a curve lies on, as positions among the items
  kl_tessellation mesh;
  double *points;           // x, y, z of each
  kl_scene_values *values;  // by field; see kl_scene_values_of
  size_t value_count;
} kl_scene_item;

// All but a link keep their size on the screen.
typedef enum kl_glyph {
  KL_ARROW,   // along the vector, and longer for a longer one
  KL_MOMENT,  // the same with two heads
  KL_CONE,    // its tip is at the point, and its axis along the vector
  KL_COIL,    // a spring that ends at the point, along the vector
  KL_BLOCK,
  KL_BALL,  // twice as large if its vector is not zero
  KL_LINK,  // a line from the point to the point plus the vector
  KL_RING,  // shows through surfaces, with the symbol's name beside it
} kl_glyph;

// One glyph at each of some points.
typedef struct kl_scene_symbol {
  const char *name, *layer;
  size_t load_case;
  kl_glyph glyph;
  size_t host;  // the item, counting from 1, that it moves and is hidden with; or 0
  double unit;  // the length of vector that gets the longest arrow; 0 for its own longest
  size_t count;
  double *points, *vectors;
} kl_scene_symbol;

typedef struct kl_scene_curve {
  const char *name;
  size_t count;
  const double *x, *y;
} kl_scene_curve;

typedef struct kl_scene_plot {
  const char *title, *across;  // of y and of x
  size_t load_case;
  const kl_scene_curve *curves;
  size_t curve_count;
} kl_scene_plot;

// It starts with only its arena. Patches come before any other item.
typedef struct kl_scene {
  kl_arena *arena;
  const char **load_cases;  // their names
  kl_scene_field *fields;
  kl_scene_item *items;
  kl_scene_symbol *symbols;
  kl_scene_plot *plots;
  kl_table **tables;
  const char **warnings;
  size_t load_case_count, field_count, item_count, symbol_count, plot_count, table_count,
      warning_count;
  kl_table facts;           // rows of a name and its value
  const char *first_field;  // the name of the one that a report opens with, or NULL
} kl_scene;

// Appends to one of a scene's lists: KL_SCENE_ADD(ctx, scene, plots, plot_count, plot).
#define KL_SCENE_ADD(ctx, scene, list, count, ...)                   \
  do {                                                               \
    KL_GROW(ctx, (scene)->arena, (scene)->list, (scene)->count + 1); \
    (scene)->list[(scene)->count] = __VA_ARGS__;                     \
    (scene)->count++;                                                \
  } while (0)

// Points `text` at printf-formatted text that the scene owns.
#define KL_SCENE_TEXT(ctx, scene, text, ...) \
  KL_ASSIGN_MEMORY(text, kl_arena_format(ctx, (scene)->arena, __VA_ARGS__))

// Appends an item whose mesh is set, with its points on a surface.
kl_status kl_scene_add_item(kl_context *ctx, kl_scene *scene, kl_scene_item item,
                            kl_surface surface);
kl_status kl_scene_add_surface(kl_context *ctx, kl_scene *scene, const char *name,
                               kl_surface surface, int subdivisions);

// Appends a glyph to a symbol, which is added to the scene when it has them all.
kl_status kl_scene_add_glyph(kl_context *ctx, kl_scene *scene, kl_scene_symbol *symbol,
                             kl_vec3 point, kl_vec3 vector);

// Gives an item a field, with zeros at its points and no extremes yet.
kl_status kl_scene_give_field(kl_context *ctx, kl_scene *scene, kl_scene_item *item, size_t field);

static inline kl_scene_values kl_scene_values_of(const kl_scene_item *item, size_t field) {
  return field < item->value_count ? item->values[field] : (kl_scene_values){0};
}

static inline int kl_extremes_count(const kl_scene_field *field) {
  return field->components + field->is_vector;
}

// Lets the extremes of a field on an item know its components at one more point.
void kl_extremes_note(kl_extremes *extremes, const kl_scene_field *field, const double *components,
                      kl_vec3 point, const double *uv);

// The item with the peak of a scalar, or of a vector's length, and its extremes; NULL if none.
const kl_scene_item *kl_scene_find_peak(const kl_scene *scene, size_t field, kl_extremes *extremes);

// The table of that title, which is added if there is none. `columns` ends with NULL.
kl_status kl_scene_table(kl_context *ctx, kl_scene *scene, const char *title,
                         const char *const *columns, kl_table **table);

kl_status kl_scene_add_fact(kl_context *ctx, kl_scene *scene, const char *name,
                            kl_table_cell value);

// The diagonal of the box around the patches.
double kl_scene_size(const kl_scene *scene);
