#include "quilt/loops.h"

#include <string.h>

#include "quilt/cuts.h"

typedef struct tracer {
  kl_stops *stops;
  const kl_quilt_patch *patch;
  kl_patch_graph *graph;
} tracer;

static kl_status tangled(kl_context *ctx, const tracer *self, size_t step) {
  const kl_vec3 at = self->stops->all[self->graph->spans[step / 2].stops[step % 2]].at.point;
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "patch '%s' cannot be split at its joints: they graze each other or its edge, near "
      "(%g, %g, %g)",
      self->patch->name, at.x, at.y, at.z);
}

const kl_stop *kl_junction_stop(kl_stops *stops, const kl_quilt_patch *patch, size_t junction) {
  const kl_stop *best = &stops->all[junction];
  int best_rank = -1;
  for (size_t k = 0; k < patch->track_count; k++) {
    const kl_track *track = patch->tracks[k];
    for (size_t i = 0; i < track->stop_count; i++) {
      const int rank = 2 * (int)track->kind +
                       ((i == 0 || i + 1 == track->stop_count) == (track->kind == KL_TRACK_BORDER));
      if (rank <= best_rank || kl_set_root(stops->junctions, track->stops[i]) != junction) continue;
      best = &stops->all[track->stops[i]];
      best_rank = rank;
    }
  }
  return best;
}

static size_t start_of(const tracer *self, size_t step) {
  return self->graph->spans[step / 2].junctions[step % 2];
}

static double length_of(const tracer *self, size_t step) {
  const size_t *stops = self->graph->spans[step / 2].stops;
  return self->stops->all[stops[1]].at.length - self->stops->all[stops[0]].at.length;
}

// At a distance from where a step starts.
static kl_track_point along(const tracer *self, size_t step, double distance) {
  const kl_track_span *span = &self->graph->spans[step / 2];
  const double start = self->stops->all[span->stops[step % 2]].at.length;
  return kl_track_near(span->track,
                       kl_track_parameter(span->track, start + (step % 2 ? -distance : distance)));
}

static bool coincide(const tracer *self, size_t a, size_t b) {
  const kl_track_span *one = &self->graph->spans[a], *other = &self->graph->spans[b];
  const size_t turned = one->junctions[0] != other->junctions[0];
  if (one->junctions[0] != other->junctions[turned] ||
      one->junctions[1] != other->junctions[!turned])
    return false;
  const kl_track_point middle = along(self, 2 * a, length_of(self, 2 * a) / 2);
  const kl_track_point nearest =
      kl_track_near(other->track, kl_track_nearest(other->track, middle.point,
                                                   self->stops->all[other->stops[0]].t,
                                                   self->stops->all[other->stops[1]].t));
  return kl_track_points_meet(
      self->patch, &middle, &nearest,
      2 * fmax(kl_track_tolerance(one->track), kl_track_tolerance(other->track)));
}

static kl_status list_spans(kl_context *ctx, kl_arena *owner, const tracer *self) {
  kl_patch_graph *graph = self->graph;
  for (size_t k = 0; k < self->patch->track_count; k++) {
    kl_track *track = self->patch->tracks[k];
    track->first_span = graph->span_count;
    KL_GROW(ctx, owner, graph->spans, graph->span_count + track->stop_count);
    for (size_t i = 0; i + 1 < track->stop_count; i++) {
      kl_track_span *span = &graph->spans[graph->span_count++];
      *span = (kl_track_span){.track = track, .same = KL_NO_SPAN};
      for (size_t end = 0; end < 2; end++) {
        span->stops[end] = track->stops[i + end];
        span->junctions[end] = kl_set_root(self->stops->junctions, span->stops[end]);
      }
    }
  }
  for (int kind = KL_TRACK_BORDER; kind >= KL_TRACK_CUT; kind--) {
    for (size_t a = 0; a < graph->span_count; a++) {
      kl_track_span *span = &graph->spans[a];
      if ((int)span->track->kind != kind || span->junctions[0] == span->junctions[1]) continue;
      size_t b = kind == KL_TRACK_BORDER ? graph->span_count : 0;
      while (b < graph->span_count && (graph->spans[b].same != b || !coincide(self, a, b))) b++;
      span->same = b < graph->span_count ? b : a;
    }
  }
  return KL_OK;
}

