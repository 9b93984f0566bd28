#include "bays/grid.h"

#include "base/vector.h"

// Guides that meet within this have no link between them. A mesh's point may lie just there, and
// must not pass from one to the other by round-off, so all within it takes their mean.
static const double junction = 1e-4;

static int parent(const kl_bay_lines *lines, int line, int step) {
  int found = line + step;
  while (lines->items[found].rank >= lines->items[line].rank) found += step;
  return found;
}

// NOLINTBEGIN(misc-no-recursion): only to a line's parents, so no deeper than there are ranks

static kl_sloped at_share(kl_scalar_tape *tape, const kl_bay_grid *grid, int direction, int line,
                          double along, kl_sloped share) {
  const kl_bay_lines *lines = &grid->lines[direction];
  const kl_sloped low = kl_bay_line_at(tape, grid, direction, parent(lines, line, -1), along),
                  high = kl_bay_line_at(tape, grid, direction, parent(lines, line, 1), along);
  return (kl_sloped){kl_real_between(tape, low.value, high.value, share.value),
                     low.slope + share.value.value * (high.slope - low.slope) +
                         share.slope * (high.value.value - low.value.value)};
}

// Round a ring, one of the two guides is taken a whole turn before or after where it lies.
typedef struct link {
  const kl_guide_course *guides[2];
  double turns[2];
} link;

static kl_sloped on_link(kl_scalar_tape *tape, const kl_bay_grid *grid, int direction, int line,
                         double along, const link *between) {
  kl_real ends[2];
  for (int i = 0; i < 2; i++)
    ends[i] =
        kl_real_add(tape, kl_guide_end(between->guides[i], 1 - i), kl_real_of(between->turns[i]));
  const kl_real from = between->guides[0]->shares[1], to = between->guides[1]->shares[0];
  const double length = ends[1].value - ends[0].value;
  if (length < junction) {
    const kl_sloped a = kl_hermite_at(tape, &between->guides[0]->across, along - between->turns[0]),
                    b = kl_hermite_at(tape, &between->guides[1]->across, along - between->turns[1]);
    return (kl_sloped){kl_real_mix(tape, 0.5, a.value, 0.5, b.value), (a.slope + b.slope) / 2};
  }
  const kl_real fraction = kl_real_fraction(tape, ends[0], ends[1], kl_real_of(along));
  return at_share(
      tape, grid, direction, line, along,
      (kl_sloped){kl_real_between(tape, from, to, fraction), (to.value - from.value) / length});
}

static bool is_on_link(const link *between, double along) {
  const double from = kl_guide_end(between->guides[0], 1).value + between->turns[0],
               to = kl_guide_end(between->guides[1], 0).value + between->turns[1];
  return to - from < junction ? fabs(along - (from + to) / 2) < junction
                              : along > from && along < to;
}

kl_sloped kl_bay_line_at(kl_scalar_tape *tape, const kl_bay_grid *grid, int direction, int line,
                         double along) {
  const kl_bay_line *self = &grid->lines[direction].items[line];
  if (self->rank == KL_FIXED_LINE) return (kl_sloped){kl_real_of(self->at), 0};
  const kl_guide_course *first = grid->courses[direction][line],
                        *last = first + self->guide_count - 1, *guide = first;
  const bool is_ring = grid->lines[direction].are_rings;
  while (guide < last && along > kl_guide_end(guide, 1).value) guide++;
  const link around[] = {{{guide > first ? guide - 1 : last, guide}, {guide > first ? 0 : -1, 0}},
                         {{guide, guide < last ? guide + 1 : first}, {0, guide < last ? 0 : 1}}};
  for (int i = 0; i < 2; i++)
    if ((is_ring || around[i].turns[i] == 0) && is_on_link(&around[i], along))
      return on_link(tape, grid, direction, line, along, &around[i]);
  for (int end = 0; end < 2; end++) {
    const double beyond = (along - kl_guide_end(guide, end).value) * (end ? 1 : -1);
    if (beyond > 0 && !self->runs_on[end])
      return at_share(tape, grid, direction, line, along, (kl_sloped){guide->shares[end], 0});
  }
  return kl_hermite_at(tape, &guide->across, along);
}

