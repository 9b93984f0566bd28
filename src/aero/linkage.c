#include "aero/linkage.h"

#include <cblas.h>
#include <lapacke.h>

#include "base/blas.h"
#include "shell/frame.h"
#include "structure/element_loop.h"

// The fit's terms are 1, x, y, x^2, x y and y^2, in the window's axes and over its radius. What is
// fitted is the shells' height over the point, and then the components of up to two fields.
enum { TERMS = 6, FITTED = 1 + 3 * KL_FIELDS };

// Against the mean square of the misfit: of the bend across the gap, and of any bend.
static const double gap_stiffness = 10, least_stiffness = 1e-7;

typedef struct kl_link {
  double inverse[TERMS][TERMS];  // of the normal equations
  double height, slopes[2];      // of the fit to the shells at rest
  kl_vec3 tangents[2];
  double along[2], off;  // the point's coordinates: on the tangents, and on their product
} kl_link;

// The shells' quadrature points
// ---------------------------------------------------------------------

typedef struct samples {
  double position[3][KL_LANES], area[KL_LANES], fields[FITTED - 1][KL_LANES];
  double by_position[3][KL_LANES], by_area[KL_LANES];
} samples;

typedef struct sampled_shells {
  samples *batches;
  size_t count;
  size_t first;  // of the mesh in hand
  int fields;
} sampled_shells;

static samples *batch_of(const sampled_shells *all, const kl_quadrature_point *at) {
  return &all->batches[all->first + at->batch_index - at->mesh->first_batch];
}

static void take_samples(const void *data, kl_quadrature_point *at) {
  const sampled_shells *all = data;
  samples *batch = batch_of(all, at);
  const kl_triple *x = at->point.position;
  kl_lanes_store(batch->area, at->point.weight * kl_length(kl_cross(x[KL_DU], x[KL_DV])));
  for (int c = 0; c < 3; c++) kl_lanes_store(batch->position[c], x[KL_VALUE].c[c]);
  for (int i = 0; i < 3 * all->fields; i++)
    kl_lanes_store(batch->fields[i], at->fields[i / 3][KL_VALUE].c[i % 3]);
}

static void return_samples(const void *data, kl_quadrature_point *at) {
  const samples *batch = batch_of(data, at);
  const kl_plane plane = kl_plane_of(&at->point.position[KL_DU]);
  kl_area_pull_back(&plane, at->point.weight, kl_lanes_load(batch->by_area), &at->adjoint);
  for (int c = 0; c < 3; c++)
    at->adjoint.position[KL_VALUE].c[c] += kl_lanes_load(batch->by_position[c]);
}

static kl_status visit_meshes(kl_context *ctx, const kl_linkage *linkage, sampled_shells *all,
                              kl_integral integral) {
  integral.data = all;
  integral.jet = 3;
  all->first = 0;
  for (size_t m = 0; m < linkage->mesh_count; m++) {
    integral.mesh = &linkage->structure->meshes[linkage->meshes[m]];
    KL_TRY(kl_integrate(ctx, linkage->structure, &integral));
    all->first += integral.mesh->batch_count;
  }
  return KL_OK;
}

static kl_status sample_shells(kl_context *ctx, kl_arena *owner, const kl_linkage *linkage,
                               const kl_link_work *works, int count, sampled_shells *all) {
  kl_integral integral = {.integrand = take_samples};
  *all = (sampled_shells){.fields = count};
  for (int w = 0; w < count; w++) integral.fields[w] = works[w].field;
  for (size_t m = 0; m < linkage->mesh_count; m++)
    all->count += linkage->structure->meshes[linkage->meshes[m]].batch_count;
  KL_ALLOC(ctx, owner, all->batches, all->count);
  return visit_meshes(ctx, linkage, all, integral);
}

// The fit
// -------------------------------------------------------------------------------------------

