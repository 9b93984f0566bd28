// Solves with a factor in panels. Each step writes only to its own panel's rows of x. The lanes
// hold columns of x; but where `vectors` is 0 there is one column, and they run along it.
#include "sparse/cholesky.h"

typedef struct job {
  kl_cholesky factor;
  int vectors;
  double *x;
  bool
      *is_idle;  // by panel: its rows of x are zero on the way forward, as most are of a local load
} job;

KL_INLINE kl_rows block_of(const job *work, int vectors, int place) {
  const size_t stride = vectors == 0 ? 1 : KL_LANES * (size_t)vectors;
  return (kl_rows){work->x + 3 * (size_t)place * stride, stride};
}

// The time goes in waiting for L, whose pieces are too short for the processor to foresee. So the
// next piece is asked for while this one is used.
typedef struct lookahead {
  const double *next, *end;
} lookahead;

KL_INLINE lookahead rows_ahead(const job *work, const kl_panel *panel, int first, int end) {
  return (lookahead){kl_panel_rows(panel, work->factor.values, first, 0).first,
                     kl_panel_rows(panel, work->factor.values, end, 0).first};
}

// Asks for as much as a block row of `panel` holds.
KL_INLINE void fetch(lookahead *ahead, const kl_panel *panel) {
  enum { CACHE_LINE = 8 };
  for (int i = 0; i < 9 * panel->width && ahead->next < ahead->end; i += CACHE_LINE) {
    __builtin_prefetch(ahead->next, 0, 2);
    ahead->next += CACHE_LINE;
  }
}

// x = T^-1 x or T^-T x, for a 3 x 3 triangle on the diagonal.
KL_INLINE void divide(int vectors, kl_rows t, bool transposed, kl_rows x) {
  const int order[3] = {transposed ? 2 : 0, 1, transposed ? 0 : 2};
  for (int n = 0; vectors == 0 && n < 3; n++) {
    const int i = order[n];
    for (int m = 0; m < n; m++)
      x.first[i] -= t.first[transposed ? order[m] * t.stride + i : i * t.stride + order[m]] *
                    x.first[order[m]];
    x.first[i] *= t.first[i * t.stride + i];
  }
  for (int v = 0; v < vectors; v++) {
    kl_lanes solved[3];
    KL_UNROLL
    for (int n = 0; n < 3; n++) {
      const int i = order[n];
      double *entry = x.first + i * x.stride + KL_LANES * v;
      kl_lanes sum = kl_lanes_load(entry);
      KL_UNROLL
      for (int m = 0; m < n; m++)
        sum -= t.first[transposed ? order[m] * t.stride + i : i * t.stride + order[m]] * solved[m];
      kl_lanes_store(entry, solved[n] = sum * t.first[i * t.stride + i]);
    }
  }
}

// c -= a b, where a and c have three rows, and b has `count`.
KL_INLINE void subtract(int vectors, size_t count, kl_rows a, kl_rows b, kl_rows c) {
  if (vectors > 0) {
    kl_multiply_tile_of_width(vectors, -1, count, a, b, c);
    return;
  }
  const size_t whole = count / KL_LANES * KL_LANES;
  kl_lanes sums[3] = {{0}};
  for (size_t j = 0; j < whole; j += KL_LANES) {
    KL_UNROLL
    for (size_t i = 0; i < 3; i++)
      sums[i] += kl_lanes_load(a.first + i * a.stride + j) * kl_lanes_load(b.first + j);
  }
  double totals[] = {kl_lanes_sum(sums[0]), kl_lanes_sum(sums[1]), kl_lanes_sum(sums[2])};
  for (size_t j = whole; j < count; j++) {
    KL_UNROLL
    for (size_t i = 0; i < 3; i++) totals[i] += a.first[i * a.stride + j] * b.first[j];
  }
  for (int i = 0; i < 3; i++) c.first[i] -= totals[i];
}

KL_INLINE bool go_forward(kl_panel_pass *pass, const job *work, int vectors,
                          const kl_panel *panel) {
  double *values = work->factor.values;
  const kl_rows own = block_of(work, vectors, panel->first);
  bool is_idle = true;
  for (size_t i = 0; is_idle && i < 3 * (size_t)panel->width * own.stride; i++)
    is_idle = own.first[i] == 0;
  for (const kl_update *u = panel->updates; u < panel->updates + panel->update_count; u++) {
    const kl_panel *source = &work->factor.panels->all[u->source];
    if (!kl_panel_await(pass, panel, source)) return false;
    if (work->is_idle[u->source]) continue;
    is_idle = false;
    lookahead ahead =
        u + 1 < panel->updates + panel->update_count
            ? rows_ahead(work, &work->factor.panels->all[u[1].source], u[1].first, u[1].end)
            : rows_ahead(work, panel, 0, panel->width);
    for (int row = u->first; row < u->end; row++) {
      fetch(&ahead, source);
      subtract(vectors, 3 * (size_t)source->width, kl_panel_rows(source, values, row, 0),
               block_of(work, vectors, source->first), block_of(work, vectors, source->rows[row]));
    }
  }
  work->is_idle[panel - work->factor.panels->all] = is_idle;
  for (int row = 0; row < panel->width && !is_idle; row++) {
    const kl_rows x = block_of(work, vectors, panel->first + row);
    subtract(vectors, 3 * (size_t)row, kl_panel_rows(panel, values, row, 0), own, x);
    divide(vectors, kl_panel_rows(panel, values, row, 3 * row), false, x);
  }
  return true;
}

