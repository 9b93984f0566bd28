// The grid of a patch's bays. A bay line runs right across the patch, and in the mesh one
// coordinate is constant along it. In (u, v) it passes through its guides, which are joint curves
// and their ends. Between and beyond them it keeps its share of the room between its parents: the
// nearest lines of a lower rank. Between two lines, the mesh's coordinate is linear in the patch's.
#pragma once

#include "bays/joint_curve.h"

typedef enum kl_line_rank {
  KL_FIXED_LINE,  // a side, a crease, a step in thickness, or a joint that is as still and straight
  KL_LONG_LINE,
  KL_SHORT_LINE,
  KL_END_LINE,  // across the ends of joints
  KL_LINE_RANKS
} kl_line_rank;

enum { KL_WHOLE_CURVE = -1 };

typedef struct kl_guide {
  size_t curve;
  int side;
  int end;  // 0, 1 or KL_WHOLE_CURVE
} kl_guide;

typedef struct kl_bay_line {
  double at;  // the mesh's coordinate
  kl_line_rank rank;
  bool is_step;       // the thickness jumps here
  bool ends_support;  // a trim cuts a supported side short here
  bool runs_on[2];    // beyond its first and its last guide it goes straight on
  kl_guide *guides;   // in order along it
  int guide_count;
} kl_bay_line;

// The lines on which one coordinate is constant, in order from side to side.
typedef struct kl_bay_lines {
  kl_bay_line *items;
  int count;
  bool are_rings;  // the surface closes on itself along them
} kl_bay_lines;

// A guide at one design.
typedef struct kl_guide_course {
  kl_hermite across;  // as a function of the other parameter
  kl_real shares[2];  // of the room between the parents, at its ends
} kl_guide_course;

static inline kl_real kl_guide_end(const kl_guide_course *course, int end) {
  return course->across.x[end ? course->across.count - 1 : 0];
}

// The lines at one design.
typedef struct kl_bay_grid {
  const kl_bay_lines *lines;     // for u and for v
  kl_guide_course **courses[2];  // [direction][line][guide]
} kl_bay_grid;

// `exists` is false if some guide turns back on its line; then there is no grid.
kl_status kl_bay_grid_create(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                             const kl_bay_lines lines[2], const kl_joint_curve *curves,
                             kl_bay_grid *grid, bool *exists);

// Where a line is in parameter `direction`, at `along` in the other.
kl_sloped kl_bay_line_at(kl_scalar_tape *tape, const kl_bay_grid *grid, int direction, int line,
                         double along);

// The line that starts the bay in which (u, v) lies.
int kl_bay_at(const kl_bay_grid *grid, int direction, const double *uv);

// From (u, v) to the mesh's coordinates, and back.
void kl_bay_grid_locate(kl_scalar_tape *tape, const kl_bay_grid *grid, const kl_real *uv,
                        kl_real *at);
void kl_bay_grid_place(kl_scalar_tape *tape, const kl_bay_grid *grid, const double *at,
                       kl_real *uv);

// One of the two that kl_bay_grid_locate gives.
kl_real kl_bay_grid_coordinate(kl_scalar_tape *tape, const kl_bay_grid *grid, const kl_real *uv,
                               int direction);
