#include "structure/element_basis.h"

enum { MAX_ORDER = KL_MAX_ANALYSIS_DEGREE + 1 };

// An element's functions first ... last along one axis.
typedef struct range {
  int first, last;
} range;

KL_INLINE int list_control_points(const kl_mesh *mesh, const int *element, const range *ranges,
                                  int *control_points) {
  const int stride = mesh->space->basis[1].count;
  const int first = (int)mesh->first_control_point +
                    mesh->axis[0].first_function[element[0]] * stride +
                    mesh->axis[1].first_function[element[1]];
  int count = 0;
  for (int i = ranges[0].first; i <= ranges[0].last; i++)
    for (int j = ranges[1].first; j <= ranges[1].last; j++)
      control_points[count++] = first + i * stride + j;
  return count;
}

int kl_element_control_points(const kl_mesh *mesh, const int *element, int *control_points) {
  const range all[] = {{0, mesh->axis[0].degree}, {0, mesh->axis[1].degree}};
  return list_control_points(mesh, element, all, control_points);
}

// Points that are all on one end of the element are moved exactly onto it. Of the functions that
// begin or end at that knot, the one n places from the element's last vanishes to order degree - n.
KL_INLINE range narrow(const kl_axis *axis, int element, int order, double *at) {
  const double round_off = 1e-10;
  for (int end = 0; end < 2; end++) {
    const int knot = element + end;
    bool on = true;
    for (int lane = 0; lane < KL_LANES && on; lane++)
      on = fabs(at[lane] - axis->breaks[knot]) <= round_off;
    if (!on) continue;
    for (int lane = 0; lane < KL_LANES; lane++) at[lane] = axis->breaks[knot];
    const int multiplicity = knot == 0 || knot == axis->elements
                                 ? axis->degree
                                 : axis->first_function[knot] - axis->first_function[knot - 1];
    int dropped = multiplicity < axis->degree - order ? multiplicity : axis->degree - order;
    if (dropped < 0) dropped = 0;
    return end == 0 ? (range){0, axis->degree - dropped} : (range){dropped, axis->degree};
  }
  return (range){0, axis->degree};
}

int kl_curve_control_points(const kl_mesh *mesh, const int *element, const double (*at)[KL_LANES],
                            int order, int *control_points) {
  double exact[2][KL_LANES];
  memcpy(exact, at, sizeof exact);
  const range ranges[] = {narrow(&mesh->axis[0], element[0], order, exact[0]),
                          narrow(&mesh->axis[1], element[1], order, exact[1])};
  return list_control_points(mesh, element, ranges, control_points);
}

// Each function's value and two derivatives, by Horner's rule.
KL_INLINE void evaluate_axis(const kl_axis *axis, int degree, int element, const double *at,
                             kl_lanes (*values)[3]) {
  const double *ends = &axis->breaks[element], scale = 2 / (ends[1] - ends[0]);
  const kl_lanes s = (kl_lanes_load(at) - ends[0]) * scale - 1;
  const double *coefficients = &axis->coefficients[element * (degree + 1) * (degree + 1)];
  for (int a = 0; a <= degree; a++, coefficients += degree + 1) {
    kl_lanes value = kl_lanes_of(coefficients[degree]), slope = {0}, bend = {0};
    _Pragma("GCC unroll 3") for (int power = degree - 1; power >= 0; power--) {
      bend = bend * s + slope;
      slope = slope * s + value;
      value = value * s + coefficients[power];
    }
    values[a][0] = value;
    values[a][1] = slope * scale;
    values[a][2] = bend * (2 * scale * scale);
  }
}

KL_INLINE void make_rational(const kl_mesh *mesh, kl_element_basis *basis) {
  kl_lanes w[KL_JET] = {{0}};
  for (int a = 0; a < basis->count; a++) {
    const double weight =
        mesh->space->weights[(size_t)basis->control_points[a] - mesh->first_control_point];
    KL_UNROLL
    for (int d = 0; d < KL_JET; d++) w[d] += basis->values[a][d] *= weight;
  }
  const kl_lanes inverse = 1 / w[KL_VALUE];
  for (int a = 0; a < basis->count; a++) {
    kl_lanes *r = basis->values[a];
    r[KL_VALUE] *= inverse;
    r[KL_DU] = (r[KL_DU] - r[KL_VALUE] * w[KL_DU]) * inverse;
    r[KL_DV] = (r[KL_DV] - r[KL_VALUE] * w[KL_DV]) * inverse;
    r[KL_DUU] = (r[KL_DUU] - r[KL_VALUE] * w[KL_DUU] - 2 * r[KL_DU] * w[KL_DU]) * inverse;
    r[KL_DUV] =
        (r[KL_DUV] - r[KL_VALUE] * w[KL_DUV] - r[KL_DU] * w[KL_DV] - r[KL_DV] * w[KL_DU]) * inverse;
    r[KL_DVV] = (r[KL_DVV] - r[KL_VALUE] * w[KL_DVV] - 2 * r[KL_DV] * w[KL_DV]) * inverse;
  }
}

