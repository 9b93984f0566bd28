// A lattice is the layout of vortex rings on camber surfaces. Its points are held elsewhere, so one
// layout serves every design and every deformation.
//
// A surface is cut into strips at stations, and each strip into panels. A station's points lie on
// the panels' bound vortices, and the last on the trailing edge. Points are numbered station by
// station, and panels strip by strip.
//
// Both ways, the vortices lie at equal steps of an angle whose cosine is the position, and the flow
// is made tangent at the angles between. Along the chord that is Gauss's rule for the loading of a
// thin airfoil, so a few panels are enough.
#pragma once

#include "spline/surface.h"

enum { KL_NO_RING = -1, KL_DOWNSTREAM = -1, KL_MAX_PANELS = 4096 };

// A straight vortex, whose strength is that of its first ring less that of its second.
typedef struct kl_vortex {
  int from, to;  // points; a wake's vortex runs to KL_DOWNSTREAM
  int rings[2];
  int strip;     // that it is bound to, or -1 if it trails
  int group;     // surfaces that are joined end to end are one group
  double share;  // of its force, that goes to `to`
  double core;   // of a wake's vortex: the radius over which other groups see it spread
} kl_vortex;

typedef struct kl_lattice_strip {
  int station;  // on the root's side; the next is on the other
  int group;
  double middle;  // the fraction of its width at which its flow is taken
} kl_lattice_strip;

// The place at which a panel's flow is made tangent, and the two tangents there, as sums over
// points.
typedef struct kl_panel_stencil {
  int count, points[8];
  double place[8], chord[8], span[8];
} kl_panel_stencil;

typedef struct kl_lattice {
  int rows, strips_each;  // panels along the chord, and strips on each surface
  bool mirrored;          // in y = 0
  int strip_count, panel_count, point_count, vortex_count;
  kl_lattice_strip *strips;
  kl_panel_stencil *stencils;
  kl_vortex *vortices;  // those of the wake come last
  int first_wake;
  double *parameters;  // (u, v) of each point, on its own surface
} kl_lattice;

// Spaces the points by lengths on the surfaces as they are now.
kl_status kl_lattice_lay_out(kl_context *ctx, kl_arena *owner, const kl_surface *surfaces,
                             int surface_count, int rows, int strips_each, bool mirrored,
                             kl_lattice *lattice);

static inline int kl_lattice_point(const kl_lattice *lattice, int station, int row) {
  return station * (lattice->rows + 1) + row;
}

// The ring whose strength is the whole circulation of a strip.
static inline int kl_lattice_last_ring(const kl_lattice *lattice, int strip) {
  return (strip + 1) * lattice->rows - 1;
}

// A panel at some points of the lattice.
typedef struct kl_lattice_panel {
  kl_vec3 place, chord, span, normal;  // the tangents are not unit vectors
} kl_lattice_panel;

kl_lattice_panel kl_lattice_panel_at(const kl_lattice *lattice, const double *points, int panel);

// Adds to `points_adjoint`.
void kl_lattice_panel_pull_back(const kl_lattice *lattice, const double *points, int panel,
                                kl_lattice_panel seed, double *points_adjoint);

// The fraction of the chord at which a row's vortex lies; that of row `rows` is 1.
double kl_lattice_chord_fraction(const kl_lattice *lattice, double row);

// A strip's chord, from its first bound vortex to its trailing edge and scaled to the whole.
double kl_lattice_chord(const kl_lattice *lattice, const double *points, int strip);

// The incidence, in radians, that a small `motion` of the points adds to each panel.
void kl_lattice_incidence(const kl_lattice *lattice, const double *points, const double *motion,
                          double *incidence);

// Adds to both adjoints. Without `points_adjoint`, the motion is not read.
void kl_lattice_incidence_pull_back(const kl_lattice *lattice, const double *points,
                                    const double *motion, const double *seed,
                                    double *points_adjoint, double *motion_adjoint);
