#include "structure/mesh.h"

#include "base/quadrature.h"
#include "base/vector.h"
#include "structure/trimmed_mesh.h"

enum { MAX_ORDER = KL_MAX_ANALYSIS_DEGREE + 1 };

static kl_status make_axis(kl_context *ctx, kl_arena *arena, const kl_basis *basis, kl_axis *axis) {
  const int p = basis->degree, order = p + 1;
  *axis = (kl_axis){.degree = p, .elements = kl_basis_span_count(basis)};
  KL_ALLOC(ctx, arena, axis->breaks, (size_t)axis->elements + 1);
  KL_ALLOC(ctx, arena, axis->first_function, (size_t)axis->elements);
  KL_ALLOC(ctx, arena, axis->coefficients, (size_t)axis->elements * order * order);
  for (int span = p, e = 0; span < basis->count; span++) {
    const double left = basis->knots[span], right = basis->knots[span + 1];
    if (left == right) continue;
    double derivatives[MAX_ORDER * MAX_ORDER], taylor = 1;
    kl_basis_evaluate(basis, span, (left + right) / 2, p, derivatives);
    for (int power = 0; power <= p; power++) {
      for (int a = 0; a <= p; a++)
        axis->coefficients[(e * order + a) * order + power] =
            taylor * derivatives[power * order + a];
      taylor *= (right - left) / 2 / (power + 1);
    }
    axis->first_function[e] = span - p;
    axis->breaks[++e] = right;
  }
  return KL_OK;
}

kl_status kl_mesh_build(kl_context *ctx, kl_arena *arena, kl_mesh *mesh) {
  double points[2][MAX_ORDER], weights[2][MAX_ORDER];
  for (int d = 0; d < 2; d++) {
    KL_TRY(make_axis(ctx, arena, &mesh->space->basis[d], &mesh->axis[d]));
    kl_gauss_rule(mesh->axis[d].degree + 1, points[d], weights[d]);
  }
  if (mesh->trim) return kl_mesh_cut(ctx, arena, mesh);
  const kl_axis *axis = mesh->axis;
  const int columns = axis[1].degree + 1, count = (axis[0].degree + 1) * columns;
  const size_t per_element = (size_t)(count + KL_LANES - 1) / KL_LANES;
  mesh->batch_count = per_element * axis[0].elements * axis[1].elements;
  KL_ALLOC(ctx, arena, mesh->batches, mesh->batch_count);
  for (size_t b = 0; b < mesh->batch_count; b++) {
    kl_batch *batch = &mesh->batches[b];
    batch->element[0] = (int)(b / per_element / axis[1].elements);
    batch->element[1] = (int)(b / per_element % axis[1].elements);
    for (int lane = 0; lane < KL_LANES; lane++) {
      const int slot = (int)(b % per_element) * KL_LANES + lane,
                point = slot < count ? slot : count - 1;
      const int gauss[2] = {point / columns, point % columns};
      batch->weight[lane] = slot < count;
      for (int d = 0; d < 2; d++) {
        const double *ends = &axis[d].breaks[batch->element[d]];
        batch->at[d][lane] = ends[0] + (ends[1] - ends[0]) * points[d][gauss[d]];
        batch->weight[lane] *= (ends[1] - ends[0]) * weights[d][gauss[d]];
      }
    }
  }
  return KL_OK;
}

int kl_axis_element(const kl_axis *axis, double t) {
  int low = 0, high = axis->elements;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    if (t < axis->breaks[middle])
      high = middle;
    else
      low = middle;
  }
  return low;
}

void kl_mesh_element(const kl_mesh *mesh, const double *at, int *element) {
  static const double hair = 1e-7;
  static const int nudges[][2] = {{-1, 0}, {0, -1}, {1, 0}, {0, 1}, {-1, -1}, {0, 0}};
  for (int d = 0; d < 2; d++) element[d] = kl_axis_element(&mesh->axis[d], at[d]);
  for (size_t i = 0; i < sizeof nudges / sizeof *nudges && kl_element_is_dead(mesh, element); i++)
    for (int d = 0; d < 2; d++)
      element[d] = kl_axis_element(&mesh->axis[d], at[d] + hair * nudges[i][d]);
}

bool kl_mesh_covers(const kl_mesh *mesh, const double *at) {
  return kl_region_covers(&mesh->tiling->region, kl_clamp(at[0], 0, 1), kl_clamp(at[1], 0, 1));
}

size_t kl_mesh_edge_control_point(const kl_mesh *mesh, kl_edge edge, int row, int along) {
  const kl_basis *basis = mesh->space->basis;
  const int across = 1 - kl_edge_runs_along(edge);
  const int fixed = edge == KL_EDGE_U0 || edge == KL_EDGE_V0 ? row : basis[across].count - 1 - row;
  return across == 0 ? (size_t)fixed * basis[1].count + along
                     : (size_t)along * basis[1].count + fixed;
}

double kl_mesh_element_side(const kl_mesh *mesh, const double *points, double seed,
                            double *adjoint) {
  const int count[2] = {mesh->space->basis[0].count, mesh->space->basis[1].count};
  double side = 0;
  for (int d = 0; d < 2; d++) {
    const double share = 0.5 / count[1 - d] / mesh->axis[d].elements;
    const size_t stride = d == 0 ? (size_t)count[1] : 1;
    for (int i = d == 0; i < count[0]; i++) {
      for (int j = d == 1; j < count[1]; j++) {
        const size_t to = 3 * ((size_t)i * count[1] + j), from = to - 3 * stride;
        const kl_vec3 leg = kl_vec3_sub(kl_vec3_load(points + to), kl_vec3_load(points + from));
        side += share * kl_vec3_norm(leg);
        if (!adjoint) continue;
        kl_vec3_accumulate(adjoint + to, seed * share, kl_vec3_unit(leg));
        kl_vec3_accumulate(adjoint + from, -seed * share, kl_vec3_unit(leg));
      }
    }
  }
  return side;
}
