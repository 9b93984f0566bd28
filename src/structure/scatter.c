// K[a][b] += sum over points of N_a^T C N_b. For each b, C N_b is formed once and then contracted
// with every a at or below it; the sums stay in registers, and go straight into the matrix.
#include "structure/scatter.h"

#include "base/tile.h"

typedef struct function {
  int place;
  short side, index;
} function;

// Returns the end of the list.
static const function *sort_functions(const kl_matrix *matrix, const kl_element_basis *bases,
                                      int sides, function *sorted) {
  int count = 0;
  for (int side = 0; side < sides; side++) {
    for (int a = 0; a < bases[side].count; a++) {
      const function next = {matrix->place[bases[side].control_points[a]], (short)side, (short)a};
      int slot = count++;
      for (; slot > 0 && sorted[slot - 1].place > next.place; slot--)
        sorted[slot] = sorted[slot - 1];
      sorted[slot] = next;
    }
  }
  return sorted + count;
}

typedef kl_triple applied_tangents[KL_MAX_GROUP][KL_SHELL_ROWS];  // C N_b

KL_INLINE void apply_tangent(const kl_group *group, int count, int batch, function b,
                             kl_triple *applied) {
  const int rows = 3 * count;
  kl_lanes n[KL_JET];
  KL_UNROLL
  for (int d = 0; d < count; d++) n[d] = group->bases[batch].values[b.index][group->first + d];
  const kl_lanes *row = &group->tangents[batch * rows * rows];
  for (int r = 0; r < rows; r++, row += rows) {
    kl_triple sum = {{n[0] * row[0], n[0] * row[1], n[0] * row[2]}};
    KL_UNROLL
    for (int d = 1; d < count; d++)
      sum = kl_step(sum, n[d], (kl_triple){{row[3 * d], row[3 * d + 1], row[3 * d + 2]}});
    applied[r] = sum;
  }
}

KL_INLINE void add_column(kl_matrix *matrix, const kl_group *group, int count, const function *b,
                          const function *end, applied_tangents applied) {
  kl_cursor at = kl_cursor_at(matrix, b->place);
  for (const function *a = b; a < end; a++) {
    kl_cursor_descend(&at, a->place);
    KL_UNROLL
    for (int c = 0; c < 3; c++) __builtin_prefetch(at.entry + c * at.stride + 2, 1);
    kl_triple block[3] = {{{{0}}}};  // by rows
    for (int batch = 0; batch < group->batch_count; batch++) {
      const kl_lanes *n = &group->bases[batch].values[a->index][group->first];
      KL_UNROLL
      for (int d = 0; d < count; d++) {
        KL_UNROLL
        for (int i = 0; i < 3; i++) block[i] = kl_step(block[i], n[d], applied[batch][3 * d + i]);
      }
    }
    KL_UNROLL
    for (int c = 0; c < 3; c++)
      kl_triple_accumulate(at.entry + c * at.stride,
                           (kl_triple){{block[0].c[c], block[1].c[c], block[2].c[c]}});
  }
}

KL_INLINE void add_group(kl_matrix *matrix, const kl_group *group, int count) {
  enum { COLUMNS_AT_ONCE = 4 };  // a group's tangents do not stay in the first-level cache
  function sorted[KL_MAX_FUNCTIONS];
  const function *end = sort_functions(matrix, group->bases, 1, sorted);
  applied_tangents applied[COLUMNS_AT_ONCE];
  for (const function *b = sorted; b < end;) {
    const int columns = end - b < COLUMNS_AT_ONCE ? (int)(end - b) : COLUMNS_AT_ONCE;
    for (int batch = 0; batch < group->batch_count; batch++)
      for (int c = 0; c < columns; c++) apply_tangent(group, count, batch, b[c], applied[c][batch]);
    for (int c = 0; c < columns; c++, b++) add_column(matrix, group, count, b, end, applied[c]);
  }
}

