// A site is the basis of one element at four points. It takes fields from the control points to
// jets at the points, and forces back. Fields cover the whole structure.
#pragma once

#include "shell/shell.h"
#include "structure/mesh.h"

enum { KL_MAX_FUNCTIONS = (KL_MAX_ANALYSIS_DEGREE + 1) * (KL_MAX_ANALYSIS_DEGREE + 1) };

typedef struct kl_site {
  int count;
  int nodes[KL_MAX_FUNCTIONS];
  kl_lanes basis[KL_MAX_FUNCTIONS][KL_JET];
} kl_site;

// Lists an element's control points, and returns how many there are.
int kl_element_nodes(const kl_part *part, const int *element, int *nodes);

void kl_site_locate(const kl_part *part, const int *element, const double (*at)[KL_LANES],
                    kl_site *site);

// Fills the jet's first `count` entries, which is 1, 3 or KL_JET.
void kl_site_gather(const kl_site *site, int count, const double *field, kl_triple *jet);

// The transpose; adds to the field.
void kl_site_scatter(const kl_site *site, int count, const kl_triple *jet, double *field);

KL_INLINE kl_lanes kl_site_gather_scalar(const kl_site *site, int derivative, const double *field) {
  kl_lanes sum = {0};
  for (int a = 0; a < site->count; a++) sum += site->basis[a][derivative] * field[site->nodes[a]];
  return sum;
}

KL_INLINE void kl_site_scatter_scalar(const kl_site *site, kl_lanes value, double *field) {
  for (int a = 0; a < site->count; a++)
    field[site->nodes[a]] += kl_lanes_sum(site->basis[a][KL_VALUE] * value);
}

// The entry of a jet that is the derivative of entry `d` by u (0) or v (1).
static inline int kl_jet_derivative(int d, int direction) {
  return d + direction + (d == KL_VALUE ? 1 : d <= KL_DV ? 2 : 3);
}
