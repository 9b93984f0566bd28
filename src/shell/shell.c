#include "shell/shell.h"

#include "shell/frame.h"
#include "shell/heat.h"
#include "shell/strain.h"

KL_INLINE void apply_section(const kl_section *section, const kl_lanes *strain, kl_lanes *stress) {
  KL_UNROLL
  for (int i = 0; i < KL_STRAINS; i++) {
    stress[i] = section->stiffness[i][0] * strain[0];
    KL_UNROLL
    for (int k = 1; k < KL_STRAINS; k++) stress[i] += section->stiffness[i][k] * strain[k];
  }
}

KL_INLINE void pull_back_section(const kl_lanes *strain, kl_lanes factor, const kl_lanes *seed,
                                 kl_section *adjoint) {
  for (int i = 0; adjoint && i < KL_STRAINS; i++)
    for (int k = 0; k < KL_STRAINS; k++)
      adjoint->stiffness[i][k] += kl_lanes_sum(factor * seed[i] * strain[k]);
}

// From covariant strains to the prestress.
KL_INLINE void constitute(const kl_shell_point *point, const kl_frame *frame,
                          const kl_lanes *strain, kl_lanes *prestress) {
  kl_lanes local[KL_STRAINS], stress[KL_STRAINS];
  kl_frame_localize(frame, strain, local);
  apply_section(point->section, local, stress);
  kl_frame_delocalize(frame, frame->area * frame->thickness, stress, prestress);
}

// The covariant strains, and the configuration in which their derivative is taken.
KL_INLINE void deform(const kl_shell_point *point, bool nonlinear, const kl_triple *u,
                      kl_configuration *at, kl_lanes *strain) {
  kl_configure(point->position, nonlinear ? u : NULL, at);
  if (nonlinear)
    kl_forms_change(point->position, at, u, strain);
  else
    kl_forms_rate(at, u, strain);
}

// Pulls an adjoint on those strains back to the position.
KL_INLINE void deform_pull_back(const kl_shell_point *point, bool nonlinear, const kl_triple *u,
                                const kl_configuration *at, const kl_lanes *seed,
                                kl_triple *position_adjoint) {
  if (!nonlinear) {
    kl_forms_curvature(at, seed, u, position_adjoint);
    return;
  }
  kl_configuration reference;
  kl_configure(point->position, NULL, &reference);
  kl_lanes negated[KL_STRAINS];
  KL_UNROLL
  for (int i = 0; i < KL_STRAINS; i++) negated[i] = -seed[i];
  kl_forms_pull_back(at, seed, position_adjoint);
  kl_forms_pull_back(&reference, negated, position_adjoint);
}

KL_KERNEL void kl_shell_respond(const kl_shell_point *point, bool nonlinear,
                                const kl_triple *displacement, kl_shell_response *response) {
  kl_frame frame;
  kl_configuration at;
  kl_lanes strain[KL_STRAINS];
  kl_frame_of(point, &frame);
  deform(point, nonlinear, displacement, &at, strain);
  kl_frame_localize(&frame, strain, response->strain);
  apply_section(point->section, response->strain, response->stress);
  response->area = frame.area;
  for (int k = 0; k < 2; k++) {
    response->strain[KL_STRAINS + k] =
        point->temperature ? point->temperature->c[k] : kl_lanes_of(0);
    response->stress[KL_STRAINS + k] = kl_lanes_of(0);
  }
  if (point->temperature) kl_section_heat(point->section, response->strain, response->stress);
}