KL_INLINE void add_diagonals(kl_matrix *matrix, const kl_group *group, int count) {
  function sorted[KL_MAX_FUNCTIONS];
  const function *end = sort_functions(matrix, group->bases, 1, sorted);
  for (const function *b = sorted; b < end; b++) {
    kl_lanes applied[KL_MAX_GROUP][KL_JET];
    for (int i = 0; i < group->batch_count * count; i++) {
      const kl_lanes *row = &group->tangents[9 * count * i],
                     *n = &group->bases[i / count].values[b->index][group->first];
      kl_lanes sum = {0};
      for (int d = 0; d < count; d++) sum += row[3 * d] * n[d];
      applied[i / count][i % count] = sum;
    }
    kl_cursor at = kl_cursor_at(matrix, b->place);
    for (const function *a = b; a < end; a++) {
      kl_lanes sum = {0};
      for (int batch = 0; batch < group->batch_count; batch++) {
        KL_UNROLL
        for (int d = 0; d < count; d++)
          sum += group->bases[batch].values[a->index][group->first + d] * applied[batch][d];
      }
      kl_cursor_descend(&at, a->place);
      KL_UNROLL
      for (int c = 0; c < 3; c++) at.entry[c * at.stride + c] += kl_lanes_sum(sum);
    }
  }
}

KL_INLINE void add_either(kl_matrix *matrix, const kl_group *group, int count) {
  if (group->treats_axes_alike)
    add_diagonals(matrix, group, count);
  else
    add_group(matrix, group, count);
}

KL_KERNEL void kl_matrix_add(kl_matrix *matrix, const kl_group *group) {
  switch (group->count) {
    case 1:
      add_either(matrix, group, 1);
      break;
    case 2:
      add_either(matrix, group, 2);
      break;
    case 3:
      add_either(matrix, group, 3);
      break;
    default:
      add_either(matrix, group, KL_JET - 1);
      break;
  }
}

// The block is by columns, with its rows in the lanes.
KL_INLINE void add_block(kl_cursor at, kl_triple block) {
  typedef double pair __attribute__((vector_size(2 * sizeof(double))));
  KL_UNROLL
  for (int c = 0; c < 3; c++) {
    double *entry = at.entry + c * at.stride;
    pair sum;
    memcpy(&sum, entry, sizeof sum);
    sum += (pair){block.c[c][0], block.c[c][1]};
    memcpy(entry, &sum, sizeof sum);
    entry[2] += block.c[c][2];
  }
}

// Few of a joint's points share both elements, so here the lanes hold x, y and z of a block's rows.
KL_INLINE void add_joint(kl_matrix *matrix, const kl_element_basis *bases, int sides,
                         const kl_lanes *tangent, int points) {
  kl_lanes by_point[KL_LANES][KL_JOINT_JET][KL_JOINT_ROWS];
  for (int p = 0; p < points; p++) {
    for (int d = 0; d < KL_SIDE_JET * sides; d++) {
      const kl_lanes *rows = &tangent[3 * d * KL_JOINT_ROWS];
      for (int c = 0; c < 3 * KL_SIDE_JET * sides; c++)
        by_point[p][d][c] =
            (kl_lanes){rows[c][p], rows[KL_JOINT_ROWS + c][p], rows[2 * KL_JOINT_ROWS + c][p]};
    }
  }
  function sorted[2 * KL_MAX_FUNCTIONS];
  const function *end = sort_functions(matrix, bases, sides, sorted), *first = sorted;
  for (const function *b = sorted; b < end; b++) {
    kl_triple applied[KL_JOINT_JET][KL_LANES];  // C N_b, by columns
    for (int p = 0; p < points; p++) {
      const kl_lanes *n = bases[b->side].values[b->index];
      const double n0 = n[0][p], n1 = n[1][p], n2 = n[2][p];
      for (int d = 0; d < KL_SIDE_JET * sides; d++) {
        const kl_lanes *t = &by_point[p][d][3 * KL_SIDE_JET * b->side];
        KL_UNROLL
        for (int c = 0; c < 3; c++) applied[d][p].c[c] = n0 * t[c] + n1 * t[3 + c] + n2 * t[6 + c];
      }
    }
    while (first->place < b->place) first++;  // a control point may be on both sides of a crease
    kl_cursor at = kl_cursor_at(matrix, b->place);
    for (const function *a = first; a < end; a++) {
      const kl_lanes *n = bases[a->side].values[a->index];
      kl_triple block = {{{0}}};
      KL_UNROLL
      for (int d = 0; d < KL_SIDE_JET; d++) {
        KL_UNROLL
        for (int i = 0; i < 3 * points; i++)
          block.c[i % 3] +=
              ((const double *)&n[d])[i / 3] * applied[KL_SIDE_JET * a->side + d][i / 3].c[i % 3];
      }
      kl_cursor_descend(&at, a->place);
      add_block(at, block);
    }
  }
}

