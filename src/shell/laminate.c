#include "shell/laminate.h"

#include <complex.h>
#include <string.h>

#include "base/quadrature.h"
#include "base/vector.h"

#define PLY(member) ply[offsetof(kl_ply, member) / sizeof(double)]
#define LAYER(member) (layer + offsetof(kl_layer, member) / sizeof(double))

// All of a layer but its heights. It is analytic, so a step along the imaginary axis gives its
// derivative to round-off.
static void lay(const double complex *ply, double complex *layer) {
  const double complex along = PLY(material.young[0]), across = PLY(material.young[1]),
                       poisson = PLY(material.poisson);
  const double complex scale = 1 / (1 - poisson * poisson * across / along);
  const double complex q[3][3] = {{scale * along, scale * poisson * across, 0},
                                  {scale * poisson * across, scale * across, 0},
                                  {0, 0, PLY(material.shear)}};
  const double complex c = ccos(PLY(angle) * (M_PI / 180)), s = csin(PLY(angle) * (M_PI / 180));
  const double complex turn[3][3] = {
      {c * c, s * s, c * s}, {s * s, c * c, -c * s}, {-2 * c * s, 2 * c * s, c * c - s * s}};
  memset(layer, 0, KL_LAYER_SIZE * sizeof *layer);
  for (int i = 0; i < 9; i++)
    for (int k = 0; k < 3; k++) LAYER(to_ply)[i] += q[i / 3][k] * turn[k][i % 3];
  for (int i = 0; i < 9; i++)
    for (int k = 0; k < 3; k++)
      LAYER(stiffness)[i] += turn[k][i / 3] * LAYER(to_ply)[3 * k + i % 3];
  const double complex *alpha = &PLY(material.expansion);
  for (int k = 0; k < 2; k++) {
    LAYER(ply_expansion)[k] = q[k][0] * alpha[0] + q[k][1] * alpha[1];
    *LAYER(restraint) += alpha[k] * LAYER(ply_expansion)[k];
    for (int i = 0; i < 3; i++) LAYER(expansion)[i] += turn[k][i] * LAYER(ply_expansion)[k];
  }

  double complex *square = LAYER(tsai_wu.square);
  for (int i = 0; i < 2; i++) {
    const double complex tension = (&PLY(material.tension))[i],
                         compression = (&PLY(material.compression))[i];
    LAYER(tsai_wu.linear)[i] = 1 / tension - 1 / compression;
    square[i] = 1 / (tension * compression);
  }
  square[2] = 1 / (PLY(material.shear_strength) * PLY(material.shear_strength));
  *LAYER(tsai_wu.cross) = 2 * PLY(material.interaction) * csqrt(square[0] * square[1]);
  *LAYER(density) = PLY(material.density);
}

static void widen(const kl_ply *ply, double complex *wide) {
  for (int i = 0; i < KL_PLY_SIZE; i++) wide[i] = ((const double *)ply)[i];
}

static double total_thickness(size_t count, const kl_ply *plies) {
  double total = 0;
  for (size_t k = 0; k < count; k++) total += plies[k].thickness;
  return total;
}

void kl_layers_stack(size_t count, const kl_ply *plies, kl_layer *layers) {
  const double total = total_thickness(count, plies);
  double below = 0;
  for (size_t k = 0; k < count; k++) {
    double complex ply[KL_PLY_SIZE], layer[KL_LAYER_SIZE];
    widen(&plies[k], ply);
    lay(ply, layer);
    for (int i = 0; i < KL_LAYER_SIZE; i++) ((double *)&layers[k])[i] = creal(layer[i]);
    layers[k].height[1] = below / total - 0.5;
    below += plies[k].thickness;
    layers[k].height[0] = below / total - 0.5;
  }
}

void kl_layers_stack_pull_back(size_t count, const kl_ply *plies, const kl_layer *seeds,
                               kl_ply *adjoints) {
  const double step = 1e-30, total = total_thickness(count, plies);
  double by_below = 0, by_total = 0;
  for (size_t k = count; k-- > 0;) {
    for (int input = 0; input < KL_PLY_SIZE; input++) {
      double complex ply[KL_PLY_SIZE], layer[KL_LAYER_SIZE];
      widen(&plies[k], ply);
      ply[input] += step * I;
      lay(ply, layer);
      for (int i = 0; i < KL_LAYER_SIZE; i++)
        ((double *)&adjoints[k])[input] += ((const double *)&seeds[k])[i] * cimag(layer[i]) / step;
    }
    by_below += seeds[k].height[0] / total;
    adjoints[k].thickness += by_below;
    by_total -= by_below * plies[k].thickness / total;
    by_below += seeds[k].height[1] / total;
  }
  for (size_t k = 0; k < count; k++) adjoints[k].thickness += by_total;
}

// The integral of z^power over a layer.
static double moment_of(const kl_layer *layer, int power) {
  return (pow(layer->height[0], power + 1) - pow(layer->height[1], power + 1)) / (power + 1);
}

