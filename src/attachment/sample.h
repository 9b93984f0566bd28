// A sample is one piece of a term, written as a formula: some strains e and as many stresses s,
// whose virtual work is the sum of s de. A kernel asks the sample for what it needs: the surface at
// a spot, a block of unknowns, a number. The sample remembers where each came from, and so can
// scatter forces and pull derivatives back to the design, with no more word from the kernel.
#pragma once

#include "attachment/footprint.h"
#include "attachment/formula.h"
#include "structure/element_basis.h"

enum { KL_PORT_WIDTH = 7, KL_MAX_PORTS = 3, KL_SAMPLE_STRAINS = 8, KL_SAMPLE_NUMBERS = 32 };

// Some vectors, each of which is a weighted sum of a field's blocks.
typedef struct kl_port {
  size_t count;
  const int *blocks;
  const double (*weights)[KL_PORT_WIDTH];
  int width;
  bool is_ground;                   // which no matrix needs
  kl_symbol3 moved[KL_PORT_WIDTH];  // those of the displacement
} kl_port;

// A mesh at a spot.
typedef struct kl_local_surface {
  kl_symbol3 x[KL_JET], normal, dual[2];   // undeformed
  const kl_symbol3 *u;                     // the displacement's jet, up to KL_DV
  kl_symbol area;                          // |x_u x x_v|
  kl_symbol thickness, membrane, bending;  // the last two: the mean of A11 and A22, and of D's
  kl_symbol at[2];

  // Of a footprint's spot.
  kl_symbol3 tangent;         // on an edge; not of length 1
  kl_symbol weight, measure;  // the second is the length or area that it stands for

  // For the pull-back.
  kl_spot spot;
  const kl_footprint *footprint;
  struct kl_local_surface *source;  // whose foot it is, if it has no footprint
  kl_port *port;
  int blocks[KL_MAX_FUNCTIONS];
  double weights[KL_MAX_FUNCTIONS][KL_PORT_WIDTH];
  kl_symbol moduli[2], direction[2];
} kl_local_surface;

typedef struct kl_sample kl_sample;

// What a pull-back needs besides the formula. The fields are those that the ports' values and rates
// were gathered from; the first is NULL at rest.
typedef struct kl_sample_adjoint {
  const double *fields[2];
  double *design, *numbers, *values;
} kl_sample_adjoint;

struct kl_sample {
  const kl_structure *structure;
  const double *displacement;  // NULL at rest
  const double *numbers;       // the term's own, and its footprint's
  const double *values;        // a load's

  int strain_count;
  kl_symbol strains[KL_SAMPLE_STRAINS], stresses[KL_SAMPLE_STRAINS];

  kl_port ports[KL_MAX_PORTS];
  kl_local_surface surfaces[2];
  struct kl_sample_number {
    kl_symbol real;
    size_t index;
    bool is_value;
  } read[KL_SAMPLE_NUMBERS];
  int port_count, surface_count, read_count, own_blocks[KL_MAX_PORTS];

  // A kernel that makes inputs of its own pulls them back with this.
  kl_status (*pull_back)(kl_context *ctx, kl_sample *sample, const kl_sample_adjoint *adjoint);
  const void *pulled;
  kl_symbol kept[24];

  kl_formula formula;
};

// Forgets all that a kernel asked for.
void kl_sample_clear(kl_sample *sample);

// For kernels.
kl_symbol kl_sample_number(kl_sample *sample, size_t index);
kl_symbol kl_sample_value(kl_sample *sample, size_t index);
kl_symbol3 kl_sample_numbers(kl_sample *sample, size_t first);
kl_symbol3 kl_sample_values(kl_sample *sample, size_t first);
kl_symbol3 kl_sample_block(kl_sample *sample, size_t block);
kl_port *kl_sample_port(kl_sample *sample, kl_port port);
kl_local_surface *kl_sample_spot(kl_sample *sample, const kl_footprint *footprint, size_t index);

// Another mesh at the foot of the perpendicular from `source`, which slides as they move.
kl_local_surface *kl_sample_foot(kl_sample *sample, kl_local_surface *source, const kl_spot *foot);

// Makes a spot on a bound, whose level is given, stand for what the bound takes in as it moves.
void kl_sample_bound(kl_local_surface *surface, kl_symbol level);

void kl_sample_add(kl_sample *sample, kl_symbol strain, kl_symbol stress);
void kl_sample_add3(kl_sample *sample, kl_symbol3 strain, kl_symbol3 stress);

// The change in the unit normal.
kl_symbol3 kl_local_turn(const kl_local_surface *surface);

// One of a port's vectors, of any field.
kl_vec3 kl_port_gather(const kl_port *port, int index, const double *field);

// Pushes the formula along a field, which may be NULL.
void kl_sample_push(kl_sample *sample, const double *field);

// After a pull: adds `factor` times the adjoints of the ports' values, or of their rates, to a
// field.
void kl_sample_scatter(const kl_sample *sample, bool rates, double factor, double *field);

// After a pull: adds the adjoints of everything else.
kl_status kl_sample_pull_back(kl_context *ctx, kl_sample *sample, const kl_sample_adjoint *adjoint);
