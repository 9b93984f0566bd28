// By the divergence theorem, the integral of (x - c) n^T over a closed surface is its volume times
// the identity, and that of n is 0. The trace gives the volume; the rest shows whether it is
// closed.
#include "geometry/enclosure.h"

#include "geometry/surface_integral.h"
#include "geometry/trim.h"
#include "trim/region.h"

// How far the volume may be in doubt, as a share of itself, before that is said; and before it is
// an error. The gaps between the faces of a CAD file stay below the first.
static const double NOTABLE_LEAK = 2e-3, WORST_LEAK = 2e-2;

// The inputs are each surface's points, and its trim's.
typedef struct volume_node {
  kl_node node;
  kl_geometry **surfaces;
  size_t count;
  double *outward;  // 1 or -1, for each surface's normal; found once, so that no design flips one
  kl_vec3 centre;   // of their box, at that design
  double radius;
} volume_node;

typedef struct flux {
  kl_vec3 centre;
  double outward;
  kl_vec3 opening, moments[3];  // the integrals of n, and of n times each coordinate
} flux;

static double cone_volume(void *data, const kl_vec3 *x, double weight, kl_vec3 *by_x) {
  flux *f = data;
  const kl_vec3 arm = kl_vec3_sub(x[KL_VALUE], f->centre);
  const kl_vec3 element = kl_vec3_scale(f->outward, kl_vec3_cross(x[KL_DU], x[KL_DV]));
  const double coordinates[3] = {arm.x, arm.y, arm.z};
  f->opening = kl_vec3_step(f->opening, weight, element);
  for (int c = 0; c < 3; c++)
    f->moments[c] = kl_vec3_step(f->moments[c], weight * coordinates[c], element);
  by_x[KL_VALUE] = kl_vec3_scale(1.0 / 3, element);
  by_x[KL_DU] = kl_vec3_scale(f->outward / 3, kl_vec3_cross(x[KL_DV], arm));
  by_x[KL_DV] = kl_vec3_scale(f->outward / 3, kl_vec3_cross(arm, x[KL_DU]));
  return kl_vec3_dot(arm, element) / 3;
}

// About how much the volume depends on how the openings are closed.
static double leak_of(const flux *f, double volume, double radius) {
  double leak = radius * kl_vec3_norm(f->opening) / 3;
  for (int c = 0; c < 3; c++)
    leak = fmax(leak, kl_vec3_distance(f->moments[c],
                                       kl_vec3_scale(volume, (kl_vec3){c == 0, c == 1, c == 2})));
  return leak;
}

static kl_status volume_forward(kl_context *ctx, kl_node *node) {
  const volume_node *self = (volume_node *)node;
  flux f = {.centre = self->centre};
  double volume = 0;
  for (size_t i = 0; i < self->count; i++) {
    double share;
    f.outward = self->outward[i];
    KL_TRY(kl_surface_integrate(ctx, self->surfaces[i], cone_volume, &f, &share));
    volume += share;
  }
  const double leak = leak_of(&f, volume, self->radius);
  if (!(leak < WORST_LEAK * fabs(volume)))
    return KL_FAIL(
        ctx, KL_BAD_DESIGN,
        "the surfaces enclose no volume: they leave an opening, or reach past each other. "
        "Add a face for each opening, untrim() holes, and leave out ribs and baffles");
  if (volume < 0) return KL_FAIL(ctx, KL_BAD_DESIGN, "an enclosed volume has turned inside out");
  if (leak > NOTABLE_LEAK * volume)
    kl_warn(ctx,
            "an enclosed volume is in doubt by about %.1g%%, as its surfaces do not quite close",
            100 * leak / volume);
  node->value[0] = volume;
  return KL_OK;
}

static kl_status volume_backward(kl_context *ctx, kl_node *node) {
  const volume_node *self = (volume_node *)node;
  for (size_t i = 0; i < self->count; i++)
    KL_TRY(kl_surface_integral_pull_back(
        ctx, self->surfaces[i], cone_volume,
        &(flux){.centre = self->centre, .outward = self->outward[i]}, node->adjoint[0]));
  return KL_OK;
}

// A surface at the present design, as a ray meets it.
typedef struct wall {
  const kl_locator *locator;
  kl_region region;
} wall;

static int count_hits(const wall *w, kl_ray ray, double clearance) {
  enum { MOST_HITS = 100 };  // only a ray that runs along the surface has as many
  int hits = 0;
  kl_location hit = {.point = ray.origin};
  for (int i = 0; i < MOST_HITS; i++) {
    ray.origin = kl_vec3_step(hit.point, clearance, ray.direction);
    if (!kl_locator_cast(w->locator, &ray, &hit)) break;
    hits += kl_region_contains(&w->region, kl_clamp(hit.at[0], 0, 1), kl_clamp(hit.at[1], 0, 1));
  }
  return hits;
}