KL_KERNEL void kl_matrix_add_joint(kl_matrix *matrix, const kl_element_basis *bases, int sides,
                                   const kl_lanes *tangent, int point_count) {
  switch (point_count) {
    case 1:
      add_joint(matrix, bases, sides, tangent, 1);
      break;
    case 2:
      add_joint(matrix, bases, sides, tangent, 2);
      break;
    case 3:
      add_joint(matrix, bases, sides, tangent, 3);
      break;
    default:
      add_joint(matrix, bases, sides, tangent, KL_LANES);
      break;
  }
}

enum { JOINT_DEPTH = KL_LANES * KL_JOINT_STRAINS };

// A function's product with one factor of each strain.
KL_INLINE void apply_jets(const kl_triple (*jets)[KL_JOINT_JET], int side, const kl_lanes *n,
                          kl_triple *applied) {
  KL_UNROLL
  for (int k = 0; k < KL_JOINT_STRAINS; k++) {
    const kl_triple *jet = &jets[k][KL_SIDE_JET * side];
    applied[k] = kl_step(kl_mix(n[0], jet[0], n[1], jet[1]), n[2], jet[2]);
  }
}

KL_INLINE void transpose(kl_lanes a, kl_lanes b, kl_lanes c, kl_lanes d, double *to,
                         size_t stride) {
  const kl_lanes even[] = {KL_SHUFFLE(a, b, 0, 4, 2, 6), KL_SHUFFLE(c, d, 0, 4, 2, 6)},
                 odd[] = {KL_SHUFFLE(a, b, 1, 5, 3, 7), KL_SHUFFLE(c, d, 1, 5, 3, 7)};
  kl_lanes_store(to, KL_SHUFFLE(even[0], even[1], 0, 1, 4, 5));
  kl_lanes_store(to + stride, KL_SHUFFLE(odd[0], odd[1], 0, 1, 4, 5));
  kl_lanes_store(to + 2 * stride, KL_SHUFFLE(even[0], even[1], 2, 3, 6, 7));
  kl_lanes_store(to + 3 * stride, KL_SHUFFLE(odd[0], odd[1], 2, 3, 6, 7));
}

// The lanes run down the matrix's columns, which are a product of two small matrices, with a term
// for each strain at each point.
KL_KERNEL void kl_matrix_add_joint_factors(kl_matrix *matrix, const kl_element_basis *bases,
                                           int sides, const kl_joint_factors *factors,
                                           int point_count) {
  enum { LONGEST = 3 * 2 * KL_MAX_FUNCTIONS + KL_TILE_COLUMNS };
  function sorted[2 * KL_MAX_FUNCTIONS];
  const int count = (int)(sort_functions(matrix, bases, sides, sorted) - sorted);
  const size_t length = 3 * (size_t)count, stride = (length / KL_LANES + 2) * KL_LANES;
  double left[JOINT_DEPTH * LONGEST], right[3][JOINT_DEPTH], columns[3][LONGEST];
  kl_triple applied[KL_JOINT_STRAINS];
  for (size_t i = 0; i < JOINT_DEPTH; i++)
    kl_lanes_store(left + i * stride + length, kl_lanes_of(0));
  for (int a = 0; a < count; a++) {
    apply_jets(factors->strain, sorted[a].side, bases[sorted[a].side].values[sorted[a].index],
               applied);
    KL_UNROLL
    for (size_t k = 0; k < KL_JOINT_STRAINS; k++)
      transpose(applied[k].c[0], applied[k].c[1], applied[k].c[2], kl_lanes_of(0),
                left + k * stride + 3 * a, KL_JOINT_STRAINS * stride);
  }
  for (int b = 0, first = 0; b < count; b++) {
    apply_jets(factors->stress, sorted[b].side, bases[sorted[b].side].values[sorted[b].index],
               applied);
    KL_UNROLL
    for (int c = 0; c < 3; c++)
      transpose(applied[0].c[c], applied[1].c[c], applied[2].c[c], applied[3].c[c], right[c],
                KL_JOINT_STRAINS);
    while (sorted[first].place < sorted[b].place) first++;  // one may be on both sides of a crease
    for (size_t row = 3 * (size_t)first; row < length; row += KL_TILE_COLUMNS) {
      KL_UNROLL
      for (size_t i = 0; i < 3 * KL_TILE_VECTORS; i++)
        kl_lanes_store(&columns[i % 3][row + i / 3 * KL_LANES], kl_lanes_of(0));
      kl_multiply_tile(kl_vectors_for(length - row), 1, KL_JOINT_STRAINS * (size_t)point_count,
                       (kl_rows){right[0], JOINT_DEPTH}, (kl_rows){left + row, stride},
                       (kl_rows){&columns[0][row], LONGEST});
    }
    kl_cursor at = kl_cursor_at(matrix, sorted[b].place);
    for (int a = first; a < count; a++) {
      kl_triple block;
      KL_UNROLL
      for (int c = 0; c < 3; c++) block.c[c] = kl_lanes_load(&columns[c][3 * a]);
      kl_cursor_descend(&at, sorted[a].place);
      add_block(at, block);
    }
  }
}