// The direction in (u, v) in which a step leaves its junction. At a pole, that is where along the
// side it starts.
static double bearing(const tracer *self, size_t step, const kl_stop *junction, double reach) {
  const kl_track_point ahead = along(self, step, reach);
  double way[] = {ahead.uv[0] - junction->at.uv[0], ahead.uv[1] - junction->at.uv[1]};
  const int pole = kl_quilt_patch_pole(self->patch, junction->at.point);
  if (pole >= 0) {
    way[pole / 2] = pole % 2 ? -1 : 1;
    way[1 - pole / 2] = ahead.uv[1 - pole / 2] - 0.5;
  }
  return atan2(way[1], way[0]);
}

static bool is_kept(const tracer *self, size_t step) {
  return self->graph->spans[step / 2].same == step / 2;
}

static bool is_outside(const tracer *self, size_t step) {
  return step % 2 && self->graph->spans[step / 2].track->kind == KL_TRACK_BORDER;
}

// The sharpest turn to the left. Steps are compared at one distance, since they may leave tangent.
static size_t next_step(const tracer *self, size_t step) {
  const size_t back = step ^ 1, junction = start_of(self, back),
               count = 2 * self->graph->span_count;
  const kl_stop *stop = kl_junction_stop(self->stops, self->patch, junction);
  double reach = INFINITY, least = INFINITY;
  for (size_t s = 0; s < count; s++)
    if (is_kept(self, s) && start_of(self, s) == junction)
      reach = fmin(reach, 0.4 * length_of(self, s));
  const double came = bearing(self, back, stop, reach);
  size_t next = back;
  for (size_t s = 0; s < count; s++) {
    if (s == back || !is_kept(self, s) || start_of(self, s) != junction) continue;
    const double turn = fmod(came - bearing(self, s, stop, reach) + 2 * M_PI, 2 * M_PI);
    if (turn < least) least = turn, next = s;
  }
  return next;
}

// Of some steps, closed up: their area in (u, v), and whether they enclose `inner`.
enum { CHORDS = 48 };

