// Points, with their masses, and the equations that tie them to the shells.
#include "deck/contents.h"

kl_status kl_deck_add_point(kl_context *ctx, kl_deck *deck, const kl_patch_footprint *given) {
  if (kl_deck_point_of(deck, given)) return KL_OK;
  if (given->is_rigid && given->kind == KL_ON_POINT)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "a deck cannot carry the rigid point '%s', since one grid takes no moment about "
                   "its normal: tie it to a place",
                   given->name);
  KL_GROW(ctx, deck->arena, deck->points, deck->point_count + 1);
  kl_deck_point *point = &deck->points[deck->point_count++];
  point->given = given;
  KL_TRY(kl_deck_footprint_of(ctx, deck->arena, deck->state->model, given, &point->footprint));
  return kl_deck_footprint_mark(ctx, deck->arena, &point->footprint, &deck->marks);
}

kl_deck_point *kl_deck_point_of(const kl_deck *deck, const kl_patch_footprint *given) {
  for (size_t p = 0; p < deck->point_count; p++)
    if (deck->points[p].given == given) return &deck->points[p];
  return NULL;
}

// A mass that is spread is a part of its patches' sections.
static kl_status add_mass(kl_context *ctx, kl_deck *deck, const kl_patch_attachment *mass) {
  if (!mass->footprint->name) return KL_OK;
  KL_TRY(kl_deck_add_point(ctx, deck, mass->footprint));
  const double *values = mass->values->value;
  for (kl_deck_point *point = deck->points; point < deck->points + deck->point_count; point++)
    if (point->given == mass->footprint) kl_axpy(KL_MASS_SIZE, 1, values, point->mass);
  if (deck->format->has_point_elements || kl_dot(KL_MASS_SIZE - 1, values + 1, values + 1) == 0)
    return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT, "a %s deck cannot carry the rotary inertia on point '%s'",
                 deck->format->extension, mass->footprint->name);
}

kl_status kl_deck_mark_points(kl_context *ctx, kl_deck *deck) {
  const kl_model *model = deck->state->model;
  for (size_t b = 0; b < model->attachments->body_count; b++)
    KL_TRY(kl_deck_add_point(ctx, deck, model->attachments->bodies[b]));
  for (size_t m = 0; m < model->given.mass_count; m++)
    KL_TRY(add_mass(ctx, deck, model->given.masses[m]));
  return KL_OK;
}

kl_status kl_deck_place_points(kl_context *ctx, kl_deck *deck) {
  kl_quad_mesh *mesh = &deck->mesh;
  deck->shell_grid_count = mesh->grid_count;
  KL_GROW(ctx, deck->arena, mesh->grids, mesh->grid_count + deck->point_count);
  for (kl_deck_point *point = deck->points; point < deck->points + deck->point_count; point++) {
    const kl_patch_footprint *given = point->given;
    kl_grid_shares *tied = &point->tied;
    KL_TRY(kl_grid_spots_create(ctx, deck->arena, mesh, &point->footprint, &point->spots));
    KL_TRY(kl_grid_shares_create(ctx, deck->arena, mesh, &point->spots, tied));
    double total = 0;
    for (size_t i = 0; i < tied->count; i++) total += tied->weights[i];
    if (!(total > 0) || (point->spots.is_ragged && given->is_rigid))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "a deck's mesh cannot follow the place of point '%s': tie it to an edge",
                     given->name);
    for (size_t i = 0; i < tied->count; i++) {
      tied->weights[i] /= total;
      point->centroid =
          kl_vec3_step(point->centroid, tied->weights[i], mesh->grids[tied->grids[i]]);
    }
    point->grid = mesh->grid_count++;
    mesh->grids[point->grid] =
        given->has_at ? kl_vec3_load(given->numbers->value + KL_FOOTPRINT_AT) : point->centroid;
  }
  return KL_OK;
}

static kl_status add_equation(kl_context *ctx, kl_deck *deck, kl_deck_term first) {
  KL_GROW(ctx, deck->arena, deck->equations, deck->equation_count + 1);
  kl_deck_equation *made = &deck->equations[deck->equation_count++];
  KL_COPY(ctx, deck->arena, made->terms, &first, 1);
  made->count = 1;
  return KL_OK;
}

static kl_status add_term(kl_context *ctx, kl_deck *deck, kl_deck_term term) {
  kl_deck_equation *last = &deck->equations[deck->equation_count - 1];
  KL_GROW(ctx, deck->arena, last->terms, last->count + 1);
  last->terms[last->count++] = term;
  return KL_OK;
}