// NOLINTEND(misc-no-recursion)

static kl_real line_through(kl_scalar_tape *tape, const kl_bay_grid *grid, int direction, int line,
                            kl_real along) {
  return kl_sloped_follow(tape, kl_bay_line_at(tape, grid, direction, line, along.value), along);
}

static kl_status set_course(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                            const kl_joint_curve *curve, kl_guide guide, int direction,
                            kl_guide_course *course, bool *exists) {
  const size_t last = curve->vertex_count - 1, count = guide.end == KL_WHOLE_CURVE ? last + 1 : 1;
  const kl_real *running = curve->coordinates[2 * guide.side + 1 - direction].y;
  const bool from_last =
      guide.end == KL_WHOLE_CURVE ? running[last].value < running[0].value : guide.end == 1;
  kl_real *along, *across;
  KL_ALLOC(ctx, owner, along, 2 * count);
  across = along + count;
  for (size_t i = 0; i < count; i++) {
    const size_t vertex = from_last ? last - i : i;
    along[i] = running[vertex];
    across[i] = kl_joint_curve_vertex(curve, vertex, guide.side, direction);
    if (i > 0 && along[i].value <= along[i - 1].value) *exists = false;
  }
  return *exists ? kl_hermite_create(ctx, owner, tape, along, across, count, &course->across)
                 : KL_OK;
}

static void set_shares(kl_scalar_tape *tape, const kl_bay_grid *grid, int direction, int line,
                       kl_guide_course *course) {
  for (int end = 0; end < 2; end++) {
    kl_real parents[2];
    for (int i = 0; i < 2; i++)
      parents[i] =
          line_through(tape, grid, direction, parent(&grid->lines[direction], line, 2 * i - 1),
                       kl_guide_end(course, end));
    course->shares[end] = kl_real_fraction(tape, parents[0], parents[1],
                                           course->across.y[end ? course->across.count - 1 : 0]);
  }
}

kl_status kl_bay_grid_create(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                             const kl_bay_lines lines[2], const kl_joint_curve *curves,
                             kl_bay_grid *grid, bool *exists) {
  *exists = true;
  grid->lines = lines;
  for (int d = 0; d < 2; d++) {
    KL_ALLOC(ctx, owner, grid->courses[d], (size_t)lines[d].count);
    for (kl_line_rank rank = KL_LONG_LINE; rank < KL_LINE_RANKS; rank++) {
      for (int i = 0; i < lines[d].count; i++) {
        const kl_bay_line *line = &lines[d].items[i];
        if (line->rank != rank) continue;
        KL_ALLOC(ctx, owner, grid->courses[d][i], (size_t)line->guide_count);
        for (int g = 0; g < line->guide_count; g++) {
          kl_guide_course *course = &grid->courses[d][i][g];
          KL_TRY(set_course(ctx, owner, tape, &curves[line->guides[g].curve], line->guides[g], d,
                            course, exists));
          if (!*exists) return KL_OK;
          set_shares(tape, grid, d, i, course);
        }
      }
    }
  }
  return KL_OK;
}

int kl_bay_at(const kl_bay_grid *grid, int direction, const double *uv) {
  const double along = kl_clamp(uv[1 - direction], 0, 1);
  int low = 0, high = grid->lines[direction].count - 1;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    const double line = kl_bay_line_at(NULL, grid, direction, middle, along).value.value;
    *(uv[direction] < line ? &high : &low) = middle;
  }
  return low;
}

