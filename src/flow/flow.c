#include "flow/flow.h"

#include "geometry/query.h"
#include "graph/analytic.h"
#include "graph/arithmetic.h"

enum { TOTALS = sizeof(kl_flow_totals) / sizeof(double) };

static kl_status sample_surfaces(kl_context *ctx, const kl_lattice_options *options,
                                 kl_lattice_handle *handle) {
  KL_SCRATCH(scratch);
  const size_t size = 3 * (size_t)handle->lattice.point_count, each = size / options->surface_count;
  kl_value *coordinates;
  KL_ALLOC(ctx, &scratch, coordinates, size);
  for (size_t s = 0; s < options->surface_count; s++) {
    kl_node *parameters, *points;
    KL_TRY(kl_node_constant(ctx, &scratch, handle->lattice.parameters + s * each / 3 * 2,
                            each / 3 * 2, &parameters));
    KL_TRY(kl_geometry_evaluate(ctx, &scratch, options->surfaces[s], parameters, &points));
    for (size_t i = 0; i < each; i++) coordinates[s * each + i] = kl_entry(points, i);
  }
  return kl_node_pack(ctx, &handle->object.arena, coordinates, size, &handle->points);
}

kl_status kl_lattice_handle_create(kl_context *ctx, kl_arena *owner,
                                   const kl_lattice_options *options, kl_lattice_handle **handle) {
  KL_SCRATCH(scratch);
  if (options->surface_count == 0) return KL_FAIL(ctx, KL_BAD_INPUT, "it needs a surface");
  kl_surface *surfaces;
  KL_ALLOC(ctx, &scratch, surfaces, options->surface_count);
  for (size_t s = 0; s < options->surface_count; s++) {
    if (options->surfaces[s]->trim)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "surface %zu is trimmed, and a lattice covers the whole of one: cut it with "
                     "surface:split, or use surface:untrim",
                     s + 1);
    KL_TRY(kl_node_evaluate(ctx, options->surfaces[s]->points));
    surfaces[s] = kl_geometry_surface(options->surfaces[s]);
  }
  kl_lattice_handle *made;
  KL_NEW(ctx, owner, made);
  KL_TRY(kl_lattice_lay_out(ctx, &made->object.arena, surfaces, (int)options->surface_count,
                            options->panels[0], options->panels[1], options->mirrored,
                            &made->lattice));
  *handle = made;
  return sample_surfaces(ctx, options, made);
}

static kl_status flow_forward(kl_context *ctx, kl_node *node) {
  kl_flow *flow = (kl_flow *)node;
  const kl_flow_options *given = &flow->given;
  kl_airflow *air = &flow->air;
  KL_TRY(kl_airflow_solve(ctx, air, given->points->value,
                          given->incidence ? given->incidence->value : NULL,
                          *(const kl_flight *)given->flight->value));
  kl_airflow_warn(ctx, air, given->rigid ? &given->rigid->doubts : &flow->doubts);
  kl_flow_totals *totals = (kl_flow_totals *)node->value;
  *totals = (kl_flow_totals){.alpha = air->trimmed ? air->alpha * 180 / M_PI : air->flight.target};
  for (int i = 0; i < 3 * air->lattice->point_count; i += 3) {
    const kl_vec3 force = kl_vec3_load(&air->forces[i]);
    kl_vec3_accumulate(totals->force, 1, force);
    kl_vec3_accumulate(totals->moment, 1, kl_vec3_cross(kl_vec3_load(&air->points[i]), force));
  }
  totals->lift = kl_vec3_dot(kl_vec3_load(totals->force), kl_airflow_up(air));
  totals->drag = kl_vec3_dot(kl_vec3_load(totals->force), kl_airflow_stream(air));
  for (int s = 0; s < air->lattice->strip_count; s++)
    node->value[TOTALS + s] = air->rings[kl_lattice_last_ring(air->lattice, s)];
  return KL_OK;
}

static kl_status flow_backward(kl_context *ctx, kl_node *node) {
  KL_SCRATCH(scratch);
  kl_flow *flow = (kl_flow *)node;
  const kl_flow_options *given = &flow->given;
  kl_airflow *air = &flow->air;
  const kl_flow_totals *totals = (kl_flow_totals *)node->value,
                       *by = (kl_flow_totals *)node->adjoint;
  double *by_forces, *by_rings, *by_points = given->points->adjoint;
  KL_ALLOC(ctx, &scratch, by_forces, given->points->size);
  KL_ALLOC(ctx, &scratch, by_rings, air->lattice->panel_count);
  const kl_vec3 by_moment = kl_vec3_load(by->moment);
  kl_vec3 by_force = kl_vec3_step(kl_vec3_load(by->force), by->lift, kl_airflow_up(air));
  by_force = kl_vec3_step(by_force, by->drag, kl_airflow_stream(air));
  for (size_t i = 0; i < given->points->size; i += 3) {
    kl_vec3_store(&by_forces[i],
                  kl_vec3_add(by_force, kl_vec3_cross(by_moment, kl_vec3_load(&air->points[i]))));
    kl_vec3_accumulate(&by_points[i], 1, kl_vec3_cross(kl_vec3_load(&air->forces[i]), by_moment));
  }
  for (int s = 0; s < air->lattice->strip_count; s++)
    by_rings[kl_lattice_last_ring(air->lattice, s)] = node->adjoint[TOTALS + s];
  const double by_alpha =
      by->alpha * 180 / M_PI + by->drag * totals->lift - by->lift * totals->drag;
  return kl_airflow_pull_back(
      ctx, air, (kl_airflow_seed){by_forces, by_rings, by_alpha},
      (kl_airflow_adjoint){given->points->varies || given->mach_varies ? by_points : NULL,
                           given->incidence ? given->incidence->adjoint : NULL,
                           (kl_flight *)given->flight->adjoint});
}

