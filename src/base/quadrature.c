#include "base/quadrature.h"

#include <math.h>

void kl_gauss_rule(int count, double *points, double *weights) {
  for (int i = 0; i < (count + 1) / 2; i++) {
    double x = cos(M_PI * (i + 0.75) / (count + 0.5));
    double slope = 1;
    for (int newton = 0; newton < 6; newton++) {
      double legendre = x, previous = 1;
      for (int n = 2; n <= count; n++) {
        const double next = ((2 * n - 1) * x * legendre - (n - 1) * previous) / n;
        previous = legendre;
        legendre = next;
      }
      slope = count * (x * legendre - previous) / (x * x - 1);
      x -= legendre / slope;
    }
    points[i] = (1 - x) / 2;
    points[count - 1 - i] = (1 + x) / 2;
    weights[i] = weights[count - 1 - i] = 1 / ((1 - x * x) * slope * slope);
  }
}
