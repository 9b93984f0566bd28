// An attachment is a term of the structure that acts on a point or a footprint: a support that no
// control point can stand for, a spring, a mass, the tie of a rigid point, or a bond.
//
// Its numbers lie in the design: its own, which are listed here, and then its footprint's.
#pragma once

#include "attachment/point.h"

typedef enum kl_attachment_kind {
  KL_HOLD,    // along its axes or, if it has none, along a direction: 3 numbers
  KL_MIRROR,  // a plane of symmetry: its normal
  KL_SPRING,  // the stiffness along each axis; on a point, also that about each
  KL_MASS,    // the mass, and the inertia tensor's xx, yy, zz, xy, xz and yz
  KL_TIE,
  KL_BOND,
} kl_attachment_kind;

enum { KL_MASS_SIZE = 7 };

typedef struct kl_attachment {
  kl_kernel kernel;
  kl_attachment_kind kind;
  kl_point point;  // if that has no name, only its footprint is used
  unsigned axes;
  bool holds_rotation;
  size_t ground;  // its block, if it is a support

  kl_footprint tied;  // of a tie: its point's, at the spots that suit a penalty
  size_t other;       // the mesh to which a bond joins its footprint
  kl_spot *feet;      // on that, of each spot
} kl_attachment;

// Makes it a term, or a mass, of the structure, which it must outlive.
kl_status kl_structure_attach(kl_context *ctx, kl_structure *structure, kl_attachment *attachment);

// Brings it to the current design, and adds its tethers. What it makes lasts as long as `arena`.
kl_status kl_attachment_place(kl_context *ctx, kl_arena *arena, kl_structure *structure,
                              kl_attachment *attachment);

// Of one of the structure's terms: NULL unless it is a tie.
static inline const kl_attachment *kl_tie_of(const kl_term *term) {
  const kl_attachment *attachment = term->type == &kl_kernel_term ? term->data : NULL;
  return attachment && attachment->kind == KL_TIE ? attachment : NULL;
}

// The inertia tensor of a mass, by columns.
void kl_sample_inertia(kl_sample *sample, kl_symbol3 *columns);

// A body's origin is its footprint's centroid. No motion depends on where it lies, but the product
// of a field of forces with a finite displacement does. This adds `seed` times that derivative.
kl_status kl_origins_pull_back(kl_context *ctx, const kl_structure *structure, const double *forces,
                               const double *displacement, double seed, double *design_adjoint);
