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

KL_INLINE void apply_tangents(const kl_group *group, int count, function b,
                              kl_triple (*applied)[MAX_ROWS]) {
  const int stride = group->tangent_stride, rows = 3 * count * group->sides;
  for (int batch = 0; batch < group->batch_count; batch++) {
    kl_lanes n[KL_JET];
    KL_UNROLL
    for (int d = 0; d < count; d++) n[d] = basis_of(group, batch, b)[d];
    const kl_lanes *row = &group->tangents[batch * stride * stride + 3 * count * b.side];
    for (int r = 0; r < rows; r++, row += stride) {
      kl_triple sum = {{n[0] * row[0], n[0] * row[1], n[0] * row[2]}};
      KL_UNROLL
      for (int d = 1; d < count; d++)
        sum = kl_step(sum, n[d], (kl_triple){{row[3 * d], row[3 * d + 1], row[3 * d + 2]}});
      applied[batch][r] = sum;
    }
  }
}

KL_INLINE void add_group(kl_matrix *matrix, const kl_group *group, int count) {
  function sorted[2 * KL_MAX_FUNCTIONS];
  const int function_count = sort_functions(matrix, group, sorted);
  kl_triple applied[KL_MAX_GROUP][MAX_ROWS];
  for (int b = 0, first = 0; b < function_count; b++) {
    const int column = sorted[b].place;
    while (sorted[first].place < column) first++;  // a node may be on both sides of a crease
    apply_tangents(group, count, sorted[b], applied);
    const int *rows = &matrix->rows[matrix->column_start[column]];
    double *const columns[3] = {kl_matrix_column(matrix, column, 0),
                                kl_matrix_column(matrix, column, 1),
                                kl_matrix_column(matrix, column, 2)};
    for (int a = first, slot = 0; a < function_count; a++) {
      kl_triple block[3] = {{{{0}}}};  // by rows
      for (int batch = 0; batch < group->batch_count; batch++) {
        const kl_lanes *n = basis_of(group, batch, sorted[a]);
        const kl_triple *t = &applied[batch][3 * count * sorted[a].side];
        KL_UNROLL
        for (int d = 0; d < count; d++) {
          KL_UNROLL
          for (int i = 0; i < 3; i++) block[i] = kl_step(block[i], n[d], t[3 * d + i]);
        }
      }
      while (rows[slot] < sorted[a].place) slot++;
      KL_UNROLL
      for (int c = 0; c < 3; c++)
        kl_triple_accumulate(&columns[c][3 * slot],
                             (kl_triple){{block[0].c[c], block[1].c[c], block[2].c[c]}});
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