static double area_of(const tracer *self, const size_t *steps, size_t count, const double *inner,
                      bool *encloses) {
  double area = 0;
  kl_track_point last = along(self, steps[count - 1] ^ 1, 0);
  *encloses = false;
  for (size_t i = 0; i < count * (CHORDS + 1); i++) {
    const size_t step = steps[i / (CHORDS + 1)];
    const kl_track_point at =
        along(self, step, length_of(self, step) * (double)(i % (CHORDS + 1)) / CHORDS);
    const double *a = last.uv, *b = at.uv;
    area += (a[0] + b[0]) * (b[1] - a[1]) / 2;
    if ((a[1] > inner[1]) != (b[1] > inner[1]) &&
        a[0] + (inner[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > inner[0])
      *encloses = !*encloses;
    last = at;
  }
  return area;
}

static bool is_hole(const tracer *self, const size_t *steps, size_t count) {
  bool encloses;
  return area_of(self, steps, count, (const double[]){0, 0}, &encloses) < 0;
}

static bool share_a_junction(const tracer *self, const kl_track_loop *a, const kl_track_loop *b) {
  for (size_t i = 0; i < a->count; i++)
    for (size_t j = 0; j < b->count; j++)
      if (start_of(self, a->steps[i]) == start_of(self, b->steps[j])) return true;
  return false;
}

// A hole belongs to the smallest outline round it.
static kl_status find_outline(kl_context *ctx, const tracer *self, kl_track_loop *hole) {
  const kl_track_point inner = along(self, hole->steps[0], 0);
  double least = INFINITY;
  for (size_t i = 0; i < self->graph->loop_count; i++) {
    const kl_track_loop *loop = &self->graph->loops[i];
    bool encloses;
    const double area = area_of(self, loop->steps, loop->count, inner.uv, &encloses);
    if (encloses && area > 0 && area < least && !share_a_junction(self, hole, loop))
      least = area, hole->outline = i;
  }
  return isfinite(least) ? KL_OK : tangled(ctx, self, hole->steps[0]);
}

static kl_status trace_loops(kl_context *ctx, kl_arena *owner, const tracer *self) {
  kl_patch_graph *graph = self->graph;
  bool *taken;
  size_t *steps;
  KL_ALLOC(ctx, owner, taken, 2 * graph->span_count);
  KL_ALLOC(ctx, owner, steps, 2 * graph->span_count);
  KL_ALLOC(ctx, owner, graph->loops, 2 * graph->span_count);
  for (size_t first = 0; first < 2 * graph->span_count; first++) {
    if (taken[first] || !is_kept(self, first) || is_outside(self, first)) continue;
    kl_track_loop *loop = &graph->loops[graph->loop_count];
    *loop = (kl_track_loop){.steps = steps, .outline = graph->loop_count++};
    size_t step = first;
    do {
      if (taken[step] || is_outside(self, step)) return tangled(ctx, self, step);
      taken[step] = true;
      loop->steps[loop->count++] = step;
      step = next_step(self, step);
    } while (step != first);
    steps += loop->count;
  }
  return KL_OK;
}

kl_status kl_patch_graph_create(kl_context *ctx, kl_arena *owner, kl_stops *stops,
                                const kl_quilt_patch *patch, kl_patch_graph *graph) {
  const tracer self = {stops, patch, graph};
  *graph = (kl_patch_graph){.span_count = 0};
  KL_TRY(list_spans(ctx, owner, &self));
  KL_TRY(trace_loops(ctx, owner, &self));
  if (graph->loop_count == 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "patch '%s' is smaller than the gaps at its joints",
                   patch->name);
  for (kl_track_loop *loop = graph->loops; loop < graph->loops + graph->loop_count; loop++)
    if (is_hole(&self, loop->steps, loop->count)) KL_TRY(find_outline(ctx, &self, loop));
  return KL_OK;
}

typedef struct loose_end {
  size_t step;
  double uv[2], direction[2];
} loose_end;

// Straight on from the end of a step.
static loose_end beyond(const tracer *self, size_t step) {
  const kl_track_point end = along(self, step ^ 1, 0),
                       before = along(self, step ^ 1, 0.05 * length_of(self, step));
  return (loose_end){
      step, {end.uv[0], end.uv[1]}, {end.uv[0] - before.uv[0], end.uv[1] - before.uv[1]}};
}

// A step leads to an island, round which the next `count` go. A cut from its far side gives it a
// second way to the shore.
static loose_end beyond_island(const tracer *self, const size_t *steps, size_t count) {
  loose_end end = beyond(self, steps[0]);
  double farthest = -INFINITY;
  for (size_t i = 0; i < count * CHORDS; i++) {
    const size_t step = steps[1 + i / CHORDS];
    const kl_track_point at =
        along(self, step, length_of(self, step) * (double)(i % CHORDS) / CHORDS);
    const double reach = kl_dot(2, at.uv, end.direction);
    if (reach > farthest) farthest = reach, memcpy(end.uv, at.uv, sizeof end.uv);
  }
  return end;
}

static bool find_loose_end(const tracer *self, size_t *turned, loose_end *end) {
  const kl_patch_graph *graph = self->graph;
  for (size_t gap = 1; gap < 2 * graph->span_count; gap++) {
    for (const kl_track_loop *loop = graph->loops; loop < graph->loops + graph->loop_count;
         loop++) {
      for (size_t i = 0; gap < loop->count && i < loop->count; i++) {
        if (loop->steps[(i + gap) % loop->count] != (loop->steps[i] ^ 1)) continue;
        for (size_t j = 0; j < gap; j++) turned[j] = loop->steps[(i + j) % loop->count];
        if (gap > 1 && !is_hole(self, turned + 1, gap - 1)) continue;
        *end = beyond_island(self, turned, gap - 1);
        return true;
      }
    }
  }
  return false;
}

kl_status kl_patch_cut_loose_ends(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch) {
  for (size_t cuts = 0, most = 4 * patch->track_count;; cuts++) {
    KL_SCRATCH(scratch);
    kl_patch_graph graph = {.span_count = 0};
    const tracer self = {stops, patch, &graph};
    size_t *steps;
    loose_end end;
    KL_TRY(kl_stops_part_corners(ctx, stops, patch));
    KL_TRY(list_spans(ctx, &scratch, &self));
    KL_TRY(trace_loops(ctx, &scratch, &self));
    KL_ALLOC(ctx, &scratch, steps, 2 * graph.span_count);
    if (!find_loose_end(&self, steps, &end)) return KL_OK;
    if (cuts == most) return tangled(ctx, &self, end.step ^ 1);
    KL_TRY(kl_stops_cut_onward(ctx, stops, patch, end.uv, end.direction));
  }
}