KL_KERNEL void kl_shell_respond_pull_back(const kl_shell_point *point, bool nonlinear,
                                          const kl_triple *displacement,
                                          const kl_shell_response *seed, kl_shell_adjoint *adjoint,
                                          kl_triple *displacement_adjoint) {
  kl_frame frame;
  kl_configuration at;
  kl_lanes strain[KL_STRAINS], by_strain[KL_STRAINS], local[KL_HEATED_STRAINS],
      by_local[KL_HEATED_STRAINS];
  kl_frame_of(point, &frame);
  deform(point, nonlinear, displacement, &at, strain);
  kl_frame_localize(&frame, strain, local);
  apply_section(point->section, seed->stress, by_local);
  KL_UNROLL
  for (int i = 0; i < KL_STRAINS; i++) by_local[i] += seed->strain[i];
  pull_back_section(local, kl_lanes_of(1), seed->stress, adjoint->section);
  if (point->temperature) {
    for (int k = KL_STRAINS; k < KL_HEATED_STRAINS; k++) {
      local[k] = point->temperature->c[k - KL_STRAINS];
      by_local[k] = seed->strain[k];
    }
    kl_section_heat(point->section, seed->stress, by_local);
    kl_section_heat_pull_back(local, seed->stress, adjoint->section);
    for (int k = 0; k < 2; k++) adjoint->temperature.c[k] += by_local[KL_STRAINS + k];
  }
  kl_frame_pull_back(&frame, local, by_local, adjoint);
  kl_area_pull_back(&frame.plane, point->weight, seed->area, adjoint);
  kl_frame_delocalize(&frame, kl_lanes_of(1), by_local, by_strain);
  kl_forms_pull_back(&at, by_strain, displacement_adjoint);
  deform_pull_back(point, nonlinear, displacement, &at, by_strain, adjoint->position);
}

KL_KERNEL void kl_shell_prestress(const kl_shell_point *point, bool nonlinear,
                                  const kl_triple *displacement, const kl_triple *step,
                                  kl_lanes *prestress) {
  kl_frame frame;
  kl_configuration at;
  kl_lanes strain[KL_STRAINS], rate[KL_STRAINS];
  kl_frame_of(point, &frame);
  deform(point, nonlinear, displacement, &at, strain);
  if (step) {
    kl_forms_rate(&at, step, rate);
    KL_UNROLL
    for (int i = 0; i < KL_STRAINS; i++) strain[i] += rate[i];
  }
  constitute(point, &frame, strain, prestress);
}

KL_KERNEL void kl_shell_force(const kl_shell_point *point, bool nonlinear,
                              const kl_triple *displacement, kl_lanes *prestress,
                              kl_triple *force) {
  kl_frame frame;
  kl_configuration at;
  kl_lanes strain[KL_STRAINS];
  kl_frame_of(point, &frame);
  deform(point, nonlinear, displacement, &at, strain);
  constitute(point, &frame, strain, prestress);
  kl_forms_pull_back(&at, prestress, force);
}

KL_KERNEL void kl_shell_product(const kl_shell_point *point, const kl_triple *displacement,
                                const kl_lanes *prestress, const kl_triple *step,
                                kl_triple *force) {
  kl_frame frame;
  kl_configuration at;
  kl_lanes strain_rate[KL_STRAINS], stress_rate[KL_STRAINS];
  kl_frame_of(point, &frame);
  kl_configure(point->position, displacement, &at);
  kl_forms_rate(&at, step, strain_rate);
  constitute(point, &frame, strain_rate, stress_rate);
  kl_forms_pull_back(&at, stress_rate, force);
  kl_forms_curvature(&at, prestress, step, force);
}

// Adds s . m''(x) to the lower triangle.
KL_INLINE void add_geometric_stiffness(const kl_configuration *at, const kl_lanes *s,
                                       kl_lanes (*tangent)[KL_SHELL_ROWS]) {
  const kl_triple moment = kl_moment_vector(s, at->x), n = at->plane.normal, *dual = at->plane.dual;
  for (int b = 0; b < 2; b++) {
    for (int a = b; a < 2; a++) {
      const kl_triple row = kl_mix(kl_inner(moment, dual[b]), dual[a],
                                   -kl_inner(moment, n) * kl_inner(dual[a], dual[b]), n);
      const kl_triple column = kl_scale(kl_inner(moment, dual[a]), dual[b]);
      KL_UNROLL
      for (int i = 0; i < 3; i++) {
        KL_UNROLL
        for (int k = 0; k < 3; k++)
          tangent[3 * a + i][3 * b + k] += n.c[i] * row.c[k] + column.c[i] * n.c[k];
        tangent[3 * a + i][3 * b + i] += s[a == b ? a : 2];
      }
    }
    for (int m = 0; m < 3; m++) {
      const kl_triple column = kl_scale(-kl_bending_factor[m] * s[3 + m], dual[b]);
      KL_UNROLL
      for (int i = 0; i < 3; i++) KL_UNROLL
      for (int k = 0; k < 3; k++)
        tangent[3 * (kl_bent_by[m] - 1) + i][3 * b + k] += column.c[i] * n.c[k];
    }
  }
}

