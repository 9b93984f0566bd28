// The kernels work on four points at once, one in each lane of a vector.
#pragma once

#include <math.h>
#include <string.h>

enum { KL_LANES = 4 };

// Over-aligned for the heap: keep these on the stack, and store plain doubles.
typedef double kl_lanes __attribute__((vector_size(KL_LANES * sizeof(double))));

// A function that is compiled both with and without AVX2 and FMA; the loader picks.
#if !defined(__x86_64__) || defined(__clang__) || defined(__SANITIZE_ADDRESS__) || \
    defined(__SANITIZE_THREAD__)
#define KL_KERNEL
#elif __GNUC__ >= 12
#define KL_KERNEL __attribute__((target_clones("arch=x86-64-v3", "default")))
#else  // it cannot pick by level; FMA brings AVX with it
#define KL_KERNEL __attribute__((target_clones("fma", "default")))
#endif

// What a kernel calls must be inlined, or it would not get the kernel's instruction set.
#ifdef __SANITIZE_ADDRESS__
#define KL_INLINE static inline
#else
#define KL_INLINE static inline __attribute__((always_inline))
#endif

#define KL_UNROLL _Pragma("GCC unroll 18")

// Four of the eight lanes of a and b, by their numbers.
#if defined(__clang__) || __GNUC__ >= 12
#define KL_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef long long kl_lane_numbers __attribute__((vector_size(sizeof(kl_lanes))));
#define KL_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (kl_lane_numbers){__VA_ARGS__})
#endif

KL_INLINE kl_lanes kl_lanes_of(double x) {
  return (kl_lanes){x, x, x, x};
}

KL_INLINE kl_lanes kl_lanes_load(const double *p) {
  kl_lanes x;
  memcpy(&x, p, sizeof x);
  return x;
}

KL_INLINE void kl_lanes_store(double *p, kl_lanes x) {
  memcpy(p, &x, sizeof x);
}
KL_INLINE double kl_lanes_sum(kl_lanes x) {
  return (x[0] + x[2]) + (x[1] + x[3]);
}
KL_INLINE kl_lanes kl_lanes_sqrt(kl_lanes x) {
  return (kl_lanes){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])};
}

// A vector in space at each of the points.
typedef struct kl_triple {
  kl_lanes c[3];
} kl_triple;

KL_INLINE kl_triple kl_triple_of(const double *p) {
  return (kl_triple){{kl_lanes_of(p[0]), kl_lanes_of(p[1]), kl_lanes_of(p[2])}};
}
KL_INLINE kl_triple kl_add(kl_triple a, kl_triple b) {
  return (kl_triple){{a.c[0] + b.c[0], a.c[1] + b.c[1], a.c[2] + b.c[2]}};
}
KL_INLINE kl_triple kl_sub(kl_triple a, kl_triple b) {
  return (kl_triple){{a.c[0] - b.c[0], a.c[1] - b.c[1], a.c[2] - b.c[2]}};
}
KL_INLINE kl_triple kl_scale(kl_lanes s, kl_triple a) {
  return (kl_triple){{s * a.c[0], s * a.c[1], s * a.c[2]}};
}

// a + s b
KL_INLINE kl_triple kl_step(kl_triple a, kl_lanes s, kl_triple b) {
  return kl_add(a, kl_scale(s, b));
}

// s a + t b
KL_INLINE kl_triple kl_mix(kl_lanes s, kl_triple a, kl_lanes t, kl_triple b) {
  return kl_step(kl_scale(s, a), t, b);
}

KL_INLINE kl_lanes kl_inner(kl_triple a, kl_triple b) {
  return a.c[0] * b.c[0] + a.c[1] * b.c[1] + a.c[2] * b.c[2];
}
KL_INLINE kl_lanes kl_length(kl_triple a) {
  return kl_lanes_sqrt(kl_inner(a, a));
}

KL_INLINE kl_triple kl_cross(kl_triple a, kl_triple b) {
  return (kl_triple){{a.c[1] * b.c[2] - a.c[2] * b.c[1], a.c[2] * b.c[0] - a.c[0] * b.c[2],
                      a.c[0] * b.c[1] - a.c[1] * b.c[0]}};
}

// The sums of the lanes of each component, in the first three lanes.
KL_INLINE kl_lanes kl_triple_sum(kl_triple a) {
  const kl_lanes xy =
      KL_SHUFFLE(a.c[0], a.c[1], 0, 4, 2, 6) + KL_SHUFFLE(a.c[0], a.c[1], 1, 5, 3, 7);
  const kl_lanes zz = a.c[2] + KL_SHUFFLE(a.c[2], a.c[2], 1, 0, 3, 2);
  return KL_SHUFFLE(xy, zz, 0, 1, 4, 5) + KL_SHUFFLE(xy, zz, 2, 3, 6, 7);
}

KL_INLINE void kl_triple_accumulate(double *p, kl_triple a) {
  const kl_lanes sums = kl_triple_sum(a);
  p[0] += sums[0], p[1] += sums[1], p[2] += sums[2];
}