// A freedom of a grid follows the point's motion.
static kl_status follow(kl_context *ctx, kl_deck *deck, const kl_deck_point *point, size_t grid,
                        int freedom) {
  const kl_vec3 axis = deck->grids[grid].axes[freedom % 3], none = {0},
                arm = kl_vec3_sub(deck->mesh.grids[grid], deck->mesh.grids[point->grid]),
                by[] = {freedom < 3 ? axis : none, freedom < 3 ? kl_vec3_cross(arm, axis) : axis};
  KL_TRY(add_equation(ctx, deck, (kl_deck_term){grid, freedom, 1}));
  for (int f = 0; f < 6; f++) {
    const double factor = kl_vec3_dot(by[f / 3], deck->grids[point->grid].axes[f % 3]);
    if (fabs(factor) > 1e-12 * kl_vec3_norm(by[f / 3]))
      KL_TRY(add_term(ctx, deck, (kl_deck_term){point->grid, f, -factor}));
  }
  return KL_OK;
}

static kl_status tie_rigidly(kl_context *ctx, kl_deck *deck, const kl_deck_point *point) {
  for (size_t i = 0; i < point->tied.count; i++) {
    kl_deck_grid *grid = &deck->grids[point->tied.grids[i]];
    if (grid->held || grid->dependent)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "a deck cannot carry the rigid point '%s', whose place touches %s",
                     point->given->name, grid->held ? "a support" : "that of another");
    grid->dependent = (1U << 6) - 1;
    // An area's displacements leave it no way to turn.
    const int count = deck->format->has_point_elements   ? 0
                      : point->given->kind == KL_ON_AREA ? 3
                                                         : 6;
    for (int f = 0; f < count; f++) KL_TRY(follow(ctx, deck, point, point->tied.grids[i], f));
  }
  return KL_OK;
}

// The rows of the inverse of the footprint's tensor of inertia. A straight one has none about its
// own line, and a single grid none at all.
static void find_mobility(const kl_deck *deck, const kl_deck_point *point, kl_vec3 *rows) {
  kl_vec3 inertia[3] = {{0}}, longest = {0};
  double trace = 0;
  for (size_t i = 0; i < point->tied.count; i++) {
    const kl_vec3 arm = kl_vec3_sub(deck->mesh.grids[point->tied.grids[i]], point->centroid);
    trace += point->tied.weights[i] * kl_vec3_dot(arm, arm);
    if (kl_vec3_norm(arm) > kl_vec3_norm(longest)) longest = arm;
    for (int c = 0; c < 3; c++)
      inertia[c] = kl_vec3_step(inertia[c], point->tied.weights[i],
                                kl_vec3_cross(arm, kl_vec3_cross(kl_axis_direction(c), arm)));
  }
  const double determinant = kl_vec3_dot(inertia[0], kl_vec3_cross(inertia[1], inertia[2]));
  const kl_vec3 line = kl_vec3_unit(longest);
  for (int c = 0; c < 3; c++) {
    if (point->tied.count == 1)
      rows[c] = (kl_vec3){0};
    else if (determinant > 1e-6 * trace * trace * trace)
      rows[c] =
          kl_vec3_scale(1 / determinant, kl_vec3_cross(inertia[(c + 1) % 3], inertia[(c + 2) % 3]));
    else
      rows[c] =
          kl_vec3_scale(1 / trace, kl_vec3_cross(line, kl_vec3_cross(kl_axis_direction(c), line)));
  }
}

// Six equations. Their columns are the point's freedoms, and then each tied grid's displacements.
typedef struct fit {
  const kl_deck_point *point;
  size_t width;
  double *rows[6];
} fit;

static kl_deck_term term_of(const fit *self, int row, size_t column) {
  const double factor = self->rows[row][column];
  if (column < 6) return (kl_deck_term){self->point->grid, (int)column, factor};
  return (kl_deck_term){self->point->tied.grids[column / 3 - 2], (int)(column % 3), factor};
}

