#include "bays/lines.h"

#include <stdlib.h>
#include <string.h>

#include "bays/quality.h"

// A joint that runs along this part of its skin leads the shorter ones beside it.
static const double long_joint = 0.618;

// A line is bent by at most so many elements to take in another guide, which saves a line.
static const double furthest_bend = 0.917;

// An end needs no line of its own within so many elements of another. A stub beyond a crossing
// joint carries little; but a gap before one is a hinge, and matters however short it is.
static const double harmless_stub = 0.373, harmless_gap = 0.0473;

// A joint that keeps so near a line is served almost as well as if it were on it.
static const double harmless_offset = 0.117;

// A line that does not move is fixed if it strays by less than this, in elements. A trimmed skin
// takes more, to spare its trim the warp.
static const double straight = 1e-7;

// A clamped side has much of a mesh's error, and an optimizer would move a joint away just to
// stretch the elements there. So a fixed line stands this many elements from it, or else halfway to
// the joint, unless that is nearer than the least.
static const double clamped_strip = 0.473, least_clamped_strip = 0.117;

static kl_status insert_line(kl_context *ctx, kl_arena *owner, kl_bay_lines *lines, int index,
                             kl_bay_line line) {
  kl_bay_line *items;  // a new array, so that the old one can be gone back to
  KL_ALLOC(ctx, owner, items, (size_t)lines->count + 1);
  for (int i = 0; i < lines->count; i++) items[i + (i >= index)] = lines->items[i];
  items[index] = line;
  lines->items = items;
  lines->count++;
  return KL_OK;
}

// At the knots of a basis that come at least `multiplicity` times.
static kl_status add_fixed(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                           int multiplicity, bool are_steps, kl_bay_lines *lines) {
  KL_SCRATCH(scratch);
  const double same = 1e-9;
  kl_breaks breaks;
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &breaks));
  for (int b = 1, i = 0; b < breaks.span_count; b++) {
    if (breaks.multiplicities[b] < multiplicity) continue;
    while (lines->items[i].at < breaks.at[b] - same) i++;
    if (lines->items[i].at > breaks.at[b] + same) {
      KL_GROW(ctx, owner, lines->items, (size_t)lines->count + 1);
      memmove(&lines->items[i + 1], &lines->items[i],
              (size_t)(lines->count++ - i) * sizeof *lines->items);
      lines->items[i] = (kl_bay_line){.at = breaks.at[b]};
    }
    if (!are_steps || i == 0 || i + 1 == lines->count) continue;
    lines->items[i].at = breaks.at[b];
    lines->items[i].is_step = true;
  }
  return KL_OK;
}

// A spline that is held on a part of an element is held on all of it, so an element must end where
// a trim cuts a supported side short.
static kl_status add_support_ends(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                                  kl_edge side, kl_bay_lines *lines) {
  KL_SCRATCH(scratch);
  const int along = 1 - (int)side / 2;
  double from[] = {side % 2, side % 2}, to[] = {side % 2, side % 2};
  from[along] = 0, to[along] = 1;
  kl_region region;
  kl_breaks asked;
  kl_stretch *live;
  size_t count;
  KL_TRY(kl_region_create(ctx, &scratch, skin->surface, &region));
  KL_TRY(kl_region_clip(ctx, &scratch, &region, from, to, &live, &count));
  KL_TRY(kl_basis_breaks(ctx, &scratch, &skin->start[along], &asked));
  for (size_t end = 0; end < 2 * count; end++) {
    const double at = live[end / 2].fraction[end % 2];
    int next = 1;
    while (next + 1 < lines->count && lines->items[next].at < at) next++;
    if (fmin(kl_spans_between(&asked, lines->items[next - 1].at, at),
             kl_spans_between(&asked, at, lines->items[next].at)) > harmless_offset)
      KL_TRY(insert_line(ctx, owner, lines, next, (kl_bay_line){.at = at, .ends_support = true}));
  }
  return KL_OK;
}

