// The live arcs are taken as a chain of short chords. A radius is measured over as many of them as
// turn by a set angle, so that the wiggles of a fitted or a polygonal curve do not count.
#include "trim/features.h"

enum { CHORDS_PER_ARC = 4, LONGEST_WINDOW = 256, LENGTH_SAMPLES = 8 };

static const double marked_turn = M_PI / 5;  // less makes no stress worth a mesh of its own
static const double longest_chord = 0.02;    // in (u, v), so that a long cut is followed
static const double touching = 1e-7;

// A cut is narrow if its loop is this many times as long as it is wide; a round hole is not.
static const double slender = 3;

// Of a cut's width, what is left to the direction that runs along it.
static const double least_share = 0.15;

typedef struct chord {
  double from[2], to[2];
  size_t edge;
  double length;  // in space
  double turn;    // to the next, away from the live side; 0 if there is none
  size_t next;    // or SIZE_MAX
} chord;

typedef struct finder {
  kl_context *ctx;
  kl_arena *owner, *scratch;
  kl_region region;
  chord *chords;
  size_t count;
  double *extents;  // by loop
  kl_features *features;
} finder;

void kl_surface_lengths(kl_surface surface, double lengths[2]) {
  lengths[0] = lengths[1] = 0;
  for (int i = 0; i < LENGTH_SAMPLES; i++)
    for (int j = 0; j < LENGTH_SAMPLES; j++) {
      kl_vec3 x[3];
      kl_surface_evaluate(surface, (i + 0.5) / LENGTH_SAMPLES, (j + 0.5) / LENGTH_SAMPLES, 1, x);
      for (int d = 0; d < 2; d++)
        lengths[d] += kl_vec3_norm(x[KL_DU + d]) / (LENGTH_SAMPLES * LENGTH_SAMPLES);
    }
}

static kl_vec3 in_space(const kl_vec3 *x, const double *from, const double *to) {
  return kl_vec3_step(kl_vec3_scale(to[0] - from[0], x[KL_DU]), to[1] - from[1], x[KL_DV]);
}

static const kl_trim_edge *edge_of(const finder *f, const chord *c) {
  return &f->region.surface.trim->edges[c->edge];
}

static kl_status add_chords(finder *f, const kl_arc *arc) {
  const double reach = hypot(arc->at[1][0] - arc->at[0][0], arc->at[1][1] - arc->at[0][1]);
  const int parts = reach > touching ? (int)fmax(CHORDS_PER_ARC, reach / longest_chord) : 0;
  KL_GROW(f->ctx, f->scratch, f->chords, f->count + (size_t)parts + 1);
  for (int k = 0; k < parts; k++) {
    chord *made = &f->chords[f->count++];
    *made = (chord){.edge = arc->edge, .next = SIZE_MAX};
    for (int end = 0; end < 2; end++) {
      const double t = arc->t[0] + (arc->t[1] - arc->t[0]) * (k + end) / parts;
      const kl_arc_point point = kl_arc_evaluate(f->region.surface, arc, t);
      for (int d = 0; d < 2; d++) (end ? made->to : made->from)[d] = point.at[d];
    }
  }
  return KL_OK;
}

static void link_chord(const finder *f, chord *c, size_t next) {
  const chord *after = &f->chords[next];
  kl_vec3 x[3];
  kl_surface_evaluate(f->region.surface, c->to[0], c->to[1], 1, x);
  const kl_vec3 own = in_space(x, c->from, c->to), other = in_space(x, after->from, after->to);
  c->length = kl_vec3_norm(own);
  if (hypot(after->from[0] - c->to[0], after->from[1] - c->to[1]) > touching) return;
  const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
  c->turn = -edge_of(f, c)->sense *
            atan2(kl_vec3_dot(normal, kl_vec3_cross(own, other)), kl_vec3_dot(own, other));
  c->next = next;
}

// Links each loop's chords, and measures it. A side that cuts it leaves it open.
static void link_loops(const finder *f) {
  for (size_t first = 0, end; first < f->count; first = end) {
    const int loop = edge_of(f, &f->chords[first])->loop;
    for (end = first; end < f->count && edge_of(f, &f->chords[end])->loop == loop;) end++;
    for (size_t c = first; c < end; c++) {
      link_chord(f, &f->chords[c], c + 1 < end ? c + 1 : first);
      f->extents[loop] += f->chords[c].length / 2;
    }
  }
}

static kl_status add_feature(const finder *f, const chord *c, kl_feature feature, const double *a,
                             const double *b) {
  feature.edge = c->edge;
  feature.extent = f->extents[edge_of(f, c)->loop];
  for (int d = 0; d < 2; d++) feature.low[d] = fmin(a[d], b[d]), feature.high[d] = fmax(a[d], b[d]);
  KL_GROW(f->ctx, f->owner, f->features->items, f->features->count + 1);
  f->features->items[f->features->count++] = feature;
  return KL_OK;
}

