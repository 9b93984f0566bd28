// A control point shares elements only with those at most a degree away in each direction. So a
// field's row is stored as that window of the net, with three numbers for each point.
#include "structure/work_matrix.h"

#include "structure/scatter.h"

struct kl_work_matrix {
  const kl_structure *structure;
  const kl_tests *tests;
  kl_work_shape shape;
  int field_count, fields[KL_DESIGN_FIELDS];  // those that the work depends on

  int first_point, net[2];  // the strip's control points: whole rows of the mesh's
  int degree[2], window_size;
  int offsets[KL_MAX_FUNCTIONS];  // in a window, of an element's functions from its first

  double *windows;          // [control point][field][window]
  double *section_rows;     // [number of the section][control point][3]
  double *values, *result;  // of the tests; see structure/test_functions.h
};

static size_t point_count(const kl_work_matrix *self) {
  return (size_t)self->net[0] * (size_t)self->net[1];
}

// Of the neighbour that lies `down` rows and `across` columns from a window's centre.
static int window_entry(const kl_work_matrix *self, int down, int across) {
  return 3 * ((self->degree[0] + down) * (2 * self->degree[1] + 1) + self->degree[1] + across);
}

static double *windows_of(const kl_work_matrix *self, size_t point) {
  return self->windows + point * (size_t)(self->field_count * self->window_size);
}

static void take_in_tests(kl_work_matrix *self) {
  const size_t width = kl_tests_width(self->tests), size = kl_structure_unknowns(self->structure);
  const double *fields = self->tests->fields + 3 * (size_t)self->first_point;
  for (size_t i = 0; i < 3 * point_count(self); i++)
    for (size_t j = 0; j < self->tests->count; j++)
      self->values[i * width + j] = fields[j * size + i];
}

kl_status kl_work_matrix_create(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                                const kl_strip *strip, kl_work_shape shape, const kl_tests *tests,
                                kl_work_matrix **made) {
  const kl_mesh *mesh = strip->mesh;
  const int *rows = mesh->axis[0].first_function, columns = mesh->space->basis[1].count;
  const int first = rows[mesh->batches[strip->first_batch].element[0]],
            last = rows[mesh->batches[strip->end_batch - 1].element[0]] + mesh->axis[0].degree;
  KL_ALLOC(ctx, arena, *made, 1);
  kl_work_matrix *self = *made;
  *self = (kl_work_matrix){structure,
                           tests,
                           shape,
                           .first_point = (int)mesh->first_control_point + first * columns,
                           .net = {last + 1 - first, columns},
                           .degree = {mesh->axis[0].degree, mesh->axis[1].degree}};
  self->window_size = window_entry(self, self->degree[0], self->degree[1]) + 3;
  for (int f = 0; f < KL_DESIGN_FIELDS; f++)
    if (shape.fields[f].count > 0) self->fields[self->field_count++] = f;
  for (int a = 0; a < kl_mesh_element_functions(mesh); a++)
    self->offsets[a] = window_entry(self, a / (self->degree[1] + 1), a % (self->degree[1] + 1)) -
                       window_entry(self, 0, 0);
  KL_ALLOC(ctx, arena, self->windows,
           point_count(self) * (size_t)(self->field_count * self->window_size) + 1);
  if (shape.section)
    KL_ALLOC(ctx, arena, self->section_rows, KL_SECTION_SIZE * 3 * point_count(self));
  KL_TRY(kl_tests_allocate(ctx, arena, tests, 3 * point_count(self), &self->values));
  KL_TRY(kl_tests_allocate(ctx, arena, tests, KL_DESIGN_FIELDS, &self->result));
  take_in_tests(self);
  return KL_OK;
}

// A row's product with the jet of one function, in each of the three directions.
KL_INLINE kl_triple apply_row(kl_jet_entries test, const kl_triple *row, const kl_lanes *function) {
  kl_triple sum = kl_scale(function[test.first], row[test.first]);
  KL_UNROLL
  for (int d = test.first + 1; d < test.first + test.count; d++)
    sum = kl_step(sum, function[d], row[d]);
  return sum;
}