// Each row holds the forces into which a unit load on one of the point's freedoms is spread.
static void fill_fit(const kl_deck *deck, const fit *self) {
  const kl_deck_point *point = self->point;
  const kl_vec3 lever = kl_vec3_sub(deck->mesh.grids[point->grid], point->centroid);
  kl_vec3 mobility[3];
  find_mobility(deck, point, mobility);
  for (int f = 0; f < 6; f++) {
    const kl_vec3 axis = deck->grids[point->grid].axes[f % 3],
                  moment = f < 3 ? kl_vec3_cross(lever, axis) : axis,
                  turn = {kl_vec3_dot(mobility[0], moment), kl_vec3_dot(mobility[1], moment),
                          kl_vec3_dot(mobility[2], moment)};
    self->rows[f][f] = 1;
    for (size_t i = 0; i < point->tied.count; i++) {
      const size_t grid = point->tied.grids[i];
      const kl_vec3 force = kl_vec3_step(
          kl_vec3_cross(turn, kl_vec3_sub(deck->mesh.grids[grid], point->centroid)), f < 3, axis);
      for (size_t c = 0; c < 3; c++)
        self->rows[f][6 + 3 * i + c] =
            -point->tied.weights[i] * kl_vec3_dot(force, deck->grids[grid].axes[c]);
    }
  }
}

static double largest_of(const fit *self, int row) {
  double largest = 0;
  for (size_t c = 6; c < self->width; c++) largest = fmax(largest, fabs(self->rows[row][c]));
  return largest;
}

// A row is solved for the point's freedom, unless that is held or, in CalculiX, has an element:
// then for the free grid that counts most. Returns the width if there is none.
static size_t choose_pivot(const kl_deck *deck, const fit *self, int row, double least) {
  const kl_deck_grid *own = &deck->grids[self->point->grid];
  const bool is_held = own->held >> row & 1,
             has_element = own->springs[row] != 0 || (row < 3 && self->point->mass[0] != 0);
  if (!is_held && !(has_element && deck->format->becomes_solid)) return (size_t)row;
  size_t pivot = is_held ? self->width : (size_t)row;
  for (size_t c = 6; c < self->width; c++) {
    const kl_deck_term term = term_of(self, row, c);
    const kl_deck_grid *grid = &deck->grids[term.grid];
    if (!((grid->held | grid->dependent) >> term.freedom & 1) && fabs(term.factor) > least)
      least = fabs(term.factor), pivot = c;
  }
  return pivot;
}

static kl_status add_row(kl_context *ctx, kl_deck *deck, const fit *self, int row, size_t pivot) {
  const double negligible = 1e-11 * largest_of(self, row);
  KL_TRY(add_equation(ctx, deck, term_of(self, row, pivot)));
  for (size_t c = 0; c < self->width; c++)
    if (c != pivot && fabs(self->rows[row][c]) > negligible)
      KL_TRY(add_term(ctx, deck, term_of(self, row, c)));
  if (deck->equations[deck->equation_count - 1].count > 1) return KL_OK;
  const kl_deck_term alone = deck->equations[--deck->equation_count].terms[0];
  deck->grids[alone.grid].held |= 1U << alone.freedom;
  return KL_OK;
}

// Gauss and Jordan's elimination leaves each dependent freedom in one equation.
static kl_status tie_loosely(kl_context *ctx, kl_deck *deck, const kl_deck_point *point) {
  KL_SCRATCH(scratch);
  fit self = {point, 6 + 3 * point->tied.count, {NULL}};
  size_t pivots[6];
  double scales[6];
  for (int f = 0; f < 6; f++) KL_ALLOC(ctx, &scratch, self.rows[f], self.width);
  fill_fit(deck, &self);
  for (int f = 0; f < 6; f++) scales[f] = largest_of(&self, f);
  for (int f = 0; f < 6; f++) {
    const size_t pivot = pivots[f] =
        choose_pivot(deck, &self, f, 1e-6 * fmax(scales[f], scales[f / 3 * 3 + (f + 1) % 3]));
    if (pivot == self.width) continue;
    const kl_deck_term term = term_of(&self, f, pivot);
    deck->grids[term.grid].dependent |= 1U << term.freedom;
    for (int other = 0; other < 6; other++) {
      if (other == f) continue;
      kl_axpy(self.width, -self.rows[other][pivot] / term.factor, self.rows[f], self.rows[other]);
      self.rows[other][pivot] = 0;
    }
  }
  for (int f = 0; f < 6; f++)
    if (pivots[f] < self.width) KL_TRY(add_row(ctx, deck, &self, f, pivots[f]));
  return KL_OK;
}

kl_status kl_deck_tie_points(kl_context *ctx, kl_deck *deck) {
  for (size_t p = 0; p < deck->point_count; p++)
    if (deck->points[p].given->is_rigid) KL_TRY(tie_rigidly(ctx, deck, &deck->points[p]));
  for (size_t p = 0; p < deck->point_count; p++)
    if (!deck->points[p].given->is_rigid) KL_TRY(tie_loosely(ctx, deck, &deck->points[p]));
  return KL_OK;
}