KL_KERNEL void kl_shell_tangent(const kl_shell_point *point, const kl_triple *displacement,
                                const kl_lanes *prestress, kl_lanes *tangent) {
  kl_lanes(*matrix)[KL_SHELL_ROWS] = (kl_lanes(*)[KL_SHELL_ROWS])tangent;
  kl_frame frame;
  kl_configuration at;
  kl_frame_of(point, &frame);
  kl_configure(point->position, displacement, &at);
  kl_lanes rates[KL_SHELL_ROWS][KL_STRAINS] = {{{0}}};  // of each strain, by each entry of the jet
  for (int i = 0; i < 3; i++) {
    rates[i][0] = rates[3 + i][2] = at.x[KL_DU].c[i];
    rates[i][2] = rates[3 + i][1] = at.x[KL_DV].c[i];
  }
  for (int m = 0; m < 3; m++) {
    const kl_triple n = kl_scale(kl_lanes_of(kl_bending_factor[m]), at.plane.normal);
    const kl_lanes along_u = kl_inner(at.x[kl_bent_by[m]], at.plane.dual[0]);
    const kl_lanes along_v = kl_inner(at.x[kl_bent_by[m]], at.plane.dual[1]);
    KL_UNROLL
    for (int i = 0; i < 3; i++) {
      rates[i][3 + m] = -along_u * n.c[i];
      rates[3 + i][3 + m] = -along_v * n.c[i];
      rates[3 * (kl_bent_by[m] - 1) + i][3 + m] = n.c[i];
    }
  }
  for (int row = 0; row < KL_SHELL_ROWS; row++) {
    kl_lanes s[KL_STRAINS];
    constitute(point, &frame, rates[row], s);
    for (int column = 0; column <= row; column++) {
      const kl_lanes *e = rates[column];
      matrix[row][column] =
          (s[0] * e[0] + s[1] * e[1] + s[2] * e[2]) + (s[3] * e[3] + s[4] * e[4] + s[5] * e[5]);
    }
  }
  if (prestress) add_geometric_stiffness(&at, prestress, matrix);
  for (int row = 1; row < KL_SHELL_ROWS; row++)
    for (int column = 0; column < row; column++) matrix[column][row] = matrix[row][column];
}

KL_KERNEL bool kl_shell_plate_tangent(const kl_shell_point *point, const kl_triple *axes,
                                      kl_plate_tangent *tangent) {
  const double round_off = 1e-14;
  kl_frame frame;
  kl_frame_of(point, &frame);
  kl_lanes c[KL_STRAINS][KL_STRAINS], in_plane[2][2], coupling = {0};
  KL_UNROLL
  for (int i = 0; i < KL_STRAINS; i++) {
    kl_lanes unit[KL_STRAINS] = {{0}};
    unit[i] = kl_lanes_of(1);
    constitute(point, &frame, unit, c[i]);
  }
  for (int i = 0; i < 4; i++)
    in_plane[i / 2][i % 2] = kl_inner(point->position[KL_DU + i / 2], axes[i % 2]);
  // Derivative a of the displacement along a_k makes the strain a if k is a, and else the shear.
  KL_UNROLL
  for (int i = 0; i < 16; i++) {
    const int a = i / 8, b = i / 4 % 2, p = i / 2 % 2, q = i % 2;
    tangent->stretching[a][b][p][q] =
        in_plane[a][p] * (c[a][b] * in_plane[b][q] + c[a][2] * in_plane[1 - b][q]) +
        in_plane[1 - a][p] * (c[2][b] * in_plane[b][q] + c[2][2] * in_plane[1 - b][q]);
  }
  KL_UNROLL
  for (int i = 0; i < 9; i++) {
    const int m = i / 3, n = i % 3;
    tangent->bending[kl_bent_by[m] - KL_DUU][kl_bent_by[n] - KL_DUU] =
        kl_bending_factor[m] * kl_bending_factor[n] * c[3 + m][3 + n];
    if (n < 2) tangent->slopes[m][n] = kl_inner(point->position[KL_DUU + m], frame.plane.dual[n]);
    coupling += c[m][3 + n] * c[m][3 + n];
  }
  const kl_lanes scale = (c[0][0] + c[1][1]) * (c[3][3] + c[4][4]);
  return kl_lanes_sum(coupling) <= round_off * round_off * kl_lanes_sum(scale);
}

// A strain in the local axes, and the stresses that it makes.
typedef struct strained {
  kl_lanes local[KL_STRAINS], stress[KL_STRAINS], prestress[KL_STRAINS];
} strained;