static kl_status find_turn(const finder *f, const chord *first, double patch_width) {
  const chord *last = first;
  double turn = 0, length = 0;
  for (int n = 0; n < LONGEST_WINDOW && turn < marked_turn && last->next != SIZE_MAX; n++) {
    if (n > 0 && last->turn >= marked_turn) return KL_OK;  // a corner is a feature of its own
    turn += last->turn;
    length += (last->length + f->chords[last->next].length) / 2;
    last = &f->chords[last->next];
  }
  if (turn < marked_turn || first->turn <= 0) return KL_OK;
  const bool sharp = first->turn >= marked_turn;
  kl_feature found = {.kind = sharp ? KL_SHARP_CORNER : KL_TIGHT_CURVE,
                      .width = sharp ? 0 : length / turn};
  kl_vec3 x[3];
  kl_surface_evaluate(f->region.surface, first->to[0], first->to[1], 1, x);
  for (int d = 0; d < 2; d++)
    found.scale[d] = (sharp ? patch_width : found.width) / kl_vec3_norm(x[KL_DU + d]);
  return add_feature(f, first, found, first->to, last->from);
}

// How far it is from `start` to the other bank, in lengths of `direction`; infinite if there is
// none.
static kl_status cross_over(const finder *f, const double *start, const double *direction,
                            double *way) {
  KL_SCRATCH(scratch);
  double reach = INFINITY, end[2];
  for (int d = 0; d < 2; d++)
    if (direction[d] != 0) reach = fmin(reach, ((direction[d] > 0) - start[d]) / direction[d]);
  *way = INFINITY;
  if (!isfinite(reach) || reach * hypot(direction[0], direction[1]) <= touching) return KL_OK;
  for (int d = 0; d < 2; d++) end[d] = kl_clamp(start[d] + reach * direction[d], 0, 1);
  kl_stretch *live;
  size_t count;
  KL_TRY(kl_region_clip(f->ctx, &scratch, &f->region, start, end, &live, &count));
  if (count > 0 && live[0].fraction[0] > 0) *way = reach * live[0].fraction[0];
  return KL_OK;
}

// Looks straight across the dead side of a chord for the other bank.
static kl_status find_cut(const finder *f, const chord *c) {
  const double run[] = {c->to[0] - c->from[0], c->to[1] - c->from[1]};
  const double factor = edge_of(f, c)->sense / hypot(run[0], run[1]);
  const double normal[] = {factor * run[1], -factor * run[0]};
  const double widest = f->extents[edge_of(f, c)->loop] / slender;
  double start[2], end[2], gap, way;
  if (c->turn >= marked_turn) return KL_OK;
  for (int d = 0; d < 2; d++) start[d] = kl_clamp(c->to[d] + 10 * touching * normal[d], 0, 1);
  KL_TRY(cross_over(f, start, normal, &gap));
  if (!isfinite(gap)) return KL_OK;
  kl_feature found = {.kind = KL_NARROW_CUT};
  for (int d = 0; d < 2; d++) {
    end[d] = start[d] + gap * normal[d];
    found.scale[d] = gap * kl_clamp(normal[d] * normal[d], least_share, 1 - least_share) /
                     fmax(fabs(normal[d]), touching);
  }
  kl_vec3 x[3];
  kl_surface_evaluate(f->region.surface, start[0], start[1], 1, x);
  found.width = kl_vec3_norm(in_space(x, start, end));
  if (found.width >= widest) return KL_OK;

  // On a long patch that line cuts a corner off a round hole, so look square to it in space too.
  const kl_vec3 along = in_space(x, c->from, c->to);
  const double square[] = {factor * kl_vec3_dot(along, x[KL_DV]),
                           -factor * kl_vec3_dot(along, x[KL_DU])};
  KL_TRY(cross_over(f, start, square, &way));
  const double width = way * kl_vec3_norm(in_space(x, (const double[]){0, 0}, square));
  return width < widest ? add_feature(f, c, found, c->from, end) : KL_OK;
}

kl_status kl_features_find(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           kl_features *features) {
  KL_SCRATCH(scratch);
  *features = (kl_features){0};
  if (!surface.trim) return KL_OK;
  finder f = {.ctx = ctx, .owner = owner, .scratch = &scratch, .features = features};
  KL_TRY(kl_region_create(ctx, &scratch, surface, &f.region));
  KL_ALLOC(ctx, &scratch, f.extents, (size_t)surface.trim->loop_count);
  for (const kl_arc *arc = f.region.arcs; arc < f.region.arcs + f.region.arc_count; arc++)
    if (arc->live && !arc->on_side) KL_TRY(add_chords(&f, arc));
  link_loops(&f);
  double lengths[2];
  kl_surface_lengths(surface, lengths);
  for (size_t c = 0; c < f.count; c++) {
    KL_TRY(find_turn(&f, &f.chords[c], fmin(lengths[0], lengths[1])));
    KL_TRY(find_cut(&f, &f.chords[c]));
  }
  return KL_OK;
}