static int parity_along(const volume_node *self, const wall *walls, kl_ray ray) {
  int hits = 0;
  for (size_t w = 0; w < self->count; w++) hits += count_hits(&walls[w], ray, 1e-6 * self->radius);
  return hits % 2;
}

// A ray that leaves the body's surface outward goes through it an even number of times, and one
// that leaves it inward an odd number. One may slip through a seam or an opening, so several vote.
// They start on ever finer grids, until enough starts are live. If all slip through, outward is
// away from the centre of the box; 0 if that says nothing either.
static double find_outward(const volume_node *self, const wall *walls, size_t index) {
  enum { ENOUGH = 9, FINEST = 243 };
  // Rays along a normal would often run through a pole or along a seam of the far side.
  const kl_vec3 skew = {0.131, 0.173, 0.097};
  const wall *own = &walls[index];
  int rays = 0, votes = 0;
  double lean = 0;
  for (int steps = 3; steps <= FINEST && rays < ENOUGH; steps *= 3) {
    for (int i = 0; i < steps * steps && rays < 2 * ENOUGH; i++) {
      const int row = i / steps;
      const double u = (row + 0.45) / steps, v = (i % steps + 0.55) / steps;
      if (!kl_region_contains(&own->region, u, v)) continue;
      kl_vec3 x[3];
      kl_surface_evaluate(own->region.surface, u, v, 1, x);
      const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
      for (int sense = -1; sense <= 1; sense += 2)
        votes -= sense * parity_along(self, walls,
                                      (kl_ray){x[KL_VALUE], .direction = kl_vec3_unit(kl_vec3_step(
                                                                skew, sense, normal))});
      lean += kl_vec3_dot(normal, kl_vec3_sub(x[KL_VALUE], self->centre));
      rays++;
    }
  }
  return votes != 0 ? copysign(1, votes) : fabs(lean) > 1e-6 * self->radius ? copysign(1, lean) : 0;
}

static kl_status orient(kl_context *ctx, volume_node *self) {
  KL_SCRATCH(scratch);
  wall *walls;
  KL_ALLOC(ctx, &scratch, walls, self->count);
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (size_t i = 0; i < self->count; i++) {
    kl_geometry *surface = self->surfaces[i];
    KL_TRY(kl_geometry_update(ctx, surface));
    KL_TRY(kl_geometry_locator(ctx, surface, &walls[i].locator));
    KL_TRY(kl_region_create(ctx, &scratch, kl_geometry_surface(surface), &walls[i].region));
    for (int c = 0; c < 3; c++) {
      low[c] = fmin(low[c], walls[i].locator->cells->low[c]);
      high[c] = fmax(high[c], walls[i].locator->cells->high[c]);
    }
  }
  self->centre = kl_vec3_scale(0.5, kl_vec3_add(kl_vec3_load(low), kl_vec3_load(high)));
  self->radius = kl_vec3_distance(self->centre, kl_vec3_load(high));
  for (size_t i = 0; i < self->count; i++) {
    KL_TRY(kl_progress(ctx, "", 1));
    self->outward[i] = find_outward(self, walls, i);
  }
  return KL_OK;
}

kl_status kl_enclosed_volume(kl_context *ctx, kl_arena *owner, kl_geometry *const *surfaces,
                             size_t count, kl_node **volume) {
  static const kl_node_type type = {"an enclosed volume", volume_forward, volume_backward, false};
  KL_SCRATCH(scratch);
  kl_node **inputs;
  size_t input_count = 0;
  KL_ALLOC(ctx, &scratch, inputs, 2 * count);
  for (size_t i = 0; i < count; i++) {
    inputs[input_count++] = surfaces[i]->points;
    if (surfaces[i]->trim) inputs[input_count++] = surfaces[i]->trim_points;
  }
  volume_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, input_count, 1);
  kl_arena *arena = &self->node.object.arena;
  self->count = count;
  KL_COPY(ctx, arena, self->surfaces, surfaces, count);
  KL_ALLOC(ctx, arena, self->outward, count);
  for (size_t i = 0; i < count; i++) KL_TRY(kl_arena_hold(ctx, arena, surfaces[i]));
  KL_TRY(orient(ctx, self));
  for (size_t i = 0; i < count; i++)
    if (self->outward[i] == 0) self->outward[i] = 1;  // a baffle, which then shows as a leak
  *volume = &self->node;
  return kl_node_evaluate(ctx, *volume);
}

kl_status kl_surfaces_outward(kl_context *ctx, kl_geometry **surfaces, size_t count,
                              double *signs) {
  return orient(ctx, &(volume_node){.surfaces = surfaces, .count = count, .outward = signs});
}