// A plate's tangent times one function: four numbers for each first derivative, and three moments.
typedef struct plate_column {
  kl_lanes forces[2][4], moments[3];
} plate_column;

KL_INLINE void apply_plate(const kl_plate_tangent *tangent, const kl_lanes *n, plate_column *to) {
  KL_UNROLL
  for (int i = 0; i < 8; i++) {
    const kl_lanes(*by)[2][2] = tangent->stretching[i / 4];
    to->forces[i / 4][i % 4] =
        by[0][i / 2 % 2][i % 2] * n[KL_DU] + by[1][i / 2 % 2][i % 2] * n[KL_DV];
  }
  KL_UNROLL
  for (int m = 0; m < 3; m++)
    to->moments[m] = tangent->bending[m][0] * n[KL_DUU] + tangent->bending[m][1] * n[KL_DUV] +
                     tangent->bending[m][2] * n[KL_DVV];
}

// A block is five sums over the points, each times an outer product of two of the axes.
KL_KERNEL void kl_matrix_add_plate(kl_matrix *matrix, const kl_plate_group *group) {
  kl_triple outer[5];  // by columns, with the rows in the lanes
  for (int i = 0; i < 5; i++) {
    const kl_vec3 row = group->axes[i / 2], column = group->axes[i == 4 ? 2 : i % 2];
    outer[i] = kl_scale((kl_lanes){row.x, row.y, row.z}, kl_triple_of(&column.x));
  }
  for (int batch = 0; batch < group->batch_count; batch++) {
    const kl_lanes(*slopes)[2] = group->tangents[batch].slopes;
    for (int a = 0; a < group->bases->count; a++) {
      kl_lanes *n = group->bases[batch].values[a];
      KL_UNROLL
      for (int m = 0; m < 3; m++)
        n[KL_DUU + m] -= slopes[m][0] * n[KL_DU] + slopes[m][1] * n[KL_DV];
    }
  }
  function sorted[KL_MAX_FUNCTIONS];
  const function *end = sort_functions(matrix, group->bases, 1, sorted);
  for (const function *b = sorted; b < end; b++) {
    plate_column applied[KL_MAX_PLATE_GROUP];
    for (int batch = 0; batch < group->batch_count; batch++)
      apply_plate(&group->tangents[batch], group->bases[batch].values[b->index], &applied[batch]);
    kl_cursor at = kl_cursor_at(matrix, b->place);
    for (const function *a = b; a < end; a++) {
      kl_lanes sums[5] = {{0}};
      for (int batch = 0; batch < group->batch_count; batch++) {
        const kl_lanes *n = group->bases[batch].values[a->index];
        const plate_column *c = &applied[batch];
        KL_UNROLL
        for (int i = 0; i < 4; i++)
          sums[i] += n[KL_DU] * c->forces[0][i] + n[KL_DV] * c->forces[1][i];
        sums[4] +=
            n[KL_DUU] * c->moments[0] + n[KL_DUV] * c->moments[1] + n[KL_DVV] * c->moments[2];
      }
      const kl_lanes first = kl_triple_sum((kl_triple){{sums[0], sums[1], sums[2]}}),
                     last = kl_triple_sum((kl_triple){{sums[3], sums[4], sums[4]}});
      kl_triple block = kl_scale(kl_lanes_of(first[0]), outer[0]);
      KL_UNROLL
      for (int i = 1; i < 5; i++)
        block = kl_step(block, kl_lanes_of(i < 3 ? first[i] : last[i - 3]), outer[i]);
      kl_cursor_descend(&at, a->place);
      add_block(at, block);
    }
  }
}
