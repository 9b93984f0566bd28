// The Kirchhoff-Love shell of St. Venant-Kirchhoff material, at a point.
//
// A jet lists a field and its derivatives in the order KL_VALUE ... KL_DVV. A force is the jet
// that is work-conjugate to a displacement's. Strains are (e11, e22, 2 e12, k11, k22, 2 k12), such
// that the strain at height z along the normal is e + z k. A "prestress" is conjugate to the
// covariant strains and includes the point's share of the area.
#pragma once

#include <stdbool.h>

#include "shell/lanes.h"
#include "shell/section.h"
#include "spline/space.h"

enum { KL_JET = KL_DVV + 1, KL_STRAINS = 6, KL_SHELL_ROWS = 3 * (KL_JET - 1) };

// The strains of a response are followed by the temperature of shell/heat.h.
enum { KL_HEATED_STRAINS = KL_STRAINS + 2 };

typedef struct kl_shell_point {
  kl_triple position[KL_JET];
  kl_lanes thickness;
  kl_lanes weight;  // in parameter space
  const kl_section *section;
  kl_lanes slant;                // a section with no direction of its own follows a_1 + slant a_2
  const kl_triple *temperature;  // read by kl_shell_respond; NULL if there is none
} kl_shell_point;

// Pull-backs add to this.
typedef struct kl_shell_adjoint {
  kl_triple position[KL_JET];
  kl_lanes thickness, weight, slant;
  kl_section *section;  // NULL if not wanted
  kl_triple temperature;
} kl_shell_adjoint;

// In the section's orthonormal frame. The curvatures are multiplied by the thickness t, so the
// resultants are N = t stress[0..2] and M = t^2 stress[3..5].
typedef struct kl_shell_response {
  kl_lanes strain[KL_HEATED_STRAINS], stress[KL_HEATED_STRAINS];
  kl_lanes area;  // that the point stands for
} kl_shell_response;

void kl_shell_respond(const kl_shell_point *point, bool nonlinear, const kl_triple *displacement,
                      kl_shell_response *response);

// Pulls `seed`, an adjoint on the response, back; adds to both outputs.
void kl_shell_respond_pull_back(const kl_shell_point *point, bool nonlinear,
                                const kl_triple *displacement, const kl_shell_response *seed,
                                kl_shell_adjoint *adjoint, kl_triple *displacement_adjoint);

// The prestress of a displacement, plus its rate along `step` unless that is NULL.
void kl_shell_prestress(const kl_shell_point *point, bool nonlinear, const kl_triple *displacement,
                        const kl_triple *step, kl_lanes *prestress);

// The strain energy's gradient, and the prestress on the way. Adds to `force`.
void kl_shell_force(const kl_shell_point *point, bool nonlinear, const kl_triple *displacement,
                    kl_lanes *prestress, kl_triple *force);

// The nonlinear tangent stiffness times `step`. Adds to `force`.
void kl_shell_product(const kl_shell_point *point, const kl_triple *displacement,
                      const kl_lanes *prestress, const kl_triple *step, kl_triple *force);

// The tangent stiffness as a matrix on the jet without its value. With both NULL it is the linear
// stiffness; with no prestress it is never indefinite.
void kl_shell_tangent(const kl_shell_point *point, const kl_triple *displacement,
                      const kl_lanes *prestress, kl_lanes *tangent);

// A plate is a flat shell that stretches and bends independently, so its linear stiffness is far
// simpler. It acts on the displacement along two `axes` of the plane, and on that along the normal.
typedef struct kl_plate_tangent {
  kl_lanes stretching[2][2][2][2];  // [derivative][derivative][axis][axis]
  // On the second derivatives, from KL_DUU on, less `slopes` times the first ones.
  kl_lanes bending[3][3], slopes[3][2];
} kl_plate_tangent;

// False if the point's section couples stretching with bending.
bool kl_shell_plate_tangent(const kl_shell_point *point, const kl_triple *axes,
                            kl_plate_tangent *tangent);

// Pulls the virtual work, test . force(displacement), back to the point.
void kl_shell_work_pull_back(const kl_shell_point *point, bool nonlinear,
                             const kl_triple *displacement, const kl_triple *test,
                             kl_shell_adjoint *adjoint);

// The derivatives of a virtual work by the thickness and the section are linear in the test. A row
// is the jet whose product with the test's gives one of them.
typedef struct kl_gauge_rows {
  kl_triple thickness[KL_JET];
  int count;
  struct kl_section_row {
    kl_triple row[KL_JET];
    int first, count;  // it serves these numbers of the section, each times its share
    kl_lanes shares[KL_STRAINS];
  } section[KL_STRAINS + 2];
} kl_gauge_rows;

// The same for its other derivatives.
typedef struct kl_shape_rows {
  kl_triple position[3][KL_JET][KL_JET];  // by x, y and z of each entry of the position's jet
  kl_triple weight[KL_JET], slant[KL_JET];
} kl_shape_rows;

// Sets the rows at one component of one entry of the test, to `factor` times that pull-back.
KL_INLINE void kl_shape_rows_set(kl_shape_rows *rows, int entry, int component, kl_lanes factor,
                                 const kl_shell_adjoint *adjoint) {
  KL_UNROLL
  for (int i = 3; i < 3 * KL_JET; i++)
    rows->position[i % 3][i / 3][entry].c[component] = factor * adjoint->position[i / 3].c[i % 3];
  rows->weight[entry].c[component] = factor * adjoint->weight;
  rows->slant[entry].c[component] = factor * adjoint->slant;
}

// Those of kl_shell_work_pull_back, which knows no temperature.
void kl_shell_shape_rows(const kl_shell_point *point, bool nonlinear, const kl_triple *displacement,
                         kl_shape_rows *rows);
void kl_shell_gauge_rows(const kl_shell_point *point, bool nonlinear, const kl_triple *displacement,
                         bool with_section, kl_gauge_rows *rows);
