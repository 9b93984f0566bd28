#include "attachment/point.h"

// The vectors of a point's fit; the last two have three each.
enum { MEAN, MOMENTS, GRADIENT = MOMENTS + 3, FIT_WIDTH = GRADIENT + 3 };

// A footprint is straight if it is narrower than this, in radii of gyration.
static const double least_width = 1e-3;

// The fit's weights are the forces of three loads on the footprint, so that is how they are found,
// and differentiated. The first load also sums the rigidities.
enum { UNIFORM, LINEAR, STRETCHING, FIT_LOADS };

typedef struct fit_load {
  kl_kernel kernel;
  const kl_point *point;
  int kind;
} fit_load;

static void record_fit_load(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  const fit_load *self = (const fit_load *)kernel;
  const kl_local_surface *s = kl_sample_spot(sample, &self->point->footprint, index);
  if (self->kind == STRETCHING) {
    for (int d = 0; d < 2; d++)
      kl_sample_add3(sample, s->u[KL_DU + d], kl_times3(s->measure, s->dual[d]));
    return;
  }
  const kl_symbol3 intensity =
      self->kind == UNIFORM
          ? (kl_symbol3){{kl_formula_input(&sample->formula, 1), s->membrane, s->bending}}
          : kl_minus3(s->x[KL_VALUE], kl_formula_vector(&sample->formula, self->point->centroid));
  kl_sample_add3(sample, s->u[KL_VALUE], kl_times3(s->measure, intensity));
}

static fit_load fit_load_of(const kl_point *point, int kind) {
  return (fit_load){
      {record_fit_load, point->footprint.spot_count, KL_NO_NUMBERS, .is_load = true}, point, kind};
}

static kl_status apply_fit_load(kl_context *ctx, const kl_structure *structure,
                                const double *numbers, const kl_point *point, int kind,
                                double *force) {
  fit_load load = fit_load_of(point, kind);
  return kl_kernel_term.force(ctx, &(kl_term){&kl_kernel_term, &load, .values = numbers},
                              &(kl_deformation){structure, .factor = 1}, NULL, force);
}

static kl_vec3 arm_of(const kl_structure *structure, const kl_point *point, size_t a) {
  return kl_vec3_sub(kl_vec3_load(&structure->design.points[3 * point->fit.blocks[a]]),
                     point->centroid);
}

// One of the fit's vectors, of the undeformed surface about the centroid.
static kl_vec3 gather_shape(const kl_structure *structure, const kl_point *point, int index) {
  kl_vec3 sum = {0};
  for (size_t a = 0; a < point->fit.count; a++)
    sum = kl_vec3_step(sum, point->fit.weights[a][index], arm_of(structure, point, a));
  return sum;
}

static kl_status list_weights(kl_context *ctx, kl_arena *arena, size_t size, const double *forces,
                              kl_point *point) {
  int *blocks = NULL;
  double(*weights)[KL_PORT_WIDTH] = NULL;
  size_t count = 0;
  for (size_t i = 0; i < size; i += 3) {
    double found[FIT_WIDTH] = {forces[i]};
    memcpy(found + MOMENTS, &forces[LINEAR * size + i], 3 * sizeof *found);
    memcpy(found + GRADIENT, &forces[STRETCHING * size + i], 3 * sizeof *found);
    if (kl_dot(FIT_WIDTH, found, found) == 0) continue;
    KL_GROW(ctx, arena, blocks, count + 1);
    KL_GROW(ctx, arena, weights, count + 1);
    blocks[count] = (int)(i / 3);
    memcpy(weights[count++], found, sizeof found);
  }
  point->fit =
      (kl_port){count, blocks, (const double(*)[KL_PORT_WIDTH])weights, .width = FIT_WIDTH};
  return KL_OK;
}

static void find_dimension(const kl_structure *structure, kl_point *point) {
  double inertia[3][3];
  int longest = 0;
  for (int j = 0; j < 3; j++) {
    kl_vec3_store(inertia[j], gather_shape(structure, point, MOMENTS + j));
    if (inertia[j][j] > inertia[longest][longest]) longest = j;
  }
  const double trace = inertia[0][0] + inertia[1][1] + inertia[2][2];
  const double minors = (trace * trace - kl_dot(9, (double *)inertia, (double *)inertia)) / 2;
  const bool is_single = point->footprint.kind == KL_ON_POINT;
  point->radius = is_single ? 0 : sqrt(trace / point->sums[0]);
  point->axis = kl_vec3_unit(kl_vec3_load(inertia[longest]));
  point->dimension = is_single ? 0 : minors < least_width * least_width * trace * trace ? 1 : 2;
}