kl_status kl_fixed_lines(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                         kl_bay_lines lines[2]) {
  for (int d = 0; d < 2; d++) {
    lines[d] = (kl_bay_lines){.count = 2,
                              .are_rings = skin->joint_count > 0 && kl_skin_is_closed(skin, 1 - d)};
    KL_GROW(ctx, owner, lines[d].items, 2);
    lines[d].items[1].at = 1;
    KL_TRY(add_fixed(ctx, owner, &skin->start[d], skin->start[d].degree, false, &lines[d]));
    KL_TRY(
        add_fixed(ctx, owner, &skin->thickness[d], skin->thickness[d].degree + 1, true, &lines[d]));
  }
  for (kl_edge side = KL_EDGE_U0; side <= KL_EDGE_V1; side++)
    if (skin->held_sides >> side & 1)
      KL_TRY(add_support_ends(ctx, owner, skin, side, &lines[1 - side / 2]));
  return KL_OK;
}

static void middle_of(const kl_joint_curve *curve, int side, double *uv) {
  for (int d = 0; d < 2; d++)
    uv[d] = kl_hermite_at(NULL, &curve->coordinates[2 * side + d], 0.5).value.value;
}

static double end_of(const kl_joint_curve *curve, int side, int end, int direction) {
  return kl_joint_curve_vertex(curve, end ? curve->vertex_count - 1 : 0, side, direction).value;
}

// The nearest line, if the whole curve is within so many elements of it.
static kl_line_choice line_within(const kl_bay_grid *grid, const kl_skin_scale *scale,
                                  const kl_joint_curve *curve, int side, double nearest) {
  double middle[2];
  kl_line_choice found = {0};
  middle_of(curve, side, middle);
  for (int d = 0; d < 2; d++) {
    const int bay = kl_bay_at(grid, d, middle);
    for (int line = bay; line <= bay + 1; line++) {
      const double distance = kl_bay_line_distance(grid, scale, d, line, curve, side);
      if (distance >= nearest) continue;
      nearest = distance;
      found = (kl_line_choice){true, d, line};
    }
  }
  return found;
}

kl_line_choice kl_line_under(const kl_bay_grid *grid, const kl_skin_scale *scale,
                             const kl_joint_curve *curve, int side) {
  return line_within(grid, scale, curve, side, KL_NARROWEST_BAY);
}

bool kl_joint_crosses_elements(const kl_bay_grid *grid, const kl_skin_scale *scale,
                               const kl_joint_curve *curve, int side) {
  return !curve->on_trim[side] && !line_within(grid, scale, curve, side, harmless_offset).exists;
}

typedef struct planner {
  kl_context *ctx;
  kl_arena *arena;
  const kl_skin *skin;
  const kl_skin_scale *scale;
  kl_bay_lines *lines;
  kl_bay_grid grid;  // of those
  kl_region region;
} planner;

// Takes `lines` as those of a direction, if that gives a sound grid.
static kl_status try_lines(planner *p, int direction, kl_bay_lines lines, bool *taken) {
  const kl_bay_lines before = p->lines[direction];
  kl_bay_grid grid;
  p->lines[direction] = lines;
  KL_TRY(kl_bay_grid_create(p->ctx, p->arena, NULL, p->lines, p->skin->curves, &grid, taken));
  *taken = *taken && kl_bay_grid_is_sound(&grid, p->scale, 1);
  if (*taken)
    p->grid = grid;
  else
    p->lines[direction] = before;
  return KL_OK;
}

static void guide_point(const planner *p, kl_guide guide, double *uv) {
  const kl_joint_curve *curve = &p->skin->curves[guide.curve];
  if (guide.end == KL_WHOLE_CURVE) middle_of(curve, guide.side, uv);
  for (int d = 0; guide.end != KL_WHOLE_CURVE && d < 2; d++)
    uv[d] = end_of(curve, guide.side, guide.end, d);
}

// From a line to (u, v), in elements.
static double offset_from(const planner *p, int direction, int line, const double *uv) {
  const double along = kl_clamp(uv[1 - direction], 0, 1);
  return kl_spans_between(&p->scale->breaks[direction],
                          kl_bay_line_at(NULL, &p->grid, direction, line, along).value.value,
                          uv[direction]);
}

