#include "view/tessellation.h"

enum { PROBE_LINES = 5, PROBE_STEPS = 4, MAX_STEPS = 24 };

static const double turn_per_step = 0.15;  // radians

// The most that the tangent or the normal turns across a span, on a few lines of the surface.
static double turn_across(kl_surface surface, int axis, double low, double high) {
  double most = 0;
  for (int line = 0; line < PROBE_LINES; line++) {
    double turn = 0, at[2];
    kl_vec3 last_tangent = {0}, last_normal = {0};
    at[1 - axis] = (line + 0.5) / PROBE_LINES;
    for (int step = 0; step <= PROBE_STEPS; step++) {
      at[axis] = low + (high - low) * kl_clamp((double)step / PROBE_STEPS, 1e-3, 1 - 1e-3);
      kl_vec3 d[3];
      kl_surface_evaluate(surface, at[0], at[1], 1, d);
      const kl_vec3 tangent = kl_vec3_unit(d[KL_DU + axis]);
      const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(d[KL_DU], d[KL_DV]));
      if (step > 0)
        turn +=
            fmax(kl_vec3_distance(tangent, last_tangent), kl_vec3_distance(normal, last_normal));
      last_tangent = tangent;
      last_normal = normal;
    }
    most = fmax(most, turn);
  }
  return most;
}

static kl_status place_lines(kl_context *ctx, kl_arena *owner, kl_surface surface, int axis,
                             int subdivisions, kl_grid_lines *lines) {
  kl_breaks breaks;
  KL_TRY(kl_basis_breaks(ctx, owner, &surface.space->basis[axis], &breaks));
  const size_t most = (size_t)breaks.span_count * (MAX_STEPS + (size_t)subdivisions) + 1;
  KL_ALLOC(ctx, owner, lines->at, most);
  KL_ALLOC(ctx, owner, lines->is_knot, most);
  size_t count = 0;
  for (int span = 0; span < breaks.span_count; span++) {
    const double low = breaks.at[span], high = breaks.at[span + 1];
    const double wanted = ceil(turn_across(surface, axis, low, high) / turn_per_step);
    const int steps = (int)fmax(subdivisions, fmin(wanted, MAX_STEPS));
    lines->is_knot[count] = true;
    for (int step = 0; step < steps; step++) lines->at[count++] = low + (high - low) * step / steps;
  }
  lines->at[count] = 1;
  lines->is_knot[count] = true;
  lines->count = count + 1;
  return KL_OK;
}

static void add_triangle(kl_tessellation *mesh, uint32_t a, uint32_t b, uint32_t c) {
  uint32_t *triangle = mesh->triangles[mesh->triangle_count++];
  triangle[0] = a, triangle[1] = b, triangle[2] = c;
}

static void add_segment(kl_tessellation *mesh, uint32_t a, uint32_t b) {
  uint32_t *segment = mesh->segments[mesh->segment_count++];
  segment[0] = a, segment[1] = b;
}

static kl_status fill_grid(kl_context *ctx, kl_arena *owner, const kl_grid_lines lines[2],
                           kl_tessellation *mesh) {
  const uint32_t rows = (uint32_t)lines[0].count, columns = (uint32_t)lines[1].count;
  *mesh = (kl_tessellation){.point_count = (size_t)rows * columns};
  KL_GROW(ctx, owner, mesh->parameters, mesh->point_count);
  KL_ALLOC(ctx, owner, mesh->triangles, 2 * mesh->point_count);
  KL_ALLOC(ctx, owner, mesh->segments, 2 * mesh->point_count);
  for (uint32_t i = 0; i < rows; i++) {
    for (uint32_t j = 0; j < columns; j++) {
      const uint32_t here = i * columns + j, along_u = here + columns, along_v = here + 1;
      mesh->parameters[here][0] = lines[0].at[i];
      mesh->parameters[here][1] = lines[1].at[j];
      if (i + 1 < rows && lines[1].is_knot[j]) add_segment(mesh, here, along_u);
      if (j + 1 < columns && lines[0].is_knot[i]) add_segment(mesh, here, along_v);
      if (i + 1 == rows || j + 1 == columns) continue;
      add_triangle(mesh, here, along_u, along_u + 1);
      add_triangle(mesh, here, along_u + 1, along_v);
    }
  }
  return KL_OK;
}

static bool is_crease(const kl_basis *basis, double at) {
  const int span = kl_basis_span(basis, at);
  return span > basis->degree && basis->knots[span + 1 - basis->degree] == at;
}

// Gives the triangles below each crease points of their own on it, so that a field can jump there.
static kl_status open_creases(kl_context *ctx, kl_arena *owner, const kl_basis *basis, int axis,
                              kl_tessellation *mesh) {
  KL_SCRATCH(scratch);
  uint32_t *twins;  // 0 until a point has one
  KL_ALLOC(ctx, &scratch, twins, mesh->point_count);
  for (size_t t = 0; t < mesh->triangle_count; t++) {
    uint32_t *corners = mesh->triangles[t];
    double middle = 0;
    for (int c = 0; c < 3; c++) middle += mesh->parameters[corners[c]][axis] / 3;
    for (int c = 0; c < 3; c++) {
      const uint32_t point = corners[c];
      const double at = mesh->parameters[point][axis];
      if (at <= middle || !is_crease(basis, at)) continue;
      if (!twins[point]) {
        KL_GROW(ctx, owner, mesh->parameters, mesh->point_count + 1);
        twins[point] = (uint32_t)mesh->point_count++;
        mesh->parameters[twins[point]][axis] = nextafter(at, 0);
        mesh->parameters[twins[point]][!axis] = mesh->parameters[point][!axis];
      }
      corners[c] = twins[point];
    }
  }
  return KL_OK;
}

kl_status kl_tessellate(kl_context *ctx, kl_arena *owner, kl_surface surface, int subdivisions,
                        kl_tessellation *tessellation) {
  KL_SCRATCH(scratch);
  kl_grid_lines lines[2];
  for (int axis = 0; axis < 2; axis++)
    KL_TRY(place_lines(ctx, &scratch, surface, axis, subdivisions, &lines[axis]));
  if (surface.trim) return kl_tessellate_trimmed(ctx, owner, surface, lines, tessellation);
  return fill_grid(ctx, owner, lines, tessellation);
}

kl_status kl_tessellation_open_creases(kl_context *ctx, kl_arena *owner, const kl_space *space,
                                       kl_tessellation *tessellation) {
  for (int axis = 0; axis < 2; axis++)
    KL_TRY(open_creases(ctx, owner, &space->basis[axis], axis, tessellation));
  return KL_OK;
}