kl_status kl_point_place(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                         const double *numbers, kl_point *point) {
  KL_SCRATCH(scratch);
  const size_t size = 3 * structure->control_point_count;
  double *forces;
  KL_ALLOC(ctx, &scratch, forces, FIT_LOADS * size);
  KL_TRY(kl_footprint_sample(ctx, arena, structure, numbers, &point->footprint));
  KL_TRY(apply_fit_load(ctx, structure, numbers, point, UNIFORM, forces));
  kl_vec3 moment = {0};
  memset(point->sums, 0, sizeof point->sums);
  for (size_t i = 0; i < size; i += 3) {
    kl_axpy(3, 1, &forces[i], point->sums);
    moment = kl_vec3_step(moment, forces[i], kl_vec3_load(&structure->design.points[i]));
  }
  const double side = structure->meshes[point->footprint.parts[0].mesh].element_side;
  if (!(point->sums[0] > 1e-8 * pow(side, point->footprint.kind)))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "point '%s' is tied to no %s", point->name,
                   point->footprint.kind == KL_ON_AREA ? "area: no patch lies in its place"
                                                       : "length: give a { u, v } for a pole");
  point->centroid = kl_vec3_scale(1 / point->sums[0], moment);
  point->position = point->has_at
                        ? kl_vec3_load(numbers + point->footprint.first_number + KL_FOOTPRINT_AT)
                        : point->centroid;
  for (int kind = LINEAR; kind < FIT_LOADS; kind++)
    KL_TRY(apply_fit_load(ctx, structure, numbers, point, kind, forces + (size_t)kind * size));
  KL_TRY(list_weights(ctx, arena, size, forces, point));
  find_dimension(structure, point);
  return KL_OK;
}

kl_status kl_point_require_carried(kl_context *ctx, const kl_point *point, kl_vec3 force,
                                   kl_vec3 moment, const char *what) {
  if (point->is_rigid || point->dimension == 2) return KL_OK;
  const kl_vec3 arm = kl_vec3_sub(point->position, point->centroid),
                total = kl_vec3_add(moment, kl_vec3_cross(arm, force));
  const double reach =
      kl_vec3_norm(arm) + point->radius + 1e-3 * sqrt(point->sums[2] / point->sums[1]);
  const double uncarried =
      point->dimension == 0 ? kl_vec3_norm(total) : fabs(kl_vec3_dot(total, point->axis));
  if (uncarried <= least_width * (kl_vec3_norm(moment) + reach * kl_vec3_norm(force))) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "point '%s' spreads forces over %s, so it cannot carry the moment%s that %s asks "
                 "of it: say rigid = true, or tie it to a wider place",
                 point->name, point->dimension == 0 ? "a single (u, v)" : "a straight line",
                 point->dimension == 0 ? "" : " about that line", what);
}

kl_symbol3 kl_turn_change(kl_turn turn, kl_symbol3 a) {
  const kl_symbol3 cross = kl_cross3(turn.vector, a);
  return kl_symbol3_mix(2, kl_times3(turn.scalar, cross), 2, kl_cross3(turn.vector, cross));
}

// The sum of c_n s^n, with its derivatives, where each coefficient gives the next.
static kl_symbol series(kl_symbol s, double first, double (*ratio)(int n), int count) {
  double sums[3] = {0}, powers[3] = {1, 0, 0}, coefficient = first;
  for (int n = 0; n < count; coefficient *= ratio(n++)) {
    sums[0] += coefficient * powers[0];
    sums[1] += coefficient * n * powers[1];
    sums[2] += coefficient * n * (n - 1) * powers[2];
    powers[2] = powers[1], powers[1] = powers[0], powers[0] *= s->value;
  }
  return kl_symbol_function(s, sums);
}

static double cosine_ratio(int n) {
  return -0.25 / ((2 * n + 1) * (2 * n + 2));
}

static double sine_ratio(int n) {
  return -0.25 / ((2 * n + 2) * (2 * n + 3));
}

static double arctangent_ratio(int n) {
  return -(2 * n + 1.0) / (2 * n + 3);
}