// Straight on gives the simplest bays, unless it takes half of the room to a side.
static bool can_run_on(const planner *p, kl_guide guide, int direction, int end) {
  if (guide.end != KL_WHOLE_CURVE || p->lines[direction].are_rings) return false;
  const kl_joint_curve *curve = &p->skin->curves[guide.curve];
  const kl_hermite *across = &curve->coordinates[2 * guide.side + direction],
                   *along = &curve->coordinates[2 * guide.side + 1 - direction];
  const size_t last = curve->vertex_count - 1;
  const size_t vertex = (along->y[last].value > along->y[0].value) == (end == 1) ? last : 0;
  const double here = across->y[vertex].value, there = here + (end - along->y[vertex].value) *
                                                                  across->slopes[vertex].value /
                                                                  along->slopes[vertex].value;
  return there > here / 2 && there < (1 + here) / 2;
}

// Tries a line in the place of another, or before it: running on if it can, and then without.
static kl_status try_line(planner *p, int direction, int index, bool is_new, kl_bay_line line,
                          bool *taken) {
  *taken = false;
  for (int attempt = 0; attempt < 2 && !*taken; attempt++) {
    for (int end = 0; end < 2; end++)
      line.runs_on[end] = attempt == 0 && can_run_on(p, line.guides[end ? line.guide_count - 1 : 0],
                                                     direction, end);
    if (attempt == 0 && !line.runs_on[0] && !line.runs_on[1]) continue;
    kl_bay_lines lines = p->lines[direction];
    if (is_new) {
      KL_TRY(insert_line(p->ctx, p->arena, &lines, index, line));
    } else {
      KL_COPY(p->ctx, p->arena, lines.items, lines.items, (size_t)lines.count);
      lines.items[index] = line;
    }
    KL_TRY(try_lines(p, direction, lines, taken));
  }
  return KL_OK;
}

static kl_status try_new_line(planner *p, int direction, kl_guide guide, kl_line_rank rank,
                              bool *taken) {
  double uv[2];
  kl_bay_line line = {.rank = rank, .guide_count = 1};
  guide_point(p, guide, uv);
  KL_COPY(p->ctx, p->arena, line.guides, &guide, 1);
  return try_line(p, direction, kl_bay_at(&p->grid, direction, uv) + 1, true, line, taken);
}

// Tries to lead one of the two lines beside a guide through it, the nearer first.
static kl_status try_to_extend(planner *p, int direction, kl_guide guide, bool *taken) {
  double uv[2];
  guide_point(p, guide, uv);
  const int bay = kl_bay_at(&p->grid, direction, uv);
  const bool second_is_nearer =
      -offset_from(p, direction, bay + 1, uv) < offset_from(p, direction, bay, uv);
  *taken = false;
  for (int i = 0; i < 2 && !*taken; i++) {
    const int index = bay + (i != second_is_nearer);
    const kl_bay_line *old = &p->lines[direction].items[index];
    if (old->rank == KL_FIXED_LINE || fabs(offset_from(p, direction, index, uv)) > furthest_bend)
      continue;
    int place = 0;
    const kl_guide_course *courses = p->grid.courses[direction][index];
    while (place < old->guide_count && kl_guide_end(&courses[place], 0).value < uv[1 - direction])
      place++;
    // An end beside a guide would add nothing to it but a kink.
    for (int g = 0; guide.end != KL_WHOLE_CURVE && g < old->guide_count && place >= 0; g++) {
      const kl_breaks *breaks = &p->scale->breaks[1 - direction];
      if (kl_spans_between(breaks, uv[1 - direction], kl_guide_end(&courses[g], 0).value) <
              harmless_gap &&
          kl_spans_between(breaks, kl_guide_end(&courses[g], 1).value, uv[1 - direction]) <
              harmless_gap)
        place = -1;
    }
    if (place < 0) continue;
    kl_bay_line line = *old;
    KL_ALLOC(p->ctx, p->arena, line.guides, (size_t)++line.guide_count);
    for (int g = 0; g < old->guide_count; g++) line.guides[g + (g >= place)] = old->guides[g];
    line.guides[place] = guide;
    KL_TRY(try_line(p, direction, index, false, line, taken));
  }
  return KL_OK;
}

