#include "structure/slit.h"

// Banks that join within this many elements of a function, as round a small hole, move alike.
enum { MARGIN = 2 };

static const double touching = 1e-9;    // in the parameters
static const double least_bank = 0.05;  // in elements; a function has little hold on less

// A whole element, or a tile of a cut one.
typedef struct cell {
  double u[2], v[2][2];  // v[end][side]: at each u, below and above
  bool level[2];         // below and above
  double share;          // of its element
  size_t *neighbours, neighbour_count;
  size_t reached_in;  // the last search that did
} cell;

typedef struct map {
  const kl_mesh *mesh;
  cell *cells;
  size_t *first_cell;  // of each element, and then their count
  size_t *element_of, *stack, search;
} map;

// The elements from low to high, inclusive, in each direction.
typedef struct window {
  int low[2], high[2];
} window;

static size_t element_at(const kl_mesh *mesh, int i, int j) {
  return (size_t)i * (size_t)mesh->axis[1].elements + (size_t)j;
}

static cell cell_of(const kl_tiling *tiling, const kl_tile *tile, const kl_tile *whole) {
  cell made = {.u = {tile->u[0], tile->u[1]}, .level = {!tile->arc[0], !tile->arc[1]}};
  for (int end = 0; end < 2; end++)
    memcpy(made.v[end], kl_tile_line_at(tiling, tile, end).v, sizeof made.v[end]);
  const kl_tile_line middle = kl_tile_line_at(tiling, tile, 0.5);
  made.share = middle.rate * (middle.v[1] - middle.v[0]) /
               ((whole->u[1] - whole->u[0]) * (whole->v[1] - whole->v[0]));
  return made;
}

static kl_status list_cells(kl_context *ctx, kl_arena *arena, map *m) {
  const kl_tiling *tiling = m->mesh->tiling;
  const size_t most = tiling->element_count + tiling->first_tile[tiling->element_count];
  KL_ALLOC(ctx, arena, m->cells, most);
  KL_ALLOC(ctx, arena, m->element_of, most);
  KL_ALLOC(ctx, arena, m->stack, most);
  KL_ALLOC(ctx, arena, m->first_cell, tiling->element_count + 1);
  for (size_t e = 0, count = 0; e < tiling->element_count; e++) {
    const kl_tile whole = kl_tiling_element(tiling, e);
    if (tiling->coverage[e] == KL_WHOLE) m->cells[count++] = cell_of(tiling, &whole, &whole);
    for (size_t t = tiling->first_tile[e]; t < tiling->first_tile[e + 1]; t++)
      m->cells[count++] = cell_of(tiling, &tiling->tiles[t], &whole);
    for (size_t c = m->first_cell[e]; c < count; c++) m->element_of[c] = e;
    m->first_cell[e + 1] = count;
  }
  return KL_OK;
}

static bool overlap(const double *a, const double *b) {
  return fmin(a[1], b[1]) - fmax(a[0], b[0]) > touching;
}

// Whether `b` goes on from the right of `a`, or from its top.
static bool follows(const cell *a, const cell *b) {
  return (fabs(a->u[1] - b->u[0]) < touching && overlap(a->v[1], b->v[0])) ||
         (a->level[1] && b->level[0] && fabs(a->v[0][1] - b->v[0][0]) < touching &&
          overlap(a->u, b->u));
}

static kl_status link_elements(kl_context *ctx, kl_arena *arena, map *m, size_t from, size_t to) {
  for (size_t a = m->first_cell[from]; a < m->first_cell[from + 1]; a++) {
    for (size_t b = m->first_cell[to]; b < m->first_cell[to + 1]; b++) {
      if (a == b || !follows(&m->cells[a], &m->cells[b])) continue;
      for (int side = 0; side < 2; side++) {
        cell *own = &m->cells[side ? b : a];
        KL_GROW(ctx, arena, own->neighbours, own->neighbour_count + 1);
        own->neighbours[own->neighbour_count++] = side ? a : b;
      }
    }
  }
  return KL_OK;
}