// Four quadrature points, as one window sees them.
typedef struct view {
  kl_lanes terms[TERMS], height;
  kl_lanes spread;  // 1 / (1 + (distance / radius)^2)
  kl_lanes kernel;  // its fifth power: the least for which the moments of a quadratic fit converge
  kl_lanes weight;
} view;

KL_INLINE view view_of(const kl_linkage *linkage, int point, const samples *batch) {
  const kl_link_window *window = &linkage->windows[point];
  const double scale = 1 / window->radius;
  kl_triple offset;
  for (int c = 0; c < 3; c++)
    offset.c[c] = kl_lanes_load(batch->position[c]) - linkage->points[3 * point + c];
  const kl_lanes x = scale * kl_inner(offset, kl_triple_of(&window->axes[0].x)),
                 y = scale * kl_inner(offset, kl_triple_of(&window->axes[1].x));
  view v = {.terms = {kl_lanes_of(1), x, y, x * x, x * y, y * y},
            .height = kl_inner(offset, kl_triple_of(&window->axes[2].x)),
            .spread = 1 / (1 + scale * scale * kl_inner(offset, offset))};
  v.kernel = (v.spread * v.spread) * (v.spread * v.spread) * v.spread;
  v.weight = v.kernel * kl_lanes_load(batch->area);
  return v;
}

// For a unit sum of the weights.
static void find_stiffness(const kl_link_window *window, double stiffness[TERMS][TERMS]) {
  const double x = kl_vec3_dot(window->gap, window->axes[0]) / window->radius,
               y = kl_vec3_dot(window->gap, window->axes[1]) / window->radius;
  const double bend[TERMS] = {0, 0, 0, x * x, x * y, y * y};
  for (int i = 0; i < TERMS; i++)
    for (int j = 0; j < TERMS; j++)
      stiffness[i][j] = gap_stiffness * bend[i] * bend[j] + (i == j && i >= 3) * least_stiffness;
}

// The weighted sums of each term times the height, and then times the fields or else the terms.
KL_KERNEL static void sum_moments(const kl_linkage *linkage, int point, const sampled_shells *all,
                                  double moments[FITTED][TERMS]) {
  kl_lanes sums[FITTED][TERMS] = {{{0}}};
  for (const samples *batch = all->batches; batch < all->batches + all->count; batch++) {
    const view v = view_of(linkage, point, batch);
    KL_UNROLL
    for (int m = 0; m < FITTED; m++) {
      const kl_lanes value = m == 0            ? v.height
                             : all->fields > 0 ? kl_lanes_load(batch->fields[m - 1])
                                               : v.terms[m - 1];
      const kl_lanes weighed = v.weight * value;
      KL_UNROLL
      for (int i = 0; i < TERMS; i++) sums[m][i] += weighed * v.terms[i];
    }
  }
  for (int i = 0; i < FITTED * TERMS; i++)
    moments[i / TERMS][i % TERMS] = kl_lanes_sum(sums[i / TERMS][i % TERMS]);
}

static kl_status fit_link(kl_context *ctx, const kl_linkage *linkage, int point,
                          const sampled_shells *all) {
  const double worst_condition = 1e6;
  const kl_link_window *window = &linkage->windows[point];
  kl_link *link = &linkage->links[point];
  double moments[FITTED][TERMS], stiffness[TERMS][TERMS], *matrix = (double *)link->inverse;
  sum_moments(linkage, point, all, moments);
  find_stiffness(window, stiffness);
  const double total = moments[1][0];
  for (int i = 0; i < TERMS; i++)
    for (int j = 0; j < TERMS; j++)
      link->inverse[i][j] = moments[1 + i][j] + total * stiffness[i][j];
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', TERMS, matrix, TERMS) != 0 ||
      LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', TERMS, matrix, TERMS) != 0 ||
      !(total * (link->inverse[1][1] + link->inverse[2][2]) < worst_condition)) {
    const double *at = &linkage->points[3 * point];
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the patches cannot carry the air's load at (%.4g, %.4g, %.4g): seen along the "
                   "lattice's normal there, they have no breadth. Give flow:on the skins",
                   at[0], at[1], at[2]);
  }
  for (int i = 0; i < TERMS; i++)
    for (int j = 0; j < i; j++) link->inverse[j][i] = link->inverse[i][j];
  link->height = kl_dot(TERMS, link->inverse[0], moments[0]);
  for (int a = 0; a < 2; a++) {
    link->slopes[a] = kl_dot(TERMS, link->inverse[1 + a], moments[0]) / window->radius;
    link->tangents[a] = kl_vec3_step(window->axes[a], link->slopes[a], window->axes[2]);
  }
  link->off = -link->height / (1 + kl_dot(2, link->slopes, link->slopes));
  for (int a = 0; a < 2; a++) link->along[a] = link->off * link->slopes[a];
  return KL_OK;
}