typedef struct candidate {
  kl_guide guide;
  int direction;  // of the line that it would rather have
  double span;    // the part of the skin that it runs along
} candidate;

// A joint that ends on a side belongs to the lines that end there.
static candidate candidate_of(const planner *p, kl_curve_side joint) {
  const kl_joint_curve *curve = &p->skin->curves[joint.curve];
  double spans[2], claims[2];
  for (int d = 0; d < 2; d++) {
    const double from = end_of(curve, joint.side, 0, d), to = end_of(curve, joint.side, 1, d);
    const double margin = harmless_gap / p->scale->breaks[d].span_count;
    spans[d] = fabs(to - from);
    claims[d] = spans[d] * p->scale->lengths[d] * (spans[d] > 1 - 2 * margin ? 1e3 : 1);
  }
  const int direction = claims[0] > 1.01 * claims[1];  // a diagonal is no toss-up
  return (candidate){{joint.curve, joint.side, KL_WHOLE_CURVE}, direction, spans[1 - direction]};
}

// The longest first. Those that are much alike keep their order, whatever round-off says.
static int by_span(const void *first, const void *second) {
  const candidate *a = first, *b = second;
  const double classes[] = {floor(8.37 * a->span / long_joint), floor(8.37 * b->span / long_joint)};
  if (classes[0] != classes[1]) return classes[0] > classes[1] ? -1 : 1;
  return (a->guide.curve > b->guide.curve) - (a->guide.curve < b->guide.curve);
}

static kl_status follow_joint(planner *p, const candidate *joint) {
  const kl_joint_curve *curve = &p->skin->curves[joint->guide.curve];
  const kl_line_choice under = kl_line_under(&p->grid, p->scale, curve, joint->guide.side);
  if (under.exists && p->lines[under.direction].items[under.line].rank == KL_FIXED_LINE)
    return KL_OK;
  bool taken = false;
  for (int attempt = 0; attempt < 2 && !taken; attempt++) {
    const int direction = joint->direction != attempt;
    KL_TRY(try_to_extend(p, direction, joint->guide, &taken));
    if (taken || under.exists) break;
    KL_TRY(try_new_line(p, direction, joint->guide,
                        joint->span >= long_joint ? KL_LONG_LINE : KL_SHORT_LINE, &taken));
  }
  return KL_OK;
}

static bool is_on_trim(const planner *p, const double *uv) {
  if (!p->skin->surface.trim) return false;
  const kl_trim_point nearest = kl_region_nearest(&p->region, uv[0], uv[1]);
  return isfinite(nearest.distance) &&
         hypot(kl_spans_between(&p->scale->breaks[0], uv[0], nearest.at[0]),
               kl_spans_between(&p->scale->breaks[1], uv[1], nearest.at[1])) < harmless_gap;
}

// Stresses are singular at a joint's end, and a response ripples unless the mesh moves with it.
static kl_status follow_end(planner *p, kl_guide end) {
  const kl_joint_curve *curve = &p->skin->curves[end.curve];
  const kl_line_choice under = kl_line_under(&p->grid, p->scale, curve, end.side);
  double uv[2];
  guide_point(p, end, uv);
  if (!under.exists || !curve->stops[end.end] || is_on_trim(p, uv)) return KL_OK;
  const int direction = 1 - under.direction, bay = kl_bay_at(&p->grid, direction, uv);
  const bool rising = uv[direction] > end_of(curve, end.side, 1 - end.end, direction);
  const double behind = fabs(offset_from(p, direction, bay + !rising, uv)),
               ahead = fabs(offset_from(p, direction, bay + rising, uv));
  const double length = fabs(kl_spans_between(&p->scale->breaks[direction], uv[direction],
                                              end_of(curve, end.side, 1 - end.end, direction)));
  bool taken;
  KL_TRY(try_to_extend(p, direction, end, &taken));
  if (taken || ahead < harmless_gap || behind < fmax(harmless_gap, fmin(harmless_stub, length / 4)))
    return KL_OK;
  return try_new_line(p, direction, end, KL_END_LINE, &taken);
}