// The side of a virtual work that does not depend on the test.
typedef struct real_side {
  const kl_shell_point *point;
  bool nonlinear;
  const kl_triple *displacement;
  kl_frame frame;
  kl_configuration at;
  strained state;
} real_side;

KL_INLINE void strain_by(const real_side *real, const kl_lanes *strain, strained *made) {
  kl_frame_localize(&real->frame, strain, made->local);
  apply_section(real->point->section, made->local, made->stress);
  kl_frame_delocalize(&real->frame, real->frame.area * real->frame.thickness, made->stress,
                      made->prestress);
}

KL_INLINE void find_real_side(const kl_shell_point *point, bool nonlinear, const kl_triple *u,
                              real_side *real) {
  kl_lanes strain[KL_STRAINS];
  real->point = point, real->nonlinear = nonlinear, real->displacement = u;
  kl_frame_of(point, &real->frame);
  deform(point, nonlinear, u, &real->at, strain);
  strain_by(real, strain, &real->state);
}

// The pull-back of the work on a virtual strain that does not change with the position.
KL_INLINE void pull_back_work(const real_side *real, const kl_lanes *virtual_strain,
                              kl_shell_adjoint *adjoint) {
  const kl_frame *frame = &real->frame;
  const kl_lanes volume = frame->area * frame->thickness;
  strained tested;
  strain_by(real, virtual_strain, &tested);
  kl_lanes density = {0};  // of the work, per volume
  KL_UNROLL
  for (int k = 0; k < 2; k++) {
    const strained *one = k == 0 ? &real->state : &tested, *other = k == 0 ? &tested : &real->state;
    kl_lanes seed[KL_STRAINS];
    KL_UNROLL
    for (int i = 0; i < KL_STRAINS; i++) {
      density += 0.5 * one->stress[i] * other->local[i];
      seed[i] = volume * one->stress[i];
    }
    kl_frame_pull_back(frame, other->local, seed, adjoint);
  }
  pull_back_section(real->state.local, volume, tested.local, adjoint->section);
  adjoint->thickness += density * frame->area;
  kl_area_pull_back(&frame->plane, real->point->weight, density * frame->thickness, adjoint);
  deform_pull_back(real->point, real->nonlinear, real->displacement, &real->at, tested.prestress,
                   adjoint->position);
}

KL_INLINE void pull_back_test(const real_side *real, const kl_triple *test,
                              kl_shell_adjoint *adjoint) {
  kl_lanes strain[KL_STRAINS];
  kl_forms_rate(&real->at, test, strain);
  pull_back_work(real, strain, adjoint);
  kl_forms_curvature(&real->at, real->state.prestress, test, adjoint->position);
}

KL_KERNEL void kl_shell_work_pull_back(const kl_shell_point *point, bool nonlinear,
                                       const kl_triple *displacement, const kl_triple *test,
                                       kl_shell_adjoint *adjoint) {
  real_side real;
  find_real_side(point, nonlinear, displacement, &real);
  pull_back_test(&real, test, adjoint);
}

KL_INLINE void clear_adjoint(kl_shell_adjoint *adjoint) {
  KL_UNROLL
  for (int d = 0; d < KL_JET; d++) adjoint->position[d] = (kl_triple){0};
  adjoint->thickness = adjoint->weight = adjoint->slant = kl_lanes_of(0);
  adjoint->section = NULL;
}