// What each of a batch's points adds to each frame: [point][value or tangent][lane].
KL_KERNEL static void share_batch(const kl_linkage *linkage, const samples *batch, double *shares) {
  for (int point = 0; point < linkage->count; point++) {
    const double radius = linkage->windows[point].radius;
    if (radius == 0) continue;
    const view v = view_of(linkage, point, batch);
    for (int k = 0; k < 3; k++) {
      kl_lanes sum = {0};
      for (int i = 0; i < TERMS; i++) sum += linkage->links[point].inverse[k][i] * v.terms[i];
      kl_lanes_store(&shares[KL_LANES * (3 * point + k)], sum * v.weight / (k > 0 ? radius : 1));
    }
  }
}

static kl_status find_weights(kl_context *ctx, kl_linkage *linkage, const sampled_shells *all) {
  KL_SCRATCH(scratch);
  const int rows = 3 * linkage->count;
  double *shares;
  KL_ALLOC(ctx, &scratch, shares, KL_LANES * (size_t)rows);
  const samples *next = all->batches;
  for (size_t m = 0, first = 0; m < linkage->mesh_count; m++) {
    const kl_mesh *mesh = &linkage->structure->meshes[linkage->meshes[m]];
    for (const kl_batch *batch = mesh->batches; batch < mesh->batches + mesh->batch_count;
         batch++) {
      kl_element_basis basis;
      kl_element_basis_locate(mesh, batch->element, batch->at, &basis);
      share_batch(linkage, next++, shares);
      for (int a = 0; a < basis.count; a++) {
        const size_t block = first + (size_t)basis.control_points[a] - mesh->first_control_point;
        cblas_dgemv(CblasRowMajor, CblasNoTrans, rows, KL_LANES, 1, shares, KL_LANES,
                    (const double *)&basis.values[a][KL_VALUE], 1, 1,
                    &linkage->weights[block * (size_t)rows], 1);
      }
    }
    for (size_t i = 0; i < mesh->space->count; i++)
      linkage->blocks[first++] = mesh->first_control_point + i;
    KL_TRY(kl_progress(ctx, "", 1));
  }
  return KL_OK;
}

kl_status kl_linkage_fit(kl_context *ctx, kl_arena *arena, kl_linkage *linkage,
                         const kl_structure *structure, const double *points) {
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  linkage->structure = structure;
  linkage->block_count = 0;
  for (size_t m = 0; m < linkage->mesh_count; m++)
    linkage->block_count += structure->meshes[linkage->meshes[m]].space->count;
  KL_COPY(ctx, arena, linkage->points, points, 3 * (size_t)linkage->count);
  KL_ALLOC(ctx, arena, linkage->links, linkage->count);
  KL_ALLOC(ctx, arena, linkage->blocks, linkage->block_count);
  KL_ALLOC(ctx, arena, linkage->weights, linkage->block_count * 3 * (size_t)linkage->count);
  sampled_shells all;
  KL_TRY(sample_shells(ctx, &scratch, linkage, NULL, 0, &all));
  for (int point = 0; point < linkage->count; point++)
    if (linkage->windows[point].radius > 0) KL_TRY(fit_link(ctx, linkage, point, &all));
  return find_weights(ctx, linkage, &all);
}