static kl_status fence_side(planner *p, int direction, int end) {
  kl_bay_lines lines = p->lines[direction];
  const kl_breaks *breaks = &p->scale->breaks[direction];
  const int next = end ? lines.count - 2 : 1;
  if (lines.items[next].rank == KL_FIXED_LINE) return KL_OK;
  const kl_line_extent extent = kl_bay_line_extent(&p->grid, direction, next);
  const double room = fabs(kl_spans_between(breaks, end, end ? extent.greatest : extent.least)),
               strip = fmin(clamped_strip, room / 2);
  if (strip < least_clamped_strip) return KL_OK;
  const double at = kl_after_spans(breaks, end ? breaks->span_count - strip : strip);
  bool taken;
  KL_TRY(insert_line(p->ctx, p->arena, &lines, next + end, (kl_bay_line){.at = at}));
  return try_lines(p, direction, lines, &taken);
}

static bool moves(const planner *p, const kl_bay_line *line) {
  for (int g = 0; g < line->guide_count; g++)
    if (p->skin->curves[line->guides[g].curve].moves) return true;
  return false;
}

// Each line gets its mean place as its coordinate, so that the warp is as small as it can be.
static kl_status settle(const planner *p, kl_arena *owner, kl_bay_lines lines[2]) {
  bool any_moves = false;
  double furthest = 0;
  for (int d = 0; d < 2; d++) {
    lines[d] = p->lines[d];
    KL_COPY(p->ctx, owner, lines[d].items, p->lines[d].items, (size_t)lines[d].count);
    for (int i = 0; i < lines[d].count; i++) {
      kl_bay_line *line = &lines[d].items[i];
      if (line->rank == KL_FIXED_LINE) continue;
      const kl_line_extent extent = kl_bay_line_extent(&p->grid, d, i);
      line->at = extent.mean;
      KL_COPY(p->ctx, owner, line->guides, line->guides, (size_t)line->guide_count);
      any_moves |= moves(p, line);
      furthest =
          fmax(furthest, kl_spans_between(&p->scale->breaks[d], extent.least, extent.greatest));
    }
  }
  if (any_moves || furthest > (p->skin->surface.trim ? KL_NARROWEST_BAY / 2 : straight))
    return KL_OK;
  for (int d = 0; d < 2; d++)
    for (int i = 0; i < lines[d].count; i++) lines[d].items[i].rank = KL_FIXED_LINE;
  return KL_OK;
}

kl_status kl_add_joint_lines(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                             const kl_skin_scale *scale, kl_bay_lines lines[2]) {
  KL_SCRATCH(scratch);
  if (skin->joint_count == 0) return KL_OK;
  kl_bay_lines trial[] = {lines[0], lines[1]};
  planner p = {ctx, &scratch, skin, scale, .lines = trial};
  bool exists;
  KL_TRY(kl_bay_grid_create(ctx, &scratch, NULL, trial, skin->curves, &p.grid, &exists));
  KL_TRY(kl_region_create(ctx, &scratch, skin->surface, &p.region));
  candidate *joints;
  size_t count = 0;
  KL_ALLOC(ctx, &scratch, joints, skin->joint_count);
  for (const kl_curve_side *joint = skin->joints; joint < skin->joints + skin->joint_count; joint++)
    if (!skin->curves[joint->curve].on_trim[joint->side])
      joints[count++] = candidate_of(&p, *joint);
  qsort(joints, count, sizeof *joints, by_span);
  for (size_t j = 0; j < count; j++) {
    KL_TRY(kl_progress(ctx, "", 1));
    KL_TRY(follow_joint(&p, &joints[j]));
  }
  for (size_t j = 0; j < 2 * count; j++)
    KL_TRY(follow_end(&p, (kl_guide){joints[j / 2].guide.curve, joints[j / 2].guide.side, j % 2}));
  for (int side = 0; side < 4; side++)
    if (skin->clamped_sides >> side & 1) KL_TRY(fence_side(&p, side / 2, side % 2));
  return settle(&p, owner, lines);
}