KL_INLINE void locate(const kl_mesh *mesh, const int *element, const double (*at)[KL_LANES],
                      const range *ranges, bool bends, kl_element_basis *basis) {
  kl_lanes along[2][MAX_ORDER][3];
  for (int d = 0; d < 2; d++) {
    const kl_axis *axis = &mesh->axis[d];
    if (axis->degree == 3)
      evaluate_axis(axis, 3, element[d], at[d], along[d]);
    else if (axis->degree == 2)
      evaluate_axis(axis, 2, element[d], at[d], along[d]);
    else
      evaluate_axis(axis, axis->degree, element[d], at[d], along[d]);
  }
  kl_lanes(*r)[KL_JET] = basis->values;
  for (int i = ranges[0].first; i <= ranges[0].last; i++) {
    const kl_lanes u0 = along[0][i][0], u1 = along[0][i][1], u2 = along[0][i][2];
    for (int j = ranges[1].first; j <= ranges[1].last; j++, r++) {
      const kl_lanes *v = along[1][j];
      (*r)[KL_VALUE] = u0 * v[0];
      (*r)[KL_DU] = u1 * v[0];
      (*r)[KL_DV] = u0 * v[1];
      if (!bends) continue;
      (*r)[KL_DUU] = u2 * v[0];
      (*r)[KL_DUV] = u1 * v[1];
      (*r)[KL_DVV] = u0 * v[2];
    }
  }
  basis->count = list_control_points(mesh, element, ranges, basis->control_points);
  if (mesh->space->weights) make_rational(mesh, basis);
}

KL_KERNEL void kl_element_basis_locate(const kl_mesh *mesh, const int *element,
                                       const double (*at)[KL_LANES], kl_element_basis *basis) {
  locate(mesh, element, at, (range[]){{0, mesh->axis[0].degree}, {0, mesh->axis[1].degree}}, true,
         basis);
}

KL_KERNEL void kl_curve_basis_locate(const kl_mesh *mesh, const int *element,
                                     const double (*at)[KL_LANES], int order,
                                     kl_element_basis *basis) {
  double exact[2][KL_LANES];
  memcpy(exact, at, sizeof exact);
  const range ranges[] = {narrow(&mesh->axis[0], element[0], order, exact[0]),
                          narrow(&mesh->axis[1], element[1], order, exact[1])};
  if (order > 1 || mesh->space->weights)
    locate(mesh, element, (const double(*)[KL_LANES])exact, ranges, true, basis);
  else
    locate(mesh, element, (const double(*)[KL_LANES])exact, ranges, false, basis);
}

// Three entries at a time keep the sums in registers.
KL_INLINE void gather_entries(const kl_element_basis *basis, int first, int count,
                              const double *field, kl_triple *jet) {
  kl_triple sums[3] = {{{{0}}}};
  for (int a = 0; a < basis->count; a++) {
    const double *value = &field[3 * (size_t)basis->control_points[a]];
    KL_UNROLL
    for (int i = 0; i < 3 * count; i++)
      sums[i / 3].c[i % 3] += value[i % 3] * basis->values[a][first + i / 3];
  }
  KL_UNROLL
  for (int d = 0; d < count; d++) jet[first + d] = sums[d];
}

KL_KERNEL void kl_element_basis_gather(const kl_element_basis *basis, int count,
                                       const double *field, kl_triple *jet) {
  if (count == 1) gather_entries(basis, 0, 1, field, jet);
  for (int first = 0; first + 3 <= count; first += 3) gather_entries(basis, first, 3, field, jet);
}

KL_INLINE void scatter_entries(const kl_element_basis *basis, int count, const kl_triple *jet,
                               double *field) {
  for (int a = 0; a < basis->count; a++) {
    kl_triple sum = kl_scale(basis->values[a][0], jet[0]);
    KL_UNROLL
    for (int d = 1; d < count; d++) sum = kl_step(sum, basis->values[a][d], jet[d]);
    kl_triple_accumulate(&field[3 * (size_t)basis->control_points[a]], sum);
  }
}

KL_KERNEL void kl_element_basis_scatter(const kl_element_basis *basis, int count,
                                        const kl_triple *jet, double *field) {
  if (count == 1)
    scatter_entries(basis, 1, jet, field);
  else if (count == 3)
    scatter_entries(basis, 3, jet, field);
  else
    scatter_entries(basis, KL_JET, jet, field);
}
