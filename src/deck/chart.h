// A chart lays a face of a quilt flat, with little distortion, so that a mesher of plane regions
// can fill it. It also knows the face's area, and how it bends.
#pragma once

#include "quilt/quilt.h"

enum { KL_CHART_CELLS = 24 };

typedef struct kl_chart_sample {
  double uv[2], flat[2];
  kl_vec3 normal, tangents[2], normal_rates[2];
} kl_chart_sample;

typedef struct kl_chart {
  kl_surface surface;
  double low[2], high[2];  // of (u, v)
  double area;
  kl_chart_sample *samples;  // on the face
  size_t sample_count;

  // A shallow face is seen along its mean normal. A deep one is unrolled, by a table of lengths.
  kl_vec3 axes[2];
  double (*lengths)[KL_CHART_CELLS + 1][2];
} kl_chart;

kl_status kl_chart_create(kl_context *ctx, kl_arena *owner, const kl_quilt *quilt,
                          const kl_quilt_face *face, kl_chart *chart);

// The mean rate at which the normal turns, per length, along a direction in (u, v).
double kl_chart_curvature(const kl_chart *chart, const double *direction);

// From (u, v) to the plane, and back. Anticlockwise stays so.
void kl_chart_flatten(const kl_chart *chart, const double *uv, double *flat);
void kl_chart_raise(const kl_chart *chart, const double *flat, double *uv);
