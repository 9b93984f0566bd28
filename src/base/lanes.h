// Four numbers at once, one in each lane of a vector.
#pragma once

#include <math.h>
#include <stdbool.h>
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

static inline bool kl_all_finite(const double *numbers, size_t count) {
  kl_lanes zeros = {0};  // unless one is not finite
  size_t i = 0;
  for (; i + KL_LANES <= count; i += KL_LANES) zeros += 0 * kl_lanes_load(numbers + i);
  for (; i < count; i++) zeros += 0 * numbers[i];
  return kl_lanes_sum(zeros) == 0;
}
