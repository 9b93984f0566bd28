#pragma once

// The Gauss-Legendre rule of `count` points on [0, 1], in increasing order.
void kl_gauss_rule(int count, double *points, double *weights);

enum { KL_MAX_GAUSS_POINTS = 64 };

typedef struct kl_gauss {
  int count;
  double at[KL_MAX_GAUSS_POINTS], weights[KL_MAX_GAUSS_POINTS];
} kl_gauss;

// That rule as a value, but of at most `most` points, which is no more than KL_MAX_GAUSS_POINTS.
static inline kl_gauss kl_gauss_of(int count, int most) {
  kl_gauss rule = {.count = count < most ? count : most};
  kl_gauss_rule(rule.count, rule.at, rule.weights);
  return rule;
}
