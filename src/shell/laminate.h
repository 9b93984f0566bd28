// Classical lamination theory, and what is measured in a ply. All of these structs hold only
// doubles, so that they can be the values of nodes, and serve as their own adjoints.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "shell/section.h"

// A material in plane stress, in its own axes: the first is along the fibres.
typedef struct kl_ply_material {
  double young[2], shear, poisson, density, expansion[2];
  double tension[2], compression[2], shear_strength;  // all positive
  double interaction;                                 // F12 / sqrt(F11 F22)
} kl_ply_material;

typedef struct kl_ply {
  kl_ply_material material;
  double thickness;
  double angle;  // in degrees, from the section's first axis towards its second
} kl_ply;

// A function of a stress s: linear . s + s . quadratic s, where only s11 and s22 are coupled.
typedef struct kl_criterion {
  double linear[2], square[3], cross;  // the last is the factor on s11 s22
} kl_criterion;

// A ply in its place in a section.
typedef struct kl_layer {
  double stiffness[3][3];         // from the section's strain to the stress in the section's frame
  double to_ply[3][3];            // and to the stress in the ply's axes
  double curvature_to_ply[3][3];  // adds to that; zero but in the layers of shell/stiffened.h
  double expansion[3], ply_expansion[3];  // the stress that a degree relieves, in the same two
  double restraint;                       // that stress times the strain of a degree
  kl_criterion tsai_wu;
  double density;
  double height[2];  // of its top and bottom, for a section from -0.5 to 0.5
} kl_layer;

enum {
  KL_PLY_MATERIAL_SIZE = sizeof(kl_ply_material) / sizeof(double),
  KL_PLY_SIZE = sizeof(kl_ply) / sizeof(double),
  KL_LAYER_SIZE = sizeof(kl_layer) / sizeof(double),
};

// Plies are listed from the bottom up.
void kl_layers_stack(size_t count, const kl_ply *plies, kl_layer *layers);
void kl_layers_stack_pull_back(size_t count, const kl_ply *plies, const kl_layer *seeds,
                               kl_ply *adjoints);

// All of a section but its direction.
void kl_layers_integrate(size_t count, const kl_layer *layers, kl_section *section);
void kl_layers_integrate_pull_back(size_t count, const kl_layer *layers, const kl_section *seed,
                                   kl_layer *adjoints);

// The bending rigidity along an axis over the rigidity in transverse shear, for a thickness of 1. A
// ply's modulus in that shear is taken to be the one in its plane.
double kl_layers_shear_area(size_t count, const kl_ply *plies, const kl_layer *layers, int axis);

typedef enum kl_stress_measure {
  KL_VON_MISES,
  KL_TENSION,        // the greatest principal stress, or 0 if that is less
  KL_COMPRESSION,    // the same of the opposite stress
  KL_TSAI_WU,        // the index, which is 1 at failure
  KL_TSAI_WU_RATIO,  // the stress over the multiple of it at which the index is 1
  KL_STRESS_MEASURES,
} kl_stress_measure;

static inline bool kl_measure_needs_strength(kl_stress_measure measure) {
  return measure == KL_TSAI_WU || measure == KL_TSAI_WU_RATIO;
}

// The stress in the ply's axes at the top (0) or bottom (1) of a layer, from the section's six
// strains and its two temperatures.
void kl_layer_stress(const kl_layer *layer, int face, const double *strain, double *stress);
void kl_layer_stress_pull_back(const kl_layer *layer, int face, const double *strain,
                               const double *seed, kl_layer *adjoint, double *strain_adjoint);

double kl_layer_measure(const kl_layer *layer, kl_stress_measure measure, const double *stress);
void kl_layer_measure_pull_back(const kl_layer *layer, kl_stress_measure measure,
                                const double *stress, double seed, kl_layer *adjoint,
                                double *stress_adjoint);
