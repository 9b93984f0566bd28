#include "load/function.h"

#include "forces/load_fit.h"
#include "geometry/query.h"
#include "geometry/trim.h"
#include "graph/arithmetic.h"

// On a patch that moves, each sample is a few nodes of the graph.
enum { MOST_SAMPLES = 60000 };

// That error is a sum of magnitudes, of which the load's total has a tenth or so.
static const double notable_error = 0.05;

typedef struct caller {
  kl_surface surface;
  kl_load_function function;
  void *data;
} caller;

static bool call(void *data, const double *uv, double *values) {
  const caller *self = data;
  kl_vec3 point;
  kl_surface_evaluate(self->surface, uv[0], uv[1], 0, &point);
  return self->function(self->data, point, values);
}

static kl_status make_grid(kl_context *ctx, kl_patch_load *load, caller *source) {
  const bool is_on_side = load->load.kind == KL_LINE_LOAD && load->load.trim_edges.count == 0;
  const kl_geometry *surface = load->patch->design;
  kl_load_grid *grid;
  double error;
  KL_TRY(kl_load_grid_create(ctx, &load->object.arena, &load->patch->mesh->space,
                             is_on_side ? &load->load.edge : NULL, &grid));
  KL_TRY(kl_load_grid_fit(
      ctx, &load->object.arena,
      (kl_load_source){call, source, kl_load_width(load->load.kind), MOST_SAMPLES}, grid, &error));
  load->load.grid = grid;
  if (grid->is_rough && surface->trim && surface->trim_points->varies)
    kl_warn(
        ctx,
        "a load on patch '%s' varies sharply, but is integrated only on the elements, since the "
        "trim moves: refine the model, or use `within`",
        load->patch->name);
  if (error > notable_error)
    kl_warn(ctx,
            "a load on patch '%s' varies too sharply to be sampled, and may be off by %.0f%% of "
            "itself: smooth its function, or use `within`",
            load->patch->name, 100 * error);
  return KL_OK;
}

kl_status kl_load_function_points(kl_context *ctx, kl_arena *owner, kl_patch_load *load,
                                  kl_load_function function, void *data, kl_node **points) {
  KL_SCRATCH(scratch);
  kl_geometry *surface = load->patch->design;
  KL_TRY(kl_geometry_update(ctx, surface));
  KL_TRY(make_grid(ctx, load, &(caller){kl_geometry_surface(surface), function, data}));
  const size_t count = kl_load_grid_size(load->load.grid);
  double *at;
  KL_ALLOC(ctx, &scratch, at, 2 * count);
  for (size_t i = 0; i < count; i++) kl_load_grid_point(load->load.grid, i, &at[2 * i]);
  kl_node *parameters;
  KL_TRY(kl_node_constant(ctx, &scratch, at, 2 * count, &parameters));
  return kl_geometry_evaluate(ctx, owner, surface, parameters, points);
}
