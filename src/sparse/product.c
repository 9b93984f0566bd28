#include "sparse/product.h"

#include "base/lanes.h"

struct kl_product_entry {
  size_t row;
  double value;
};

typedef struct kl_product {
  kl_matrix layout;
  int64_t *column_start;
  struct kl_product_entry *entries;  // of the lower triangle, with the diagonal halved
  bool by_blocks;  // an entry is a multiple of the 3 x 3 identity, or else a number
  double *x, *y;   // by place, with a spare lane in each block if it is by blocks
} kl_product;

static size_t column_length(const kl_matrix *matrix, size_t column) {
  return (size_t)(matrix->column_start[column + 1] - matrix->column_start[column]);
}

static bool treats_axes_alike(const kl_matrix *matrix) {
  for (int column = 0; column < (int)matrix->block_count; column++) {
    const double *x = kl_matrix_column(matrix, column, 0), *y = kl_matrix_column(matrix, column, 1),
                 *z = kl_matrix_column(matrix, column, 2);
    for (size_t i = 0; i < 3 * column_length(matrix, (size_t)column); i += 3)
      if (x[i] != y[i + 1] || x[i] != z[i + 2] || x[i + 1] != 0 || x[i + 2] != 0 || y[i] != 0 ||
          y[i + 2] != 0 || z[i] != 0 || z[i + 1] != 0)
        return false;
  }
  return true;
}

static kl_status list_entries(kl_context *ctx, kl_arena *owner, const kl_matrix *matrix,
                              kl_product *product) {
  *product = (kl_product){*matrix, .by_blocks = treats_axes_alike(matrix)};
  const size_t width = product->by_blocks ? 1 : 3, stride = 3 / width;
  KL_ALLOC(ctx, owner, product->column_start, width * matrix->block_count + 1);
  size_t count = 0;
  for (size_t column = 0; column < width * matrix->block_count; column++) {
    const size_t block = column / width, length = width * column_length(matrix, block);
    const double *values = kl_matrix_column(matrix, (int)block, (int)(column % width));
    const int *rows = &matrix->rows[matrix->column_start[block]];
    KL_GROW(ctx, owner, product->entries, count + length);
    for (size_t i = 0; i < length; i++) {
      const size_t row = width * (size_t)rows[i / width] + i % width;
      const double value = values[stride * i];
      if (row >= column && value != 0)
        product->entries[count++] =
            (struct kl_product_entry){row, row == column ? value / 2 : value};
    }
    product->column_start[column + 1] = (int64_t)count;
  }
  return KL_OK;
}

static void apply_numbers(const kl_product *product, const double *x, double *y) {
  kl_matrix_order(&product->layout, x, product->x);
  kl_matrix_order(&product->layout, y, product->y);
  for (size_t column = 0; column < 3 * product->layout.block_count; column++) {
    const double own = product->x[column];
    double sum = 0;
    for (int64_t i = product->column_start[column]; i < product->column_start[column + 1]; i++) {
      const struct kl_product_entry entry = product->entries[i];
      sum += entry.value * product->x[entry.row];
      product->y[entry.row] += entry.value * own;
    }
    product->y[column] += sum;
  }
  kl_matrix_unorder(&product->layout, product->y, y);
}

KL_KERNEL static void apply_blocks(const kl_product *product, const double *x, double *y) {
  const size_t count = product->layout.block_count;
  const struct kl_product_entry *entry = product->entries;
  double *wide_x = product->x, *wide_y = product->y;
  memset(wide_y, 0, KL_LANES * count * sizeof *wide_y);
  for (size_t block = 0; block < count; block++)
    memcpy(wide_x + KL_LANES * product->layout.place[block], x + 3 * block, 3 * sizeof *x);
  for (size_t column = 0; column < count; column++) {
    const struct kl_product_entry *end = product->entries + product->column_start[column + 1];
    const kl_lanes own = kl_lanes_load(wide_x + KL_LANES * column);
    kl_lanes sum = {0};
    for (; entry < end; entry++) {
      double *to = wide_y + KL_LANES * entry->row;
      sum += entry->value * kl_lanes_load(wide_x + KL_LANES * entry->row);
      kl_lanes_store(to, kl_lanes_load(to) + entry->value * own);
    }
    kl_lanes_store(wide_y + KL_LANES * column, kl_lanes_load(wide_y + KL_LANES * column) + sum);
  }
  for (size_t block = 0; block < count; block++) {
    KL_UNROLL
    for (int c = 0; c < 3; c++)
      y[3 * block + c] += wide_y[KL_LANES * product->layout.place[block] + c];
  }
}

static kl_status multiply(kl_context *ctx, const void *data, bool transposed, const double *x,
                          double *y) {
  (void)ctx, (void)transposed;
  (((const kl_product *)data)->by_blocks ? apply_blocks : apply_numbers)(data, x, y);
  return KL_OK;
}

kl_status kl_product_prepare(kl_context *ctx, kl_arena *owner, const kl_matrix *matrix,
                             kl_operator *product) {
  const size_t size = 3 * matrix->block_count;
  kl_product *made;
  KL_ALLOC(ctx, owner, made, 1);
  KL_TRY(list_entries(ctx, owner, matrix, made));
  KL_ALLOC(ctx, owner, made->x, KL_LANES * matrix->block_count);
  KL_ALLOC(ctx, owner, made->y, KL_LANES * matrix->block_count);
  *product = (kl_operator){.size = size, .data = made, .apply = multiply};
  return KL_OK;
}