kl_body kl_sample_body(kl_sample *sample, const kl_point *point) {
  enum { TERMS = 24 };  // enough for two whole turns
  const size_t block = kl_body_block(sample->structure, point->body);
  kl_body body = {.translation = kl_sample_block(sample, block)};
  body.rotation = kl_sample_block(sample, block + 1);
  kl_symbol square = kl_dot3(body.rotation, body.rotation);
  body.turn.scalar = series(square, 1, cosine_ratio, TERMS);
  body.turn.vector = kl_times3(series(square, 0.5, sine_ratio, TERMS), body.rotation);
  return body;
}

// By the tangent of an eighth of the angle, for which the arctangent's series is quick.
static kl_symbol3 rotation_of(kl_turn turn) {
  enum { TERMS = 28 };
  const kl_symbol3 quarter = kl_over3(turn.vector, kl_symbol_shift(turn.scalar, 1));
  const kl_symbol3 eighth =
      kl_over3(quarter, kl_symbol_shift(kl_root(kl_symbol_shift(kl_dot3(quarter, quarter), 1)), 1));
  return kl_times3(series(kl_dot3(eighth, eighth), 8, arctangent_ratio, TERMS), eighth);
}

// Horn's quaternion for the rotation that is nearest to a matrix: the first eigenvector of a 4 x 4,
// which repeated squaring finds.
static void nearest_rotation(double (*s)[3], double *quaternion) {
  enum { SQUARINGS = 50 };
  const double trace = s[0][0] + s[1][1] + s[2][2],
               shift = 2 * sqrt(kl_dot(9, (double *)s, (double *)s));
  double n[4][4] = {{trace + shift}}, square[4][4];
  for (int i = 0; i < 3; i++) {
    n[0][1 + i] = n[1 + i][0] = s[(i + 1) % 3][(i + 2) % 3] - s[(i + 2) % 3][(i + 1) % 3];
    for (int j = 0; j < 3; j++) n[1 + i][1 + j] = s[i][j] + s[j][i] + (i == j) * (shift - trace);
  }
  for (int round = 0; round < SQUARINGS; round++) {
    const double norm = kl_dot(16, (double *)n, (double *)n);
    for (int i = 0; i < 16; i++) square[i / 4][i % 4] = kl_dot(4, n[i / 4], n[i % 4]) / norm;
    memcpy(n, square, sizeof n);
  }
  int best = 0;
  for (int i = 1; i < 4; i++)
    if (n[i][i] > n[best][best]) best = i;
  const double scale = copysign(1 / sqrt(kl_dot(4, n[best], n[best])), n[best][0]);
  for (int i = 0; i < 4; i++) quaternion[i] = scale * n[best][i];
}

// One of Newton's steps towards the rotation nearest to the matrix with the columns shape + change.
// The shape is symmetric.
static kl_turn improve(kl_formula *formula, kl_turn turn, const kl_symbol3 *shape,
                       const kl_symbol3 *change) {
  kl_symbol3 torque = kl_formula_vector(formula, (kl_vec3){0}), rows[3] = {torque, torque, torque};
  kl_symbol trace = torque.c[0];
  for (int j = 0; j < 3; j++) {
    const kl_symbol3 axis = kl_formula_vector(formula, kl_axis_direction(j)),
                     column = kl_plus3(shape[j], change[j]), swing = kl_turn_change(turn, axis),
                     turned = kl_plus3(axis, swing);
    torque = kl_plus3(torque, kl_plus3(kl_cross3(swing, column), kl_cross3(axis, change[j])));
    trace = kl_plus(trace, kl_dot3(turned, column));
    for (int i = 0; i < 3; i++) rows[i] = kl_minus3(rows[i], kl_times3(turned.c[i], column));
  }
  kl_symbol3 adjugate[3];
  for (int i = 0; i < 3; i++) rows[i].c[i] = kl_plus(rows[i].c[i], trace);
  for (int i = 0; i < 3; i++) adjugate[i] = kl_cross3(rows[(i + 1) % 3], rows[(i + 2) % 3]);
  const kl_symbol3 half =
      kl_over3(kl_combine3(adjugate, torque), kl_scaled(2, kl_dot3(rows[0], adjugate[0])));
  kl_symbol length = kl_root(kl_symbol_shift(kl_dot3(half, half), 1));
  return (kl_turn){kl_over(kl_minus(turn.scalar, kl_dot3(half, turn.vector)), length),
                   kl_over3(kl_plus3(kl_plus3(turn.vector, kl_times3(turn.scalar, half)),
                                     kl_cross3(half, turn.vector)),
                            length)};
}