void kl_layers_integrate(size_t count, const kl_layer *layers, kl_section *section) {
  *section = (kl_section){0};
  for (const kl_layer *layer = layers; layer < layers + count; layer++) {
    const double moments[3] = {moment_of(layer, 0), moment_of(layer, 1), moment_of(layer, 2)};
    for (int i = 0; i < 6; i++)
      for (int j = 0; j < 6; j++)
        section->stiffness[i][j] += moments[i / 3 + j / 3] * layer->stiffness[i % 3][j % 3];
    for (int i = 0; i < 12; i++)
      section->expansion[i / 6][i % 6] += moments[i / 6 + i % 6 / 3] * layer->expansion[i % 3];
    kl_axpy(3, layer->restraint, moments, section->restraint);
    section->density += moments[0] * layer->density;
    section->density_moment += moments[1] * layer->density;
  }
  memcpy(section->outer[0], layers[count - 1].stiffness, sizeof section->outer[0]);
  memcpy(section->outer[1], layers[0].stiffness, sizeof section->outer[1]);
  kl_axpy(3, 1, layers[count - 1].expansion, section->outer_expansion[0]);
  kl_axpy(3, 1, layers[0].expansion, section->outer_expansion[1]);
}

void kl_layers_integrate_pull_back(size_t count, const kl_layer *layers, const kl_section *seed,
                                   kl_layer *adjoints) {
  for (size_t k = 0; k < count; k++) {
    const kl_layer *layer = &layers[k];
    const double moments[3] = {moment_of(layer, 0), moment_of(layer, 1), moment_of(layer, 2)};
    double by_moments[3] = {seed->density * layer->density, seed->density_moment * layer->density};
    adjoints[k].density += seed->density * moments[0] + seed->density_moment * moments[1];
    for (int i = 0; i < 6; i++) {
      for (int j = 0; j < 6; j++) {
        adjoints[k].stiffness[i % 3][j % 3] += seed->stiffness[i][j] * moments[i / 3 + j / 3];
        by_moments[i / 3 + j / 3] += seed->stiffness[i][j] * layer->stiffness[i % 3][j % 3];
      }
    }
    for (int i = 0; i < 12; i++) {
      adjoints[k].expansion[i % 3] += seed->expansion[i / 6][i % 6] * moments[i / 6 + i % 6 / 3];
      by_moments[i / 6 + i % 6 / 3] += seed->expansion[i / 6][i % 6] * layer->expansion[i % 3];
    }
    adjoints[k].restraint += kl_dot(3, seed->restraint, moments);
    kl_axpy(3, layer->restraint, seed->restraint, by_moments);
    for (int face = 0; face < 2; face++) {
      const double z = layer->height[face];
      adjoints[k].height[face] +=
          (1 - 2 * face) * (by_moments[0] + z * (by_moments[1] + z * by_moments[2]));
    }
  }
  for (int i = 0; i < 3; i++) {
    kl_axpy(3, 1, seed->outer[0][i], adjoints[count - 1].stiffness[i]);
    kl_axpy(3, 1, seed->outer[1][i], adjoints[0].stiffness[i]);
  }
  kl_axpy(3, 1, seed->outer_expansion[0], adjoints[count - 1].expansion);
  kl_axpy(3, 1, seed->outer_expansion[1], adjoints[0].expansion);
}

// The shear stress is the integral of the bending stress from the bottom up, and its energy gives
// the compliance.
double kl_layers_shear_area(size_t count, const kl_ply *plies, const kl_layer *layers, int axis) {
  enum { POINTS = 3 };  // the stress is quadratic in a layer
  double moments[3] = {0}, points[POINTS], weights[POINTS];
  kl_gauss_rule(POINTS, points, weights);
  for (size_t k = 0; k < count; k++)
    for (int power = 0; power < 3; power++)
      moments[power] += layers[k].stiffness[axis][axis] * moment_of(&layers[k], power);
  const double neutral = moments[1] / moments[0];
  double below = 0, energy = 0;
  for (size_t k = 0; k < count; k++) {
    const double modulus = layers[k].stiffness[axis][axis];
    const double top = layers[k].height[0] - neutral, bottom = layers[k].height[1] - neutral;
    for (int g = 0; g < POINTS; g++) {
      const double z = bottom + points[g] * (top - bottom);
      const double stress = below + modulus * (z * z - bottom * bottom) / 2;
      energy += weights[g] * (top - bottom) * stress * stress / plies[k].material.shear;
    }
    below += modulus * (top * top - bottom * bottom) / 2;
  }
  return energy / (moments[2] - neutral * moments[1]);
}

