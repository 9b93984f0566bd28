// The layout of a Cholesky factor, and the order in which threads may work on it.
//
// A panel is a few consecutive block columns with the same rows, stored as a dense matrix by rows.
// It is computed from the matrix and from updates by earlier panels, its descendants in a tree.
// Only the panel's own task writes to it, and takes the updates in a fixed order; so the results do
// not depend on the number of threads.
#pragma once

#include "base/tile.h"
#include "sparse/ordering.h"

enum { KL_PANEL_BLOCKS = 32, KL_PANEL_COLUMNS = 3 * KL_PANEL_BLOCKS };  // at most

// The source's block rows first ... end - 1 are among the target's columns.
typedef struct kl_update {
  int source, first, end;
} kl_update;

typedef struct kl_panel {
  int first, width, height;  // in blocks
  const int *rows;           // places; its own come first
  size_t offset;             // in the factor's values
  int parent;                // -1 at a root
  int task;
  kl_update *updates;
  int update_count;
} kl_panel;

typedef struct kl_panels {
  kl_panel *all;
  int count;
  size_t value_count;
  struct kl_panel_task *tasks;  // each after those that it needs
  int task_count;
} kl_panels;

// The supernodes must outlive the panels.
kl_status kl_panels_create(kl_context *ctx, kl_arena *owner, const kl_supernodes *supernodes,
                           kl_panels *panels);

// Block row `row` of a panel, from its scalar column `column` on.
static inline kl_rows kl_panel_rows(const kl_panel *panel, double *values, int row, int column) {
  const size_t stride = 3 * (size_t)panel->width;
  return (kl_rows){values + panel->offset + 3 * (size_t)row * stride + (size_t)column, stride};
}

typedef struct kl_panel_pass kl_panel_pass;

// Works on one panel. False ends the pass.
typedef bool (*kl_panel_step)(kl_panel_pass *pass, const void *data, const kl_panel *panel);

typedef enum kl_pass_direction { KL_FROM_LEAVES, KL_FROM_ROOTS } kl_pass_direction;

// Takes a step on every panel, on the context's threads if `shared`. `stopped` is NULL, or a panel
// whose step failed: the same one on any number of threads.
kl_status kl_panels_pass(kl_context *ctx, const kl_panels *panels, kl_pass_direction direction,
                         bool shared, kl_panel_step step, const void *data,
                         const kl_panel **stopped);

// A step calls this before it reads what another panel's step writes. False if the pass is ending.
bool kl_panel_await(kl_panel_pass *pass, const kl_panel *waiter, const kl_panel *other);
