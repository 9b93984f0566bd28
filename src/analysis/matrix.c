// K[a][b] += sum over points of N_a^T C N_b. For each b, C N_b is formed once and then contracted
// with every a at or below it; the sums stay in registers, and go straight into the matrix.
#include "analysis/matrix.h"

enum { MAX_ROWS = 18 };

typedef struct function {
  int place;
  short side, index;
} function;

static int sort_functions(const kl_matrix *matrix, const kl_group *group, function *sorted) {
  int count = 0;
  for (int side = 0; side < group->sides; side++) {
    for (int a = 0; a < group->sites[side].count; a++) {
      const function next = {matrix->place[group->sites[side].nodes[a]], (short)side, (short)a};
      int slot = count++;
      for (; slot > 0 && sorted[slot - 1].place > next.place; slot--)
        sorted[slot] = sorted[slot - 1];
      sorted[slot] = next;
    }
  }
  return count;
}

KL_INLINE const kl_lanes *basis_of(const kl_group *group, int batch, function f) {
  return &group->sites[batch * group->sides + f.side].basis[f.index][group->first];
}

typedef kl_triple applied_tangents[KL_MAX_GROUP][MAX_ROWS];  // C N_b

KL_INLINE void apply_tangent(const kl_group *group, int count, int batch, function b,
                             kl_triple *applied) {
  const int stride = group->tangent_stride, rows = 3 * count * group->sides;
  kl_lanes n[KL_JET];
  KL_UNROLL
  for (int d = 0; d < count; d++) n[d] = basis_of(group, batch, b)[d];
  const kl_lanes *row = &group->tangents[batch * stride * stride + 3 * count * b.side];
  for (int r = 0; r < rows; r++, row += stride) {
    kl_triple sum = {{n[0] * row[0], n[0] * row[1], n[0] * row[2]}};
    KL_UNROLL
    for (int d = 1; d < count; d++)
      sum = kl_step(sum, n[d], (kl_triple){{row[3 * d], row[3 * d + 1], row[3 * d + 2]}});
    applied[r] = sum;
  }
}

// Adds the blocks of the functions from `a` to `end` to the block column `column`.
KL_INLINE void add_column(kl_matrix *matrix, const kl_group *group, int count, int column,
                          const function *a, const function *end, applied_tangents applied) {
  const int *rows = &matrix->rows[matrix->column_start[column]];
  double *const columns[3] = {kl_matrix_column(matrix, column, 0),
                              kl_matrix_column(matrix, column, 1),
                              kl_matrix_column(matrix, column, 2)};
  for (int slot = 0; a < end; a++) {
    while (rows[slot] < a->place) slot++;
    KL_UNROLL
    for (int c = 0; c < 3; c++) __builtin_prefetch(&columns[c][3 * slot + 2], 1);
    kl_triple block[3] = {{{{0}}}};  // by rows
    for (int batch = 0; batch < group->batch_count; batch++) {
      const kl_lanes *n = basis_of(group, batch, *a);
      const kl_triple *t = &applied[batch][3 * count * a->side];
      KL_UNROLL
      for (int d = 0; d < count; d++) {
        KL_UNROLL
        for (int i = 0; i < 3; i++) block[i] = kl_step(block[i], n[d], t[3 * d + i]);
      }
    }
    KL_UNROLL
    for (int c = 0; c < 3; c++)
      kl_triple_accumulate(&columns[c][3 * slot],
                           (kl_triple){{block[0].c[c], block[1].c[c], block[2].c[c]}});
  }
}

KL_INLINE void add_group(kl_matrix *matrix, const kl_group *group, int count) {
  enum { COLUMNS_AT_ONCE = 4 };  // a group's tangents do not stay in the first-level cache
  function sorted[2 * KL_MAX_FUNCTIONS];
  const function *end = sorted + sort_functions(matrix, group, sorted), *first = sorted;
  applied_tangents applied[COLUMNS_AT_ONCE];
  for (const function *b = sorted; b < end;) {
    const int columns = end - b < COLUMNS_AT_ONCE ? (int)(end - b) : COLUMNS_AT_ONCE;
    for (int batch = 0; batch < group->batch_count; batch++)
      for (int c = 0; c < columns; c++) apply_tangent(group, count, batch, b[c], applied[c][batch]);
    for (int c = 0; c < columns; c++, b++) {
      while (first->place < b->place) first++;  // a node may be on both sides of a crease
      add_column(matrix, group, count, b->place, first, end, applied[c]);
    }
  }
}

KL_KERNEL void kl_matrix_add(kl_matrix *matrix, const kl_group *group) {
  switch (group->count) {
    case 1:
      add_group(matrix, group, 1);
      break;
    case 2:
      add_group(matrix, group, 2);
      break;
    case 3:
      add_group(matrix, group, 3);
      break;
    default:
      add_group(matrix, group, KL_JET - 1);
      break;
  }
}
