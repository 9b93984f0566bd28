// What a deck says, in terms that both formats have.
#pragma once

#include <stdio.h>

#include "deck/drilling.h"
#include "deck/spots.h"
#include "model/state.h"
#include "shell/laminate.h"

typedef struct kl_deck_material {
  kl_ply_material constants;
  bool is_isotropic;
} kl_deck_material;

typedef struct kl_deck_ply {
  size_t material;
  double share, angle;  // of the thickness; in degrees
} kl_deck_ply;

typedef struct kl_deck_patch {
  char set[48];  // its name, as both formats can have it
  size_t first_quad, end_quad;
  kl_deck_ply *plies;  // from the bottom up
  size_t ply_count;
  bool is_layered;            // or else it has one ply, which is isotropic
  double offset, added_mass;  // as in a kl_section
} kl_deck_patch;

// A section of one thickness, which quadrilaterals of one patch share.
typedef struct kl_deck_section {
  size_t patch, *quads, quad_count;
  double thickness;

  // From where the angles of plies count: in space, or in degrees from each element's own axis.
  kl_vec3 axes[2];
  double turn;
} kl_deck_section;

// Freedoms 0 to 2 are displacements along its axes, and 3 to 5 rotations about them.
typedef struct kl_deck_grid {
  bool has_axes;  // other than x, y and z
  kl_vec3 axes[3];
  unsigned held, dependent;  // a bit for each freedom; a tie sets a dependent one
  double springs[6];         // to the ground
  kl_vec3 moved;             // where its supports take it
  kl_vec3 loads[2];          // the force and the moment
} kl_deck_grid;

typedef struct kl_deck_point {
  const kl_patch_footprint *given;
  kl_deck_footprint footprint;
  double mass[KL_MASS_SIZE];
  size_t grid;
  kl_grid_shares tied;  // whose weights add up to 1
  kl_vec3 centroid;
  kl_grid_spots spots;
} kl_deck_point;

typedef struct kl_deck_term {
  size_t grid;
  int freedom;
  double factor;
} kl_deck_term;

// Its terms add up to zero, and the first is the dependent one. It may have those of earlier
// equations, but not of later ones.
typedef struct kl_deck_equation {
  kl_deck_term *terms;
  size_t count;
} kl_deck_equation;

typedef struct kl_deck {
  kl_arena *arena;
  const struct kl_deck_format *format;
  const kl_state *state;
  kl_quilt_marks marks;
  kl_quad_mesh mesh;  // the points' grids follow the shells'
  size_t shell_grid_count;
  kl_deck_patch *patches;
  kl_deck_material *materials;
  kl_deck_section *sections;
  kl_deck_point *points;
  kl_deck_equation *equations;
  kl_drilling_bar *bars;
  size_t material_count, section_count, point_count, equation_count, bar_count;

  size_t *section_of;  // of each quadrilateral, as is the next
  double *pressures;   // along the normal
  kl_deck_grid *grids;
  kl_vec3 gravity;
} kl_deck;

typedef struct kl_deck_format {
  const char *extension;
  int order;                // of its elements
  bool has_element_axes;    // or else its sections have axes in space
  bool has_point_elements;  // rigid ties, and masses that have inertia and weight

  // CalculiX makes a shell a solid. That locks where the thickness steps, unless the material has
  // no Poisson's ratio across it; and where a rotation is held that is partly about the normal.
  bool becomes_solid;

  void (*write)(FILE *stream, const kl_deck *deck);
  const char *if_nonlinear;  // a warning, or NULL
} kl_deck_format;

extern const kl_deck_format kl_abaqus_format, kl_nastran_format;

// These come before the mesh. They refuse what a deck cannot carry, and list its points and marks.
kl_status kl_deck_take_materials(kl_context *ctx, kl_deck *deck);
kl_status kl_deck_mark_points(kl_context *ctx, kl_deck *deck);
kl_status kl_deck_mark_supports(kl_context *ctx, kl_deck *deck);
kl_status kl_deck_mark_loads(kl_context *ctx, kl_deck *deck);

// And these after it, in this order.
kl_status kl_deck_place_points(kl_context *ctx, kl_deck *deck);
kl_status kl_deck_take_sections(kl_context *ctx, kl_deck *deck);
kl_status kl_deck_take_supports(kl_context *ctx, kl_deck *deck);
kl_status kl_deck_tie_points(kl_context *ctx, kl_deck *deck);
kl_status kl_deck_take_loads(kl_context *ctx, kl_deck *deck);

// Lists a point, unless it is there; and finds it, or gives NULL.
kl_status kl_deck_add_point(kl_context *ctx, kl_deck *deck, const kl_patch_footprint *given);
kl_deck_point *kl_deck_point_of(const kl_deck *deck, const kl_patch_footprint *given);

// An element's own axis, in Nastran: halfway between its diagonals.
kl_vec3 kl_quad_axis(const kl_quad_mesh *mesh, const kl_quad *quad);

// A line of a comment or a title, with a blank for each byte that is not plain ASCII.
void kl_deck_put_line(FILE *stream, const char *start, const char *text);
