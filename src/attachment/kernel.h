// A kernel is a term of the residual that is written as samples; see attachment/sample.h. This is
// the one loop over them, and it gives every operation of a term.
#pragma once

#include "attachment/sample.h"

#define KL_NO_NUMBERS SIZE_MAX

// The first member of the term's data.
typedef struct kl_kernel {
  void (*record)(const struct kl_kernel *kernel, size_t index, kl_sample *sample);
  size_t sample_count;
  size_t first_number;  // in the design; KL_NO_NUMBERS if its numbers are the term's values
  bool is_load;         // then it is taken at rest, unless the deformation is nonlinear
  bool stiffens;        // in buckling, as the reaction on an arm does
} kl_kernel;

extern const kl_term_type kl_kernel_term;

// The strains of a kernel of one sample, as a reading of the deformation.
kl_status kl_kernel_read(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                         double *strains);
kl_status kl_kernel_read_pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                   const double *seed, double *design_adjoint,
                                   double *displacement_adjoint);

// A multiple of a field that turns the surfaces so little that a central difference of forces along
// it has eight digits, and so much that it keeps them.
double kl_small_step(const kl_structure *structure, const double *field);
