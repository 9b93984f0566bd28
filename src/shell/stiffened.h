// A skin with equal stiffeners at an even pitch, smeared into one section, and the ways in which
// such a panel buckles. The stiffeners run along the section's first axis, and the skin's
// mid-surface is the reference surface.
//
// The functions are analytic, for graph/analytic.h: each takes and gives the doubles of a struct as
// complex numbers.
#pragma once

#include <complex.h>

#include "shell/laminate.h"

// What a stiffener's plies come to along its length.
typedef struct kl_stiffener_moduli {
  double young, shear, poisson, density;
  double
      crushing;  // the worst ply's ratio of load to failure load, under a unit compressive strain
} kl_stiffener_moduli;

// From a kl_weighed_layer for each ply.
typedef struct kl_weighed_layer {
  double thickness;
  kl_layer layer;
} kl_weighed_layer;
void kl_stiffener_mix(const double complex *layers, size_t size, double complex *moduli);

// The web stands on a flange, which lies on the skin. A blade's flange has no size.
typedef struct kl_panel {
  double thickness, pitch, length;  // the skin's; and the length between the stiffeners' supports
  double web[2], flange[2];         // each its width and its thickness
  double side;                      // 1 on the normal's side, and -1 on the other
  double isotropic;                 // 1 if the stiffener is, and else 0
  kl_stiffener_moduli moduli;
  kl_section skin;
} kl_panel;

#define KL_PANEL_ENTRY(member) (offsetof(kl_panel, member) / sizeof(double))
enum { KL_PANEL_SIZE = sizeof(kl_panel) / sizeof(double) };

// Gives a kl_section, and then the heights of the stiffener's top and bottom, as in a kl_layer.
void kl_panel_smear(const double complex *panel, size_t size, double complex *section);

// Each way to buckle is written as a layer whose Tsai-Wu ratio is the load over the buckling load.
// With r and q the compression and the shear over their critical values, that is the factor at
// which r + q^2 = 1. So the peak of a ply's stress serves for them too.
typedef enum kl_panel_mode {
  KL_SKIN_BUCKLING,   // between the stiffeners
  KL_PANEL_BUCKLING,  // with them
  KL_COLUMN,          // of a stiffener alone
  KL_CRIPPLING,       // of its web and its flange
  KL_CROSS_BUCKLING =
      KL_CRIPPLING + 6,  // the first two, with the compression across the stiffeners
  KL_PANEL_LAYERS = KL_CROSS_BUCKLING + 4,
} kl_panel_mode;

// Gives those KL_PANEL_LAYERS layers.
void kl_panel_buckle(const double complex *panel, size_t size, double complex *layers);
