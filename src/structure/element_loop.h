// The one loop over the shells' elements. It owns the threads, the gathering and the scattering;
// the physics is an integrand, which sees four points at a time. Results do not depend on the
// number of threads.
#pragma once

#include "sparse/matrix.h"
#include "structure/element_basis.h"
#include "structure/structure.h"

enum { KL_FIELDS = 2, KL_SUMS = 4 };

typedef struct kl_quadrature_point {
  const kl_mesh *mesh;
  const kl_batch *batch;
  size_t batch_index;  // within the structure
  kl_shell_point point;
  kl_triple fields[KL_FIELDS][KL_JET];
  kl_triple temperatures[KL_FIELDS];  // if point.temperature is not NULL: it is the first

  // Results. Those that the integral asks for start at zero, but for the tangent.
  kl_triple forces[KL_FIELDS][KL_JET];
  kl_shell_adjoint adjoint;  // its temperature goes to the first force
  kl_lanes sums[KL_SUMS];    // add to these
  kl_lanes *tangent;
} kl_quadrature_point;

// May run on any thread.
typedef void (*kl_integrand)(const void *data, kl_quadrature_point *sample);

typedef enum kl_mesh_choice { KL_ALL_MESHES, KL_VARYING_MESHES, KL_CONSTANT_MESHES } kl_mesh_choice;

// What is NULL is not wanted. Results are added.
typedef struct kl_integral {
  kl_integrand integrand;
  const void *data;
  const kl_mesh *mesh;   // NULL for all
  bool has_own_batches;  // that mesh is a copy of one of the structure's, with other batches
  kl_mesh_choice meshes;
  bool on_one_thread;  // for an integrand that adds to something of its own
  int jet;             // how much of each jet is used: 3 or KL_JET

  const double *fields[KL_FIELDS];
  double *forces[KL_FIELDS];
  double *design_adjoint;
  double *sums;  // KL_SUMS of them

  kl_matrix *matrix;
  int tangent_first, tangent_count;  // the entries of the jet that the tangent acts on: at most 5
  bool is_linear_stiffness;          // so that a plate may take a shorter way
  bool treats_axes_alike;  // each 3 x 3 block of the tangent is a multiple of the identity
} kl_integral;

kl_status kl_integrate(kl_context *ctx, const kl_structure *structure, const kl_integral *integral);

// A pull-back of work, whose second field is the test function, for many tests at once.
typedef struct kl_work_integral {
  kl_integral single;  // without a test or a design adjoint; it may add to nothing of its own
  int test_first, test_count;  // the entries of the test's jet that it reads
  // NULL if the work depends on neither the thickness nor the section.
  void (*gauge_rows)(const void *data, const kl_quadrature_point *sample, kl_gauge_rows *rows);
  // Optional: a shorter way to what the integrand would give for each entry of the test.
  void (*shape_rows)(const void *data, const kl_quadrature_point *sample, kl_shape_rows *rows);
} kl_work_integral;

kl_status kl_integrate_many(kl_context *ctx, const kl_structure *structure,
                            const kl_work_integral *integral, const kl_tests *tests);