// Frames
// --------------------------------------------------------------------------------------------

// Frames are stored as [component][point][value or tangent].
static kl_vec3 frame_vector(const kl_linkage *linkage, const double *frames, int point, int k) {
  const size_t rows = 3 * (size_t)linkage->count;
  frames += 3 * point + k;
  return (kl_vec3){frames[0], frames[rows], frames[2 * rows]};
}

static void add_to_frame(const kl_linkage *linkage, double *frames, int point, int k, kl_vec3 a) {
  const size_t rows = 3 * (size_t)linkage->count;
  frames += 3 * point + k;
  frames[0] += a.x, frames[rows] += a.y, frames[2 * rows] += a.z;
}

kl_status kl_linkage_gather(kl_context *ctx, const kl_linkage *linkage, size_t count,
                            const double *fields, double *frames) {
  KL_USE_BLAS(ctx);
  KL_SCRATCH(scratch);
  const size_t blocks = linkage->block_count, size = kl_structure_unknowns(linkage->structure);
  const int rows = 3 * linkage->count;
  double *components;
  KL_ALLOC(ctx, &scratch, components, 3 * count * blocks);
  for (size_t i = 0; i < 3 * count; i++)
    for (size_t b = 0; b < blocks; b++)
      components[i * blocks + b] = fields[i / 3 * size + 3 * linkage->blocks[b] + i % 3];
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 3 * (int)count, rows, (int)blocks, 1,
              components, (int)blocks, linkage->weights, rows, 0, frames, rows);
  return KL_OK;
}

// Often only a few points are loaded.
kl_status kl_linkage_spread(kl_context *ctx, const kl_linkage *linkage, const double *frames,
                            double *field) {
  KL_SCRATCH(scratch);
  const int rows = 3 * linkage->count;
  int count = 0;
  struct {
    int row;
    kl_vec3 force;
  } * loaded;
  KL_ALLOC(ctx, &scratch, loaded, rows);
  for (int row = 0; row < rows; row++) {
    const kl_vec3 force = frame_vector(linkage, frames, row / 3, row % 3);
    loaded[count].row = row;
    loaded[count].force = force;
    count += force.x != 0 || force.y != 0 || force.z != 0;
  }
  for (size_t b = 0; b < linkage->block_count; b++) {
    const double *weights = &linkage->weights[b * (size_t)rows];
    kl_vec3 sum = {0};
    for (int i = 0; i < count; i++)
      sum = kl_vec3_step(sum, weights[loaded[i].row], loaded[i].force);
    kl_vec3_accumulate(&field[3 * linkage->blocks[b]], 1, sum);
  }
  return KL_OK;
}

static kl_vec3 tangent_at(const kl_linkage *linkage, kl_pose pose, int point, int a) {
  const kl_vec3 rest = linkage->links[point].tangents[a];
  return pose.frames
             ? kl_vec3_step(rest, pose.share, frame_vector(linkage, pose.frames, point, 1 + a))
             : rest;
}

// The rate of the tangents' product.
static kl_vec3 normal_rate(const kl_linkage *linkage, kl_pose pose, const double *frames,
                           int point) {
  return kl_vec3_add(
      kl_vec3_cross(frame_vector(linkage, frames, point, 1), tangent_at(linkage, pose, point, 1)),
      kl_vec3_cross(tangent_at(linkage, pose, point, 0), frame_vector(linkage, frames, point, 2)));
}

// The derivative of force . (tangent 0 x tangent 1) by tangent `a`, given the other.
static kl_vec3 by_tangent(int a, kl_vec3 other, kl_vec3 force) {
  return a == 0 ? kl_vec3_cross(other, force) : kl_vec3_cross(force, other);
}

