#pragma once

// The Gauss-Legendre rule of `count` points on [0, 1], in increasing order.
void kl_gauss_rule(int count, double *points, double *weights);