// Starts from the answer, as a constant. Two steps from there have its first three derivatives.
static kl_turn fit_turn(kl_formula *formula, const kl_symbol3 *shape, const kl_symbol3 *change) {
  double matrix[3][3], start[4] = {1, 0, 0, 0}, moved = 0;
  for (int j = 0; j < 3; j++) {
    kl_vec3_store(matrix[j], kl_vec3_add(kl_symbol3_value(shape[j]), kl_symbol3_value(change[j])));
    moved += kl_vec3_norm(kl_symbol3_value(change[j]));
  }
  if (moved > 0) nearest_rotation(matrix, start);
  const kl_turn turn = {kl_formula_input(formula, start[0]),
                        kl_formula_vector(formula, kl_vec3_load(start + 1))};
  return improve(formula, improve(formula, turn, shape, change), shape, change);
}

// What a sample keeps of a point: the fit's vectors of the undeformed surface, and the sums.
typedef struct footing {
  kl_symbol3 shape[FIT_WIDTH], sums;
} footing;

_Static_assert(sizeof(footing) == sizeof((kl_sample *)0)->kept, "a sample keeps a footing");

static bool varies(const kl_structure *structure, const kl_footprint *footprint) {
  for (size_t i = 0; i < footprint->part_count; i++)
    if (structure->meshes[footprint->parts[i].mesh].varies) return true;
  return footprint->varies;
}

// The adjoint of one weight. The port of a spreading point is its sample's first.
static double by_weight(const kl_sample *sample, const footing *kept,
                        const kl_sample_adjoint *adjoint, size_t block, int index) {
  const kl_point *point = sample->pulled;
  const kl_vec3 arm =
      kl_vec3_sub(kl_vec3_load(&sample->structure->design.points[3 * block]), point->centroid);
  double sum = kl_vec3_dot(kl_symbol3_by_value(kept->shape[index]), arm);
  for (int f = 0; !point->is_rigid && index < sample->ports[0].width && f < 2; f++) {
    const kl_symbol3 moved = sample->ports[0].moved[index];
    if (adjoint->fields[f])
      sum += kl_vec3_dot(f == 0 ? kl_symbol3_by_value(moved) : kl_symbol3_by_rate(moved),
                         kl_vec3_load(&adjoint->fields[f][3 * block]));
  }
  return sum;
}

static kl_status pull_back_fit(kl_context *ctx, kl_sample *sample,
                               const kl_sample_adjoint *adjoint) {
  KL_SCRATCH(scratch);
  const kl_point *point = sample->pulled;
  const kl_structure *structure = sample->structure;
  if (!varies(structure, &point->footprint)) return KL_OK;
  footing kept;
  memcpy(&kept, sample->kept, sizeof kept);
  double *by_points = kl_design_view(structure, adjoint->design).points, *tests;
  for (size_t a = 0; a < point->fit.count; a++)
    for (int i = 0; i < FIT_WIDTH; i++)
      kl_vec3_accumulate(&by_points[3 * point->fit.blocks[a]], point->fit.weights[a][i],
                         kl_symbol3_by_value(kept.shape[i]));

  // A spot that slides also reaches functions whose weights are still zero.
  const size_t size = 3 * structure->control_point_count;
  KL_ALLOC(ctx, &scratch, tests, FIT_LOADS * size);
  for (size_t p = 0; p < point->footprint.part_count; p++) {
    const kl_mesh *mesh = &structure->meshes[point->footprint.parts[p].mesh];
    for (size_t a = mesh->first_control_point; a < mesh->first_control_point + mesh->space->count;
         a++) {
      kl_vec3_store(&tests[3 * a], kl_symbol3_by_value(kept.sums));
      tests[3 * a] += by_weight(sample, &kept, adjoint, a, MEAN);
      for (int i = 0; i < 6; i++)
        tests[(size_t)(LINEAR + i / 3) * size + 3 * a + (size_t)(i % 3)] =
            by_weight(sample, &kept, adjoint, a, MOMENTS + i);
    }
  }
  for (int kind = 0; kind < FIT_LOADS; kind++) {
    fit_load load = fit_load_of(point, kind);
    KL_TRY(kl_kernel_term.pull_back(
        ctx,
        &(kl_term){&kl_kernel_term, &load, sample->numbers, .values_adjoint = adjoint->numbers},
        &(kl_deformation){structure, .factor = 1}, tests + (size_t)kind * size, adjoint->design));
  }
  return KL_OK;
}