void kl_linkage_move(const kl_linkage *linkage, kl_pose pose, const double *frames,
                     double *motion) {
  for (int point = 0; point < linkage->count; point++) {
    const kl_link *link = &linkage->links[point];
    kl_vec3 sum = kl_vec3_step(frame_vector(linkage, frames, point, 0), link->off,
                               normal_rate(linkage, pose, frames, point));
    for (int a = 0; a < 2; a++)
      sum = kl_vec3_step(sum, link->along[a], frame_vector(linkage, frames, point, 1 + a));
    kl_vec3_store(&motion[3 * point], sum);
  }
}

void kl_linkage_load(const kl_linkage *linkage, kl_pose pose, const double *forces,
                     double *frames) {
  for (int point = 0; point < linkage->count; point++) {
    const kl_link *link = &linkage->links[point];
    const kl_vec3 force = kl_vec3_load(&forces[3 * point]);
    add_to_frame(linkage, frames, point, 0, force);
    for (int a = 0; a < 2; a++)
      add_to_frame(linkage, frames, point, 1 + a,
                   kl_vec3_step(kl_vec3_scale(link->along[a], force), link->off,
                                by_tangent(a, tangent_at(linkage, pose, point, 1 - a), force)));
  }
}

void kl_linkage_load_rate(const kl_linkage *linkage, const double *rate, const double *forces,
                          double *frames) {
  for (int point = 0; point < linkage->count; point++) {
    const kl_vec3 force =
        kl_vec3_scale(linkage->links[point].off, kl_vec3_load(&forces[3 * point]));
    for (int a = 0; a < 2; a++)
      add_to_frame(linkage, frames, point, 1 + a,
                   by_tangent(a, frame_vector(linkage, rate, point, 2 - a), force));
  }
}

// The pull-back
// -------------------------------------------------------------------------------------

// The works' derivatives by the height and the two slopes of the fit to the shells at rest.
static void seed_rest(const kl_linkage *linkage, int point, const kl_link_work *works, int count,
                      double *seed) {
  const kl_link *link = &linkage->links[point];
  double by_off = 0;
  seed[1] = seed[2] = 0;
  for (const kl_link_work *work = works; work < works + count; work++) {
    const kl_vec3 force = kl_vec3_load(&work->forces[3 * point]);
    by_off += kl_vec3_dot(force, normal_rate(linkage, work->pose, work->frames, point));
    for (int a = 0; a < 2; a++) {
      const double by_along = kl_vec3_dot(force, frame_vector(linkage, work->frames, point, 1 + a));
      const kl_vec3 by = by_tangent(a, frame_vector(linkage, work->frames, point, 2 - a), force);
      by_off += by_along * link->slopes[a];
      seed[1 + a] += link->off * (by_along + kl_vec3_dot(by, linkage->windows[point].axes[2]));
    }
  }
  seed[0] = -by_off / (1 + kl_dot(2, link->slopes, link->slopes));
  for (int a = 0; a < 2; a++) seed[1 + a] += 2 * seed[0] * link->off * link->slopes[a];
}

// With c the fit's coefficients and y the solution of its equations for their seed, the works
// change as the sum over the quadrature points of weight (y . terms) (value - c . terms) does.
typedef struct fit_adjoint {
  double y[FITTED][TERMS];
  double both[TERMS][TERMS];  // the sum of y c^T + c y^T
  double by_total;            // of the weights, through the stiffness
} fit_adjoint;

