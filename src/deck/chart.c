#include "deck/chart.h"

#include <string.h>

enum { CELLS = KL_CHART_CELLS, CHORDS = 16 };

typedef double chord[2][2];

static kl_status list_chords(kl_context *ctx, kl_arena *owner, const kl_quilt *quilt,
                             const kl_quilt_face *face, chord **chords, size_t *count) {
  for (const kl_quilt_loop *loop = face->loops; loop < face->loops + face->loop_count; loop++) {
    KL_GROW(ctx, owner, *chords, *count + CHORDS * loop->count);
    for (size_t i = 0; i < CHORDS * loop->count; i++, ++*count)
      for (size_t end = 0; end < 2; end++)
        kl_coedge_place(quilt, &loop->coedges[i / CHORDS], (double)(i % CHORDS + end) / CHORDS,
                        (*chords)[*count][end]);
  }
  return KL_OK;
}

static bool enclose(chord *chords, size_t count, const double *uv) {
  bool inside = false;
  for (size_t i = 0; i < count; i++) {
    const double *a = chords[i][0], *b = chords[i][1];
    inside ^= (a[1] > uv[1]) != (b[1] > uv[1]) &&
              a[0] + (uv[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > uv[0];
  }
  return inside;
}

static void place_of(const kl_chart *chart, double i, double j, double *uv) {
  uv[0] = chart->low[0] + i / CELLS * (chart->high[0] - chart->low[0]);
  uv[1] = chart->low[1] + j / CELLS * (chart->high[1] - chart->low[1]);
}

// Returns the area per unit of u and v.
static double add_sample(kl_chart *chart, const double *uv) {
  kl_vec3 x[6];
  kl_surface_evaluate(chart->surface, uv[0], uv[1], 2, x);
  const kl_vec3 cross = kl_vec3_cross(x[KL_DU], x[KL_DV]), normal = kl_vec3_unit(cross);
  const double area = kl_vec3_norm(cross);
  if (!(area > 1e-6 * (kl_vec3_dot(x[KL_DU], x[KL_DU]) + kl_vec3_dot(x[KL_DV], x[KL_DV]))) &&
      chart->sample_count > 0)
    return area;
  kl_chart_sample *sample = &chart->samples[chart->sample_count++];
  *sample =
      (kl_chart_sample){.uv = {uv[0], uv[1]}, .normal = normal, .tangents = {x[KL_DU], x[KL_DV]}};
  for (int d = 0; d < 2 && area > 0; d++) {
    const kl_vec3 rate =
        kl_vec3_add(kl_vec3_cross(x[KL_DUU + d], x[KL_DV]), kl_vec3_cross(x[KL_DU], x[KL_DUV + d]));
    sample->normal_rates[d] =
        kl_vec3_scale(1 / area, kl_vec3_step(rate, -kl_vec3_dot(rate, normal), normal));
  }
  return area;
}

static bool choose_view(kl_chart *chart) {
  const double least_cosine = 0.7;
  kl_vec3 mean = {0};
  for (size_t i = 0; i < chart->sample_count; i++)
    mean = kl_vec3_add(mean, chart->samples[i].normal);
  mean = kl_vec3_unit(mean);
  for (size_t i = 0; i < chart->sample_count; i++)
    if (kl_vec3_dot(chart->samples[i].normal, mean) < least_cosine) return false;
  const kl_vec3 along = chart->samples[chart->sample_count / 2].tangents[0];
  chart->axes[1] = kl_vec3_unit(kl_vec3_cross(mean, along));
  chart->axes[0] = kl_vec3_cross(chart->axes[1], mean);
  return true;
}

static kl_vec3 point_of(const kl_chart *chart, const int *index) {
  double uv[2];
  kl_vec3 point;
  place_of(chart, index[0], index[1], uv);
  kl_surface_evaluate(chart->surface, uv[0], uv[1], 0, &point);
  return point;
}

// Lengths along one line of the table, from its middle. Returns the whole.
static double measure_line(const kl_chart *chart, int along, int line, double *lengths) {
  int index[2] = {line, line};
  index[along] = 0;
  kl_vec3 last = point_of(chart, index);
  lengths[0] = 0;
  for (index[along] = 1; index[along] <= CELLS; index[along]++) {
    const kl_vec3 point = point_of(chart, index);
    lengths[index[along]] = lengths[index[along] - 1] + kl_vec3_distance(last, point);
    last = point;
  }
  const double whole = lengths[CELLS], middle = lengths[CELLS / 2];
  for (int i = 0; i <= CELLS; i++) lengths[i] -= middle;
  return whole;
}

// The lines that differ most in length keep theirs, so a taper or a pole stays one. They are strung
// on the middle line of the others.
static void unroll(kl_chart *chart) {
  double lengths[2][CELLS + 1][CELLS + 1], evenness[2];
  for (int along = 0; along < 2; along++) {
    double least = INFINITY, most = 0;
    for (int line = 0; line <= CELLS; line++) {
      const double whole = measure_line(chart, along, line, lengths[along][line]);
      least = fmin(least, whole), most = fmax(most, whole);
    }
    evenness[along] = least / most;
  }
  const bool keeps_v = evenness[1] < evenness[0];
  for (int i = 0; i <= CELLS; i++) {
    for (int j = 0; j <= CELLS; j++) {
      chart->lengths[i][j][0] = lengths[0][keeps_v ? CELLS / 2 : j][i];
      chart->lengths[i][j][1] = lengths[1][keeps_v ? i : CELLS / 2][j];
    }
  }
}

kl_status kl_chart_create(kl_context *ctx, kl_arena *owner, const kl_quilt *quilt,
                          const kl_quilt_face *face, kl_chart *chart) {
  KL_SCRATCH(scratch);
  chord *chords = NULL;
  size_t count = 0;
  KL_TRY(list_chords(ctx, &scratch, quilt, face, &chords, &count));
  *chart = (kl_chart){.surface = quilt->patches[face->patch].region.surface, .low = {1, 1}};
  for (size_t i = 0; i < 4 * count; i++) {
    chart->low[i % 2] = fmin(chart->low[i % 2], chords[i / 4][i / 2 % 2][i % 2]);
    chart->high[i % 2] = fmax(chart->high[i % 2], chords[i / 4][i / 2 % 2][i % 2]);
  }
  KL_ALLOC(ctx, owner, chart->samples, (size_t)CELLS * CELLS + count / CHORDS);
  const double cell =
      (chart->high[0] - chart->low[0]) * (chart->high[1] - chart->low[1]) / (CELLS * CELLS);
  for (int i = 0; i < CELLS; i++) {
    for (int j = 0; j < CELLS; j++) {
      double uv[2];
      place_of(chart, i + 0.5, j + 0.5, uv);
      if (enclose(chords, count, uv)) chart->area += cell * add_sample(chart, uv);
    }
  }
  // A thin face may have none of those.
  for (size_t i = CHORDS / 2; i < count; i += CHORDS) add_sample(chart, chords[i][0]);
  if (!choose_view(chart)) {
    KL_ALLOC(ctx, owner, chart->lengths, CELLS + 1);
    unroll(chart);
  }
  for (size_t i = 0; i < chart->sample_count; i++)
    kl_chart_flatten(chart, chart->samples[i].uv, chart->samples[i].flat);
  return KL_OK;
}

static double length_along(const kl_vec3 *rates, const double *direction) {
  return kl_vec3_norm(kl_vec3_step(kl_vec3_scale(direction[0], rates[0]), direction[1], rates[1]));
}

double kl_chart_curvature(const kl_chart *chart, const double *direction) {
  double turn = 0, length = 0;
  for (size_t i = 0; i < chart->sample_count; i++) {
    turn += length_along(chart->samples[i].normal_rates, direction);
    length += length_along(chart->samples[i].tangents, direction);
  }
  return length > 0 ? turn / length : 0;
}

void kl_chart_flatten(const kl_chart *chart, const double *uv, double *flat) {
  if (!chart->lengths) {
    kl_vec3 point;
    kl_surface_evaluate(chart->surface, uv[0], uv[1], 0, &point);
    for (int d = 0; d < 2; d++) flat[d] = kl_vec3_dot(point, chart->axes[d]);
    return;
  }
  int cell[2];
  double f[2];
  for (int d = 0; d < 2; d++) {
    f[d] = CELLS * (uv[d] - chart->low[d]) / (chart->high[d] - chart->low[d]);
    cell[d] = (int)kl_clamp(f[d], 0, CELLS - 1);
    f[d] -= cell[d];
  }
  flat[0] = flat[1] = 0;
  for (int c = 0; c < 4; c++)
    kl_axpy(2, (c / 2 ? f[0] : 1 - f[0]) * (c % 2 ? f[1] : 1 - f[1]),
            chart->lengths[cell[0] + c / 2][cell[1] + c % 2], flat);
}

static double miss(const kl_chart *chart, const double *uv, const double *flat) {
  double reached[2];
  kl_chart_flatten(chart, uv, reached);
  return hypot(reached[0] - flat[0], reached[1] - flat[1]);
}

// One step of Newton's method, shortened until it helps. False if none does.
static bool improve(const kl_chart *chart, const double *flat, double *uv) {
  const double nudge = 1e-7, before = miss(chart, uv, flat);
  double here[2], by_u[2], by_v[2], step[2], next[2];
  kl_chart_flatten(chart, uv, here);
  kl_chart_flatten(chart, (const double[]){uv[0] + nudge, uv[1]}, by_u);
  kl_chart_flatten(chart, (const double[]){uv[0], uv[1] + nudge}, by_v);
  const double back[] = {flat[0] + here[0] - by_v[0], flat[1] + here[1] - by_v[1]};
  if (!kl_lines_cross(here, by_u, flat, back, &step[0], &step[1])) return false;
  for (int halvings = 0; halvings < 6; halvings++) {
    for (int d = 0; d < 2; d++) next[d] = kl_clamp(uv[d] + ldexp(nudge * step[d], -halvings), 0, 1);
    if (!(miss(chart, next, flat) < before)) continue;
    memcpy(uv, next, sizeof next);
    return true;
  }
  return false;
}

void kl_chart_raise(const kl_chart *chart, const double *flat, double *uv) {
  double least = INFINITY;
  for (const kl_chart_sample *at = chart->samples; at < chart->samples + chart->sample_count;
       at++) {
    const double distance = hypot(at->flat[0] - flat[0], at->flat[1] - flat[1]);
    if (distance < least) least = distance, memcpy(uv, at->uv, sizeof at->uv);
  }
  for (int i = 0; i < 12 && improve(chart, flat, uv); i++) continue;
}