void kl_layer_stress(const kl_layer *layer, int face, const double *strain, double *stress) {
  double there[3];
  for (int i = 0; i < 3; i++) there[i] = strain[i] + layer->height[face] * strain[3 + i];
  for (int i = 0; i < 3; i++)
    stress[i] = kl_dot(3, layer->to_ply[i], there) +
                kl_dot(3, layer->curvature_to_ply[i], strain + 3) -
                layer->ply_expansion[i] * (strain[6] + layer->height[face] * strain[7]);
}

void kl_layer_stress_pull_back(const kl_layer *layer, int face, const double *strain,
                               const double *seed, kl_layer *adjoint, double *strain_adjoint) {
  const double z = layer->height[face];
  for (int j = 0; j < 3; j++) {
    double by_strain = 0;
    for (int i = 0; i < 3; i++) {
      by_strain += seed[i] * layer->to_ply[i][j];
      adjoint->to_ply[i][j] += seed[i] * (strain[j] + z * strain[3 + j]);
      adjoint->curvature_to_ply[i][j] += seed[i] * strain[3 + j];
      strain_adjoint[3 + j] += seed[i] * layer->curvature_to_ply[i][j];
    }
    strain_adjoint[j] += by_strain;
    strain_adjoint[3 + j] += z * by_strain;
    adjoint->height[face] += by_strain * strain[3 + j];
  }
  const double by_temperature = -kl_dot(3, seed, layer->ply_expansion);
  kl_axpy(3, -(strain[6] + z * strain[7]), seed, adjoint->ply_expansion);
  strain_adjoint[6] += by_temperature;
  strain_adjoint[7] += z * by_temperature;
  adjoint->height[face] += by_temperature * strain[7];
}

static const kl_criterion *criterion_of(const kl_layer *layer, kl_stress_measure measure) {
  static const kl_criterion von_mises = {.square = {1, 1, 3}, .cross = -1};
  return measure == KL_VON_MISES ? &von_mises : &layer->tsai_wu;
}

static double quadratic_part(const kl_criterion *f, const double *s) {
  return s[0] * (f->square[0] * s[0] + f->cross * s[1]) + f->square[1] * s[1] * s[1] +
         f->square[2] * s[2] * s[2];
}

static double sign_of_principal(kl_stress_measure measure) {
  return measure == KL_TENSION ? 1 : measure == KL_COMPRESSION ? -1 : 0;
}

// By Mohr's circle. Where that is a point the measure has a corner, and takes its mean slope.
static double principal(double sign, const double *s, double *slopes) {
  const double centre = sign * (s[0] + s[1]) / 2, half = (s[0] - s[1]) / 2;
  const double radius = sqrt(half * half + s[2] * s[2]);
  if (centre + radius <= 0) return 0;
  const double by_radius = radius > 1e-9 * centre ? 1 / radius : 0;
  slopes[0] = (sign + half * by_radius) / 2;
  slopes[1] = (sign - half * by_radius) / 2;
  slopes[2] = s[2] * by_radius;
  return centre + radius;
}

double kl_layer_measure(const kl_layer *layer, kl_stress_measure measure, const double *stress) {
  const double sign = sign_of_principal(measure);
  if (sign != 0) return principal(sign, stress, (double[3]){0});
  const kl_criterion *f = criterion_of(layer, measure);
  const double linear = kl_dot(2, f->linear, stress), quadratic = quadratic_part(f, stress);
  return measure == KL_TSAI_WU ? linear + quadratic
                               : linear / 2 + sqrt(linear * linear / 4 + quadratic);
}

void kl_layer_measure_pull_back(const kl_layer *layer, kl_stress_measure measure,
                                const double *stress, double seed, kl_layer *adjoint,
                                double *stress_adjoint) {
  if (sign_of_principal(measure) != 0) {
    double slopes[3] = {0};
    principal(sign_of_principal(measure), stress, slopes);
    kl_axpy(3, seed, slopes, stress_adjoint);
    return;
  }
  const kl_criterion *f = criterion_of(layer, measure);
  double by_linear = seed, by_quadratic = seed;
  if (measure != KL_TSAI_WU) {
    const double linear = kl_dot(2, f->linear, stress);
    const double root = sqrt(linear * linear / 4 + quadratic_part(f, stress));
    by_quadratic = root > 0 ? seed / (2 * root) : 0;
    by_linear = (seed + by_quadratic * linear) / 2;
  }
  for (int i = 0; i < 3; i++) stress_adjoint[i] += 2 * by_quadratic * f->square[i] * stress[i];
  for (int i = 0; i < 2; i++)
    stress_adjoint[i] += by_linear * f->linear[i] + by_quadratic * f->cross * stress[1 - i];
  if (measure == KL_VON_MISES) return;
  kl_axpy(2, by_linear, stress, adjoint->tsai_wu.linear);
  for (int i = 0; i < 3; i++) adjoint->tsai_wu.square[i] += by_quadratic * stress[i] * stress[i];
  adjoint->tsai_wu.cross += by_quadratic * stress[0] * stress[1];
}