static kl_status link_cells(kl_context *ctx, kl_arena *arena, map *m) {
  const size_t count = m->mesh->tiling->element_count, columns = (size_t)m->mesh->axis[1].elements;
  for (size_t e = 0; e < count; e++) {
    KL_TRY(link_elements(ctx, arena, m, e, e));
    if ((e + 1) % columns != 0) KL_TRY(link_elements(ctx, arena, m, e, e + 1));
    if (e + columns < count) KL_TRY(link_elements(ctx, arena, m, e, e + columns));
  }
  return KL_OK;
}

static bool is_within(const map *m, size_t c, const window *support, int margin) {
  const size_t columns = (size_t)m->mesh->axis[1].elements;
  const int at[] = {(int)(m->element_of[c] / columns), (int)(m->element_of[c] % columns)};
  for (int d = 0; d < 2; d++)
    if (at[d] < support->low[d] - margin || at[d] > support->high[d] + margin) return false;
  return true;
}

// Marks what can be reached from a cell near a support, and returns how much of that is within it.
static double flood(map *m, size_t start, const window *support) {
  double share = 0;
  size_t height = 0;
  m->cells[start].reached_in = m->search;
  m->stack[height++] = start;
  while (height > 0) {
    const size_t c = m->stack[--height];
    if (is_within(m, c, support, 0)) share += m->cells[c].share;
    for (size_t n = 0; n < m->cells[c].neighbour_count; n++) {
      const size_t next = m->cells[c].neighbours[n];
      if (m->cells[next].reached_in == m->search || !is_within(m, next, support, MARGIN)) continue;
      m->cells[next].reached_in = m->search;
      m->stack[height++] = next;
    }
  }
  return share;
}

// How much of a support lies off its largest bank, in elements.
static double lesser_banks(map *m, const window *support) {
  double total = 0, largest = 0;
  m->search++;
  for (int i = support->low[0]; i <= support->high[0]; i++) {
    for (size_t c = m->first_cell[element_at(m->mesh, i, support->low[1])];
         c < m->first_cell[element_at(m->mesh, i, support->high[1]) + 1]; c++) {
      if (m->cells[c].reached_in == m->search) continue;
      const double share = flood(m, c, support);
      total += share;
      largest = fmax(largest, share);
    }
  }
  return total - largest;
}

static bool is_whole(const kl_mesh *mesh, const window *support) {
  for (int i = support->low[0]; i <= support->high[0]; i++)
    for (int j = support->low[1]; j <= support->high[1]; j++)
      if (mesh->tiling->coverage[element_at(mesh, i, j)] != KL_WHOLE) return false;
  return true;
}

// Moves one direction of a support on to that of the next function.
static void advance(const kl_axis *axis, int function, int *low, int *high) {
  while (axis->first_function[*low] + axis->degree < function) ++*low;
  while (*high + 1 < axis->elements && axis->first_function[*high + 1] <= function) ++*high;
}

kl_status kl_mesh_find_slit(kl_context *ctx, kl_mesh *mesh) {
  KL_SCRATCH(scratch);
  map m = {.mesh = mesh};
  KL_TRY(list_cells(ctx, &scratch, &m));
  KL_TRY(link_cells(ctx, &scratch, &m));
  double worst = least_bank;
  window support = {{0}, {0}};
  for (int i = 0; i < mesh->space->basis[0].count; i++) {
    advance(&mesh->axis[0], i, &support.low[0], &support.high[0]);
    support.low[1] = support.high[1] = 0;
    for (int j = 0; j < mesh->space->basis[1].count; j++) {
      advance(&mesh->axis[1], j, &support.low[1], &support.high[1]);
      const double banks = is_whole(mesh, &support) ? 0 : lesser_banks(&m, &support);
      if (banks <= worst) continue;
      worst = banks;
      mesh->has_slit = true;
      for (int d = 0; d < 2; d++)
        mesh->slit_at[d] =
            (mesh->axis[d].breaks[support.low[d]] + mesh->axis[d].breaks[support.high[d] + 1]) / 2;
    }
  }
  return KL_OK;
}