// Each entry of a row is the pull-back of a test that has only that entry. A second derivative
// bends by its share along the normal, so one pull-back serves its three components.
KL_KERNEL void kl_shell_shape_rows(const kl_shell_point *point, bool nonlinear,
                                   const kl_triple *displacement, kl_shape_rows *rows) {
  real_side real;
  kl_shell_adjoint adjoint;
  kl_triple test[KL_JET] = {{{{0}}}};
  find_real_side(point, nonlinear, displacement, &real);
  for (int i = 3 * KL_DU; i < 3 * KL_DUU; i++) {
    clear_adjoint(&adjoint);
    test[i / 3].c[i % 3] = kl_lanes_of(1);
    pull_back_test(&real, test, &adjoint);
    test[i / 3].c[i % 3] = kl_lanes_of(0);
    kl_shape_rows_set(rows, i / 3, i % 3, kl_lanes_of(1), &adjoint);
  }
  const kl_plane *plane = &real.at.plane;
  for (int m = 0; m < 3; m++) {
    kl_lanes strain[KL_STRAINS];
    KL_UNROLL
    for (int i = 0; i < KL_STRAINS; i++)
      strain[i] = kl_lanes_of(i == 3 + m ? kl_bending_factor[m] : 0);
    clear_adjoint(&adjoint);
    pull_back_work(&real, strain, &adjoint);
    // Its share in the plane bends as the normal turns.
    const kl_triple turning =
        kl_scale(-kl_bending_factor[m] * real.state.prestress[3 + m], plane->normal);
    for (int c = 0; c < 3; c++) {
      kl_shape_rows_set(rows, kl_bent_by[m], c, plane->normal.c[c], &adjoint);
      KL_UNROLL
      for (int i = 0; i < 6; i++)
        rows->position[i % 3][KL_DU + i / 3][kl_bent_by[m]].c[c] +=
            plane->dual[i / 3].c[c] * turning.c[i % 3];
    }
  }
}

// The row of `factor` times the product of `weights` with the test's local strains.
KL_INLINE void make_row(const kl_frame *frame, const kl_configuration *at, kl_lanes factor,
                        const kl_lanes *weights, kl_triple *row) {
  kl_lanes covariant[KL_STRAINS];
  kl_frame_delocalize(frame, factor, weights, covariant);
  memset(row, 0, KL_JET * sizeof *row);
  kl_forms_pull_back(at, covariant, row);
}

KL_KERNEL void kl_shell_gauge_rows(const kl_shell_point *point, bool nonlinear,
                                   const kl_triple *displacement, bool with_section,
                                   kl_gauge_rows *rows) {
  kl_frame frame;
  kl_configuration at;
  kl_lanes strain[KL_STRAINS], e[KL_STRAINS], s[KL_STRAINS], weights[KL_STRAINS];
  kl_frame_of(point, &frame);
  deform(point, nonlinear, displacement, &at, strain);
  kl_frame_localize(&frame, strain, e);
  apply_section(point->section, e, s);
  // The thickness scales the volume, and the real and the virtual curvatures.
  apply_section(point->section, (kl_lanes[]){{0}, {0}, {0}, e[3], e[4], e[5]}, weights);
  for (int i = 0; i < KL_STRAINS; i++) weights[i] += (i < 3 ? 1.0 : 2.0) * s[i];
  make_row(&frame, &at, frame.area, weights, rows->thickness);
  const kl_lanes volume = frame.area * frame.thickness;
  for (rows->count = 0; with_section && rows->count < KL_STRAINS; rows->count++) {
    struct kl_section_row *made = &rows->section[rows->count];
    memset(weights, 0, sizeof weights);
    weights[rows->count] = kl_lanes_of(1);
    make_row(&frame, &at, volume, weights, made->row);
    made->first = (int)KL_SECTION_INDEX(stiffness) + KL_STRAINS * rows->count;
    made->count = KL_STRAINS;
    memcpy(made->shares, e, sizeof e);
  }
  if (!with_section) return;
  // The offset adds the real and the virtual curvatures to the strains.
  apply_section(point->section, (kl_lanes[]){e[3], e[4], e[5], {0}, {0}, {0}}, weights);
  for (int i = 0; i < 3; i++) weights[3 + i] += s[i];
  struct kl_section_row *made = &rows->section[rows->count++];
  make_row(&frame, &at, frame.area, weights, made->row);
  made->first = (int)KL_SECTION_INDEX(offset);
  made->count = 1;
  made->shares[0] = kl_lanes_of(1);
  if (frame.follows_u) return;
  // The direction spins the frame, and both strains with it, as in kl_frame_pull_back.
  made = &rows->section[rows->count++];
  apply_section(point->section,
                (kl_lanes[]){e[2], -e[2], 2 * (e[1] - e[0]), e[5], -e[5], 2 * (e[4] - e[3])},
                weights);
  for (int part = 0; part < KL_STRAINS; part += 3) {
    weights[part] -= 2 * s[part + 2];
    weights[part + 1] += 2 * s[part + 2];
    weights[part + 2] += s[part] - s[part + 1];
  }
  make_row(&frame, &at, volume / frame.reach, weights, made->row);
  made->first = (int)KL_SECTION_INDEX(direction);
  made->count = 3;
  memcpy(made->shares, &frame.axis[1], sizeof frame.axis[1]);
}
