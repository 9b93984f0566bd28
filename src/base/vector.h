// Small vectors by value, and long ones as flat arrays.
#pragma once

#include <math.h>
#include <stddef.h>

typedef struct kl_vec3 {
  double x, y, z;
} kl_vec3;

static inline kl_vec3 kl_vec3_load(const double *p) {
  return (kl_vec3){p[0], p[1], p[2]};
}
static inline void kl_vec3_store(double *p, kl_vec3 a) {
  p[0] = a.x, p[1] = a.y, p[2] = a.z;
}
static inline kl_vec3 kl_vec3_add(kl_vec3 a, kl_vec3 b) {
  return (kl_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}
static inline kl_vec3 kl_vec3_sub(kl_vec3 a, kl_vec3 b) {
  return (kl_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}
static inline kl_vec3 kl_vec3_scale(double s, kl_vec3 a) {
  return (kl_vec3){s * a.x, s * a.y, s * a.z};
}

// a + s b
static inline kl_vec3 kl_vec3_step(kl_vec3 a, double s, kl_vec3 b) {
  return kl_vec3_add(a, kl_vec3_scale(s, b));
}

// p += s a
static inline void kl_vec3_accumulate(double *p, double s, kl_vec3 a) {
  kl_vec3_store(p, kl_vec3_step(kl_vec3_load(p), s, a));
}

static inline double kl_vec3_dot(kl_vec3 a, kl_vec3 b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline kl_vec3 kl_vec3_cross(kl_vec3 a, kl_vec3 b) {
  return (kl_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
static inline double kl_vec3_norm(kl_vec3 a) {
  return sqrt(kl_vec3_dot(a, a));
}
static inline double kl_vec3_distance(kl_vec3 a, kl_vec3 b) {
  return kl_vec3_norm(kl_vec3_sub(a, b));
}

// The zero vector stays zero.
static inline kl_vec3 kl_vec3_unit(kl_vec3 a) {
  const double length = kl_vec3_norm(a);
  return length > 0 ? kl_vec3_scale(1 / length, a) : a;
}

static inline double kl_clamp(double x, double low, double high) {
  return x < low ? low : x > high ? high : x;
}

static inline double kl_dot(size_t count, const double *a, const double *b) {
  double sum = 0;
  for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

// y += s x, where the two do not overlap
static inline void kl_axpy(size_t count, double s, const double *x, double *y) {
  typedef double pair __attribute__((vector_size(2 * sizeof(double)), aligned(8), may_alias));
  for (size_t i = 0; i + 1 < count; i += 2) *(pair *)(y + i) += s * *(const pair *)(x + i);
  if (count % 2) y[count - 1] += s * x[count - 1];
}