static fit_adjoint adjoint_of_fit(const kl_linkage *linkage, int point, const sampled_shells *all,
                                  const kl_link_work *works) {
  const kl_link *link = &linkage->links[point];
  const kl_link_window *window = &linkage->windows[point];
  double moments[FITTED][TERMS], stiffness[TERMS][TERMS], seeds[FITTED][3];
  sum_moments(linkage, point, all, moments);
  find_stiffness(window, stiffness);
  seed_rest(linkage, point, works, all->fields, seeds[0]);
  fit_adjoint by = {0};
  for (int m = 0; m < 1 + 3 * all->fields; m++) {
    for (int k = 0; k < 3; k++) {
      if (m > 0)
        seeds[m][k] = works[(m - 1) / 3].by_frames[3 * ((m - 1) % 3 * linkage->count + point) + k];
      kl_axpy(TERMS, seeds[m][k] / (k > 0 ? window->radius : 1), link->inverse[k], by.y[m]);
    }
    for (int i = 0; i < TERMS; i++) {
      const double c = kl_dot(TERMS, link->inverse[i], moments[m]);
      by.by_total -= c * kl_dot(TERMS, stiffness[i], by.y[m]);
      for (int j = 0; j < TERMS; j++)
        by.both[i][j] += c * by.y[m][j], by.both[j][i] += c * by.y[m][j];
    }
  }
  return by;
}

KL_KERNEL static void pull_back_link(const kl_linkage *linkage, int point, const fit_adjoint *by,
                                     const sampled_shells *all, double *points_adjoint) {
  const kl_link_window *window = &linkage->windows[point];
  const double scale = 1 / window->radius;
  kl_triple by_point = {{{0}}};
  for (samples *batch = all->batches; batch < all->batches + all->count; batch++) {
    const view v = view_of(linkage, point, batch);
    kl_lanes by_terms[TERMS], by_weight = kl_lanes_of(by->by_total), by_height = {0};
    KL_UNROLL
    for (int i = 0; i < TERMS; i++) {
      kl_lanes values = by->y[0][i] * v.height, fitted = {0};
      KL_UNROLL
      for (int m = 1; m < FITTED; m++) values += by->y[m][i] * kl_lanes_load(batch->fields[m - 1]);
      KL_UNROLL
      for (int j = 0; j < TERMS; j++) fitted += by->both[i][j] * v.terms[j];
      by_terms[i] = values - fitted;
      by_weight += v.terms[i] * (values - fitted / 2);
      by_height += by->y[0][i] * v.terms[i];
    }
    const kl_lanes x = v.terms[1], y = v.terms[2], by_square = -10 * by_weight * v.spread;
    const kl_lanes by_x = by_terms[1] + x * (2 * by_terms[3] + by_square) + y * by_terms[4],
                   by_y = by_terms[2] + y * (2 * by_terms[5] + by_square) + x * by_terms[4];
    const kl_triple by_offset =
        kl_scale(v.weight, kl_step(kl_mix(scale * by_x, kl_triple_of(&window->axes[0].x),
                                          scale * by_y, kl_triple_of(&window->axes[1].x)),
                                   by_height + scale * scale * v.height * by_square,
                                   kl_triple_of(&window->axes[2].x)));
    by_point = kl_sub(by_point, by_offset);
    kl_lanes_store(batch->by_area, kl_lanes_load(batch->by_area) + by_weight * v.kernel);
    for (int c = 0; c < 3; c++)
      kl_lanes_store(batch->by_position[c], kl_lanes_load(batch->by_position[c]) + by_offset.c[c]);
  }
  kl_triple_accumulate(&points_adjoint[3 * point], by_point);
}

kl_status kl_linkage_pull_back(kl_context *ctx, const kl_linkage *linkage,
                               const kl_link_work *works, int count, double *design_adjoint,
                               double *points_adjoint) {
  KL_SCRATCH(scratch);
  sampled_shells all;
  KL_TRY(sample_shells(ctx, &scratch, linkage, works, count, &all));
  for (int point = 0; point < linkage->count; point++) {
    if (linkage->windows[point].radius == 0) continue;
    const fit_adjoint by = adjoint_of_fit(linkage, point, &all, works);
    pull_back_link(linkage, point, &by, &all, points_adjoint);
  }
  return visit_meshes(ctx, linkage, &all,
                      (kl_integral){.integrand = return_samples, .design_adjoint = design_adjoint});
}