KL_INLINE const kl_triple *row_of(const kl_work_rows *rows, int field, int entry) {
  if (field == KL_BY_THICKNESS) return rows->gauge.thickness;
  return field == KL_BY_WARP ? rows->warp[entry] : rows->shape.position[field][entry];
}

// As kl_triple_accumulate, but in one store, which also adds zero to the number after the three.
KL_INLINE void accumulate(double *to, kl_triple sums) {
  kl_lanes_store(to, kl_lanes_load(to) + (kl_lanes){1, 1, 1, 0} * kl_triple_sum(sums));
}

// Batches in one element.
typedef struct group {
  int count;
  const kl_element_basis *bases;
  const kl_work_rows *rows;
} group;

// Adds to the rows of one field, which reads these entries of its jet and of the test's.
KL_INLINE void add_field(const kl_work_matrix *self, int slot, kl_jet_entries test,
                         kl_jet_entries entries, group batches) {
  enum { AT_ONCE = 4 };  // rows, whose sums fill the registers; an element has at least so many
  const int field = self->fields[slot], count = batches.bases->count;
  double *centres[KL_MAX_FUNCTIONS];  // where each row has the element's first function
  for (int b = 0; b < count; b++)
    centres[b] = windows_of(self, (size_t)(batches.bases->control_points[b] - self->first_point)) +
                 slot * self->window_size + window_entry(self, 0, 0) - self->offsets[b];
  for (int a = 0; a < count; a++) {
    kl_triple applied[KL_MAX_GROUP][KL_JET];
    for (int batch = 0; batch < batches.count; batch++) {
      KL_UNROLL
      for (int e = entries.first; e < entries.first + entries.count; e++)
        applied[batch][e] =
            apply_row(test, row_of(&batches.rows[batch], field, e), batches.bases[batch].values[a]);
    }
    const int column = self->offsets[a];
    for (int done = 0; done < count; done += AT_ONCE) {
      const int first = done + AT_ONCE <= count ? done : count - AT_ONCE;
      kl_triple sums[AT_ONCE];
      KL_UNROLL
      for (int n = 0; n < AT_ONCE; n++) sums[n] = (kl_triple){0};
      for (int batch = 0; batch < batches.count; batch++) {
        for (int e = entries.first; e < entries.first + entries.count; e++) {
          KL_UNROLL
          for (int n = 0; n < AT_ONCE; n++)
            sums[n] =
                kl_step(sums[n], batches.bases[batch].values[first + n][e], applied[batch][e]);
        }
      }
      KL_UNROLL
      for (int n = 0; n < AT_ONCE; n++)
        if (first + n >= done) accumulate(centres[first + n] + column, sums[n]);
    }
  }
}

KL_INLINE void add_section_rows(kl_work_matrix *self, const kl_element_basis *basis,
                                const kl_gauge_rows *rows) {
  for (const struct kl_section_row *s = rows->section; s < rows->section + rows->count; s++) {
    for (int a = 0; a < basis->count; a++) {
      const kl_triple applied = apply_row(self->shape.test, s->row, basis->values[a]);
      const size_t point = (size_t)(basis->control_points[a] - self->first_point);
      for (int i = 0; i < s->count; i++)
        kl_triple_accumulate(
            self->section_rows + 3 * ((size_t)(s->first + i) * point_count(self) + point),
            kl_scale(s->shares[i], applied));
    }
  }
}

static bool are_same(kl_jet_entries a, kl_jet_entries b) {
  return a.first == b.first && a.count == b.count;
}