kl_real kl_bay_grid_coordinate(kl_scalar_tape *tape, const kl_bay_grid *grid, const kl_real *uv,
                               int direction) {
  const int d = direction, bay = kl_bay_at(grid, d, (const double[]){uv[0].value, uv[1].value});
  const kl_bay_line *edges = &grid->lines[d].items[bay];
  if (edges[0].rank == KL_FIXED_LINE && edges[1].rank == KL_FIXED_LINE) return uv[d];
  const double inside = kl_clamp(uv[1 - d].value, 0, 1);
  const kl_real along = inside == uv[1 - d].value ? uv[1 - d] : kl_real_of(inside);
  const kl_real fraction = kl_real_fraction(tape, line_through(tape, grid, d, bay, along),
                                            line_through(tape, grid, d, bay + 1, along), uv[d]);
  return kl_real_between(tape, kl_real_of(edges[0].at), kl_real_of(edges[1].at), fraction);
}

void kl_bay_grid_locate(kl_scalar_tape *tape, const kl_bay_grid *grid, const kl_real *uv,
                        kl_real *at) {
  for (int d = 0; d < 2; d++) at[d] = kl_bay_grid_coordinate(tape, grid, uv, d);
}

// The curve on which one of the mesh's coordinates is constant.
typedef struct level {
  int direction, bay;
  double at;
} level;

static level level_of(const kl_bay_grid *grid, int direction, double at) {
  const kl_bay_lines *lines = &grid->lines[direction];
  int low = 0, high = lines->count - 1;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    *(at < lines->items[middle].at ? &high : &low) = middle;
  }
  return (level){direction, low, at};
}

static kl_sloped level_at(kl_scalar_tape *tape, const kl_bay_grid *grid, level curve,
                          double along) {
  const kl_bay_line *edges = &grid->lines[curve.direction].items[curve.bay];
  if (edges[0].rank == KL_FIXED_LINE && edges[1].rank == KL_FIXED_LINE)
    return (kl_sloped){kl_real_of(curve.at), 0};
  if (grid->lines[curve.direction].are_rings && along >= 1) along = 0;  // so the seam stays shut
  const double share = (curve.at - edges[0].at) / (edges[1].at - edges[0].at);
  const kl_sloped low = kl_bay_line_at(tape, grid, curve.direction, curve.bay, along),
                  high = kl_bay_line_at(tape, grid, curve.direction, curve.bay + 1, along);
  return (kl_sloped){kl_real_mix(tape, 1 - share, low.value, share, high.value),
                     (1 - share) * low.slope + share * high.slope};
}

// Where two levels cross: u = U(v) and v = V(u). Newton's method on v, within a bracket.
void kl_bay_grid_place(kl_scalar_tape *tape, const kl_bay_grid *grid, const double *at,
                       kl_real *uv) {
  enum { MOST_STEPS = 60 };
  const double round_off = 1e-15;
  const level first = level_of(grid, 0, at[0]), second = level_of(grid, 1, at[1]);
  double v = at[1], bracket[2] = {0, 1};
  for (int i = 0; i < MOST_STEPS; i++) {
    const kl_sloped u_of_v = level_at(NULL, grid, first, v),
                    v_of_u = level_at(NULL, grid, second, u_of_v.value.value);
    const double miss = v_of_u.value.value - v;
    if (fabs(miss) < round_off) break;
    bracket[miss < 0] = v;
    v += miss / (1 - u_of_v.slope * v_of_u.slope);
    if (!(v >= bracket[0] && v <= bracket[1])) v = (bracket[0] + bracket[1]) / 2;
  }
  kl_sloped levels[2];
  levels[0] = level_at(tape, grid, first, v);
  levels[1] = level_at(tape, grid, second, levels[0].value.value);
  const double gain = 1 / (1 - levels[0].slope * levels[1].slope);
  for (int d = 0; d < 2; d++)
    uv[d] = kl_real_binary(tape, levels[d].value.value, levels[d].value, gain, levels[1 - d].value,
                           gain * levels[d].slope);
}