static const kl_node_type flow_type = {
    .name = "the flow", .forward = flow_forward, .backward = flow_backward};

kl_status kl_flow_create(kl_context *ctx, kl_arena *owner, const kl_flow_options *options,
                         kl_flow **flow) {
  const kl_lattice *lattice = &options->handle->lattice;
  kl_node *const inputs[] = {options->flight, options->points, options->incidence};
  kl_flow *made;
  KL_NEW_NODE(ctx, owner, made, &flow_type, inputs, options->incidence ? 3 : 2,
              TOTALS + (size_t)lattice->strip_count);
  made->given = *options;
  *flow = made;
  KL_TRY(kl_arena_hold(ctx, &made->node.object.arena, options->handle));
  KL_TRY(kl_arena_hold(ctx, &made->node.object.arena, options->rigid));
  return kl_airflow_init(ctx, &made->node.object.arena, lattice, options->trimmed, &made->air);
}

static void shift_moment(const double complex *in, size_t count, double complex *moment) {
  (void)count;
  const double complex *force = in, *at_origin = in + 3, *about = in + 6;
  for (int c = 0; c < 3; c++)
    moment[c] = at_origin[c] - about[(c + 1) % 3] * force[(c + 2) % 3] +
                about[(c + 2) % 3] * force[(c + 1) % 3];
}

kl_status kl_flow_moment(kl_context *ctx, kl_arena *owner, kl_flow *flow, const kl_value *about,
                         kl_node **moment) {
  static const kl_analytic kind = {KL_ANALYTIC_TYPE("the air's moment"), shift_moment, NULL};
  kl_value in[9];
  for (size_t c = 0; c < 3; c++) {
    in[c] = kl_entry(&flow->node, KL_FLOW_ENTRY(force) + c);
    in[3 + c] = kl_entry(&flow->node, KL_FLOW_ENTRY(moment) + c);
    in[6 + c] = about[c];
  }
  return kl_node_analytic(ctx, owner, &kind, in, 9, 3, moment);
}

// The corners are the first and the last point of the inner station, and then of the outer.
enum { Q, CIRCULATION, MIDDLE, COVERED_CHORD, CORNERS, STRIP_ARGUMENTS = CORNERS + 12 };

#define LOAD(member) load[offsetof(kl_strip_load, member) / sizeof(double)]

static void measure_strip(const double complex *in, size_t count, double complex *load) {
  (void)count;
  double complex edge[3], place[3], square = 0;
  for (int c = 0; c < 3; c++) {
    const double complex *x = in + CORNERS + c;
    const double complex chord = (1 - in[MIDDLE]) * (x[3] - x[0]) + in[MIDDLE] * (x[9] - x[6]);
    edge[c] = x[9] - x[3];
    place[c] = x[3] + in[MIDDLE] * edge[c];
    square += chord * chord;
  }
  const double complex circulation = creal(edge[1]) < 0 ? -in[CIRCULATION] : in[CIRCULATION];
  LOAD(y) = place[1];
  LOAD(z) = place[2];
  LOAD(width) = csqrt(edge[1] * edge[1] + edge[2] * edge[2]);
  LOAD(chord) = csqrt(square) / in[COVERED_CHORD];
  LOAD(lift) = 2 * in[Q] * circulation;
  LOAD(cl) = 2 * circulation / LOAD(chord);
}

kl_status kl_flow_strip(kl_context *ctx, kl_arena *owner, kl_flow *flow, int strip,
                        kl_node **load) {
  static const kl_analytic kind = {KL_ANALYTIC_TYPE("the spanwise lift"), measure_strip, NULL};
  const kl_lattice *lattice = flow->air.lattice;
  kl_value in[STRIP_ARGUMENTS] = {
      [Q] = kl_entry(flow->given.flight, offsetof(kl_flight, q) / sizeof(double)),
      [CIRCULATION] = kl_entry(&flow->node, TOTALS + (size_t)strip),
      [MIDDLE] = kl_number(lattice->strips[strip].middle),
      [COVERED_CHORD] = kl_number(1 - kl_lattice_chord_fraction(lattice, 0))};
  for (int i = 0; i < 12; i++) {
    const int point = kl_lattice_point(lattice, lattice->strips[strip].station + i / 6,
                                       i / 3 % 2 * lattice->rows);
    in[CORNERS + i] = kl_entry(flow->given.points, 3 * (size_t)point + (size_t)i % 3);
  }
  return kl_node_analytic(ctx, owner, &kind, in, STRIP_ARGUMENTS,
                          sizeof(kl_strip_load) / sizeof(double), load);
}
