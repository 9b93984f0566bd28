// Where glyphs go: so far apart that about 30 would cross the whole model.
#include "view/drawing.h"

static double spacing_of(const kl_drawing *drawing) {
  return drawing->size / 30;
}

kl_status kl_marks_add(kl_context *ctx, kl_arena *owner, kl_marks *marks, kl_mark mark) {
  KL_GROW(ctx, owner, marks->all, marks->count + 1);
  marks->all[marks->count++] = mark;
  return KL_OK;
}

static kl_vec3 centroid_of(const kl_drawing *drawing, const kl_footprint *footprint) {
  kl_vec3 moment = {0}, x[3];
  double whole = 0;
  for (const kl_spot *spot = footprint->spots; spot < footprint->spots + footprint->spot_count;
       spot++) {
    kl_surface_evaluate(kl_mesh_field(spot->mesh, drawing->structure->design.points), spot->at[0],
                        spot->at[1], 1, x);
    const kl_vec3 along =
        kl_vec3_step(kl_vec3_scale(spot->tangent[0], x[KL_DU]), spot->tangent[1], x[KL_DV]);
    double measure = spot->bound < 0 ? spot->weight : 0;
    if (footprint->kind != KL_ON_POINT)
      measure *=
          kl_vec3_norm(footprint->kind == KL_ON_EDGE ? along : kl_vec3_cross(x[KL_DU], x[KL_DV]));
    moment = kl_vec3_step(moment, measure, x[KL_VALUE]);
    whole += measure;
  }
  return whole > 0 ? kl_vec3_scale(1 / whole, moment) : moment;
}

static kl_mark mark_at(const kl_drawing *drawing, const kl_mesh *mesh, double u, double v) {
  kl_mark mark = {mesh, {u, v}, {0, 0, 0}};
  kl_surface_evaluate(kl_mesh_field(mesh, drawing->structure->design.points), u, v, 0, &mark.point);
  return mark;
}

// Each next one is the spot that is farthest from the others, so the ends and corners come first.
kl_status kl_drawing_thin(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                          const kl_footprint *footprint, double spacings, kl_marks *marks) {
  enum { LEAST = 2, MOST = 200 };
  KL_SCRATCH(scratch);
  kl_marks spots = {0};
  double *distances;
  *marks = (kl_marks){.centroid = centroid_of(drawing, footprint)};
  for (const kl_spot *spot = footprint->spots; spot < footprint->spots + footprint->spot_count;
       spot++)
    if (spot->weight != 0 && spot->bound < 0)
      KL_TRY(kl_marks_add(ctx, &scratch, &spots,
                          mark_at(drawing, spot->mesh, spot->at[0], spot->at[1])));
  KL_ALLOC(ctx, &scratch, distances, spots.count + 1);
  for (size_t next = 0; marks->count < spots.count && marks->count < MOST;) {
    const kl_vec3 last = spots.all[next].point;
    KL_TRY(kl_marks_add(ctx, owner, marks, spots.all[next]));
    next = 0;
    for (size_t i = 0; i < spots.count; i++) {
      const double distance = kl_vec3_distance(spots.all[i].point, last);
      if (marks->count == 1 || distance < distances[i]) distances[i] = distance;
      if (distances[i] > distances[next]) next = i;
    }
    if (marks->count >= LEAST && distances[next] < spacings * spacing_of(drawing)) break;
  }
  return KL_OK;
}

kl_status kl_drawing_cover(kl_context *ctx, kl_arena *owner, const kl_drawing *drawing,
                           const kl_mesh *mesh, kl_marks *marks) {
  enum { STEPS = 8, MOST = 16 };
  int counts[2];
  for (int d = 0; d < 2; d++) {
    double length = 0, from[2] = {0.5, 0.5}, to[2] = {0.5, 0.5};
    for (int s = 0; s < STEPS; s++) {
      from[d] = (double)s / STEPS, to[d] = (s + 1.0) / STEPS;
      length += kl_vec3_distance(mark_at(drawing, mesh, from[0], from[1]).point,
                                 mark_at(drawing, mesh, to[0], to[1]).point);
    }
    counts[d] = (int)kl_clamp(round(length / (3 * spacing_of(drawing))), 1, MOST);
  }
  for (int i = 0; i < counts[0]; i++) {
    for (int j = 0; j < counts[1]; j++) {
      const double u = (i + 0.5) / counts[0], v = (j + 0.5) / counts[1];
      if (!mesh->trim || kl_region_contains(&mesh->tiling->region, u, v))
        KL_TRY(kl_marks_add(ctx, owner, marks, mark_at(drawing, mesh, u, v)));
    }
  }
  return KL_OK;
}