// c -= a^T b, where a and b have three rows, and c has `count`.
KL_INLINE void subtract_transposed(int vectors, int count, kl_rows a, kl_rows b, kl_rows c) {
  if (vectors == 0) {
    const double *a0 = a.first, *a1 = a0 + a.stride, *a2 = a1 + a.stride;
    const double b0 = b.first[0], b1 = b.first[1], b2 = b.first[2];
    int j = 0;
    for (; j + KL_LANES <= count; j += KL_LANES)
      kl_lanes_store(c.first + j, kl_lanes_load(c.first + j) -
                                      (b0 * kl_lanes_load(a0 + j) + b1 * kl_lanes_load(a1 + j) +
                                       b2 * kl_lanes_load(a2 + j)));
    for (; j < count; j++) c.first[j] -= b0 * a0[j] + b1 * a1[j] + b2 * a2[j];
    return;
  }
  kl_lanes terms[3][KL_TILE_VECTORS];
  KL_UNROLL
  for (int i = 0; i < 3 * vectors; i++)
    terms[i / vectors][i % vectors] = kl_lanes_load(b.first + KL_LANES * i);
  for (int j = 0; j < count; j++) {
    const double a0 = a.first[j], a1 = a.first[a.stride + j], a2 = a.first[2 * a.stride + j];
    KL_UNROLL
    for (int v = 0; v < vectors; v++) {
      double *to = c.first + j * c.stride + KL_LANES * v;
      kl_lanes_store(to,
                     kl_lanes_load(to) - a0 * terms[0][v] - a1 * terms[1][v] - a2 * terms[2][v]);
    }
  }
}

KL_INLINE bool go_backward(kl_panel_pass *pass, const job *work, int vectors,
                           const kl_panel *panel) {
  double *values = work->factor.values;
  const kl_rows own = block_of(work, vectors, panel->first);
  if (panel->parent >= 0 && !kl_panel_await(pass, panel, &work->factor.panels->all[panel->parent]))
    return false;
  const kl_panel *next = panel - (panel > work->factor.panels->all);
  lookahead ahead = rows_ahead(work, next, 0, next->height);
  for (int row = panel->width; row < panel->height; row++) {
    fetch(&ahead, panel);
    subtract_transposed(vectors, 3 * panel->width, kl_panel_rows(panel, values, row, 0),
                        block_of(work, vectors, panel->rows[row]), own);
  }
  for (int row = panel->width - 1; row >= 0; row--) {
    fetch(&ahead, panel);
    const kl_rows x = block_of(work, vectors, panel->first + row);
    divide(vectors, kl_panel_rows(panel, values, row, 3 * row), true, x);
    subtract_transposed(vectors, 3 * row, kl_panel_rows(panel, values, row, 0), x, own);
  }
  return true;
}

KL_KERNEL static bool step_forward(kl_panel_pass *pass, const void *data, const kl_panel *panel) {
  const int vectors = ((const job *)data)->vectors;
  if (vectors == 0) return go_forward(pass, data, 0, panel);
  return vectors == 1 ? go_forward(pass, data, 1, panel)
                      : go_forward(pass, data, KL_TILE_VECTORS, panel);
}

KL_KERNEL static bool step_backward(kl_panel_pass *pass, const void *data, const kl_panel *panel) {
  const int vectors = ((const job *)data)->vectors;
  if (vectors == 0) return go_backward(pass, data, 0, panel);
  return vectors == 1 ? go_backward(pass, data, 1, panel)
                      : go_backward(pass, data, KL_TILE_VECTORS, panel);
}

kl_status kl_cholesky_substitute(kl_context *ctx, kl_cholesky factor, unsigned substitutions,
                                 int columns, double *x) {
  enum { WORTH_SHARING = 2000000 };  // entries times vectors: a millisecond or two
  const int vectors = columns / KL_LANES;
  const bool shared = factor.panels->value_count * (size_t)(vectors + !vectors) > WORTH_SHARING;
  KL_SCRATCH(scratch);
  job work = {factor, vectors, x, NULL};
  KL_ALLOC(ctx, &scratch, work.is_idle, (size_t)factor.panels->count);
  const kl_panel *stopped;
  if (substitutions & KL_FORWARD)
    KL_TRY(
        kl_panels_pass(ctx, factor.panels, KL_FROM_LEAVES, shared, step_forward, &work, &stopped));
  if (substitutions & KL_BACKWARD)
    KL_TRY(
        kl_panels_pass(ctx, factor.panels, KL_FROM_ROOTS, shared, step_backward, &work, &stopped));
  return KL_OK;
}