KL_KERNEL void kl_work_matrix_add(kl_work_matrix *matrix, int batch_count,
                                  const kl_element_basis *bases, const kl_work_rows *rows) {
  const kl_jet_entries test = matrix->shape.test, value = {KL_VALUE, 1}, slopes = {KL_DU, 2},
                       derivatives = {KL_DU, KL_JET - 1};
  const group batches = {batch_count, bases, rows};
  for (int slot = 0; slot < matrix->field_count; slot++) {
    // The loops are unrolled for a shell's shape and thickness, and for a load.
    const kl_jet_entries entries = matrix->shape.fields[matrix->fields[slot]];
    if (are_same(test, derivatives) && are_same(entries, derivatives))
      add_field(matrix, slot, derivatives, derivatives, batches);
    else if (are_same(test, derivatives) && are_same(entries, value))
      add_field(matrix, slot, derivatives, value, batches);
    else if (are_same(test, value) && are_same(entries, slopes))
      add_field(matrix, slot, value, slopes, batches);
    else
      add_field(matrix, slot, test, entries, batches);
  }
  for (int batch = 0; matrix->shape.section && batch < batch_count; batch++)
    add_section_rows(matrix, &bases[batch], &rows[batch].gauge);
}

KL_KERNEL void kl_work_matrix_weigh(kl_work_matrix *matrix, const kl_element_basis *basis,
                                    const kl_work_rows *rows, size_t entry) {
  const size_t width = kl_tests_width(matrix->tests);
  for (int a = 0; a < basis->count; a++) {
    const kl_triple applied = apply_row(matrix->shape.test, rows->shape.weight, basis->values[a]);
    kl_tests_multiply(
        width, (kl_strided){(const double *)&applied, KL_LANES, 3, 1, KL_LANES},
        matrix->values + 3 * (size_t)(basis->control_points[a] - matrix->first_point) * width,
        a > 0, matrix->result);
  }
  for (size_t lane = 0; lane < KL_LANES; lane++)
    kl_tests_add(matrix->tests, entry + lane, 1, matrix->result + lane * width);
}

static size_t design_entry(kl_design design, int field, size_t point) {
  if (field == KL_BY_THICKNESS) return (size_t)(design.thickness - design.points) + point;
  if (field == KL_BY_WARP) return (size_t)(design.warp - design.points) + 3 * point + 1;
  return 3 * point + (size_t)field;
}

// Leaves a row of results for each field.
static void multiply_windows(kl_work_matrix *self, size_t point) {
  const size_t width = kl_tests_width(self->tests);
  const int at[] = {(int)point / self->net[1], (int)point % self->net[1]};
  int from[2], to[2];  // the window, as far as it lies in the strip
  for (int d = 0; d < 2; d++) {
    from[d] = at[d] < self->degree[d] ? -at[d] : -self->degree[d];
    to[d] = self->net[d] - 1 - at[d] < self->degree[d] ? self->net[d] - 1 - at[d] : self->degree[d];
  }
  const double *windows = windows_of(self, point);
  for (int down = from[0]; down <= to[0]; down++)
    kl_tests_multiply(
        width,
        (kl_strided){windows + window_entry(self, down, from[1]), self->field_count,
                     3 * (to[1] + 1 - from[1]), self->window_size, 1},
        self->values + 3 * (size_t)((int)point + down * self->net[1] + from[1]) * width,
        down > from[0], self->result);
}

void kl_work_matrix_apply(kl_work_matrix *matrix, double *by_section) {
  const size_t width = kl_tests_width(matrix->tests), count = point_count(matrix);
  for (size_t point = 0; point < count; point++) {
    multiply_windows(matrix, point);
    for (int slot = 0; slot < matrix->field_count; slot++)
      kl_tests_add(matrix->tests,
                   design_entry(matrix->structure->design, matrix->fields[slot],
                                (size_t)matrix->first_point + point),
                   1, matrix->result + (size_t)slot * width);
  }
  if (matrix->shape.section)
    kl_tests_multiply(
        width,
        (kl_strided){matrix->section_rows, KL_SECTION_SIZE, 3 * (int)count, 3 * (int)count, 1},
        matrix->values, true, by_section);
}