static footing read_footing(kl_sample *sample, const kl_point *point) {
  footing read = {.sums = kl_formula_vector(&sample->formula, kl_vec3_load(point->sums))};
  for (int i = 0; i < FIT_WIDTH; i++)
    read.shape[i] = kl_formula_vector(&sample->formula, gather_shape(sample->structure, point, i));
  memcpy(sample->kept, &read, sizeof read);
  sample->pull_back = pull_back_fit;
  sample->pulled = point;
  return read;
}

// The columns of the matrix to which a rotation is fitted: a field's moments about the centroid,
// which lies at `shift`. They say nothing of a turn about a straight line or a single spot, so that
// is read from the gradient, with the weights `across`.
static void fit_columns(const kl_symbol3 *fit, kl_symbol3 shift, const kl_symbol3 *across,
                        kl_symbol3 *columns) {
  for (int j = 0; j < 3; j++) {
    columns[j] = kl_minus3(fit[MOMENTS + j], kl_times3(shift.c[j], fit[MEAN]));
    if (across) columns[j] = kl_plus3(columns[j], kl_combine3(fit + GRADIENT, across[j]));
  }
}

static kl_body fit_body(kl_sample *sample, const kl_point *point, const footing *on,
                        kl_symbol3 shift, const kl_symbol3 *inertia, kl_symbol trace) {
  kl_port port = point->fit;
  port.width = point->dimension == 2 ? GRADIENT : FIT_WIDTH;
  const kl_symbol3 *moved = kl_sample_port(sample, port)->moved;
  kl_symbol measure = on->sums.c[0];
  kl_symbol3 weights[3], shape[3], change[3];
  for (int j = 0; point->dimension < 2 && j < 3; j++) {
    const kl_symbol3 plane = on->shape[GRADIENT + j];
    weights[j] = point->dimension == 0
                     ? plane
                     : kl_over3(kl_minus3(kl_times3(trace, plane), kl_combine3(inertia, plane)),
                                kl_times(measure, measure));
  }
  const kl_symbol3 *across = point->dimension < 2 ? weights : NULL;
  fit_columns(on->shape, shift, across, shape);
  fit_columns(moved, shift, across, change);
  kl_body body = {kl_over3(moved[MEAN], measure),
                  .turn = fit_turn(&sample->formula, shape, change)};
  body.rotation = rotation_of(body.turn);
  return body;
}

// point->centroid is only an origin here: the result does not depend on it.
kl_point_motion kl_sample_point(kl_sample *sample, const kl_point *point) {
  const footing on = read_footing(sample, point);
  kl_symbol measure = on.sums.c[0];
  const kl_symbol3 origin = kl_formula_vector(&sample->formula, point->centroid),
                   shift = kl_over3(on.shape[MEAN], measure);
  kl_symbol3 inertia[3];
  fit_columns(on.shape, shift, NULL, inertia);
  kl_symbol trace = kl_plus(kl_plus(inertia[0].c[0], inertia[1].c[1]), inertia[2].c[2]);
  kl_point_motion motion = {
      .position = point->has_at
                      ? kl_sample_numbers(sample, point->footprint.first_number + KL_FOOTPRINT_AT)
                      : kl_plus3(origin, shift),
      .body = point->is_rigid ? kl_sample_body(sample, point)
                              : fit_body(sample, point, &on, shift, inertia, trace),
      .stiffness = kl_over(on.sums.c[1], measure)};
  motion.rotary_stiffness =
      kl_over(kl_plus(kl_times(motion.stiffness, trace), on.sums.c[2]), measure);
  kl_symbol3 arm = point->has_at ? kl_minus3(motion.position, origin) : shift;
  if (!point->is_rigid) arm = kl_minus3(arm, shift);
  motion.body.translation =
      kl_plus3(motion.body.translation, kl_turn_change(motion.body.turn, arm));
  return motion;
}

// A small rotation is twice the vector of dq q*.
void kl_sample_add_moment(kl_sample *sample, kl_turn turn, kl_symbol3 moment) {
  kl_sample_add(sample, turn.scalar, kl_scaled(-2, kl_dot3(moment, turn.vector)));
  kl_sample_add3(
      sample, turn.vector,
      kl_symbol3_mix(2, kl_times3(turn.scalar, moment), 2, kl_cross3(moment, turn.vector)));
}
