// The input is a file of pressures. What can be read of it is mapped onto a thin wedge.
#include <stdlib.h>

#include "aero/pressure_units.h"
#include "base/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static kl_status map(kl_context *ctx, const uint8_t *data, size_t size) {
  static const double knots[] = {0, 0, 1, 1};
  static const double corners[2][12] = {{0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1, 0},
                                        {0, 0, 0, 0, 1, 0, 1, 0, 0.04, 1, 1, 0.04}};
  KL_SCRATCH(scratch);
  char *text;
  kl_pressure_csv csv;
  KL_TRY(kl_text_decode(ctx, &scratch, (const char *)data, size, &text));
  KL_TRY(kl_pressure_csv_parse(ctx, &scratch, "table", text,
                               (kl_column_choice[KL_PRESSURE_COLUMNS]){0}, &csv));
  const kl_space space = kl_space_of(2, (const kl_basis[]){{1, 2, knots}, {1, 2, knots}});
  kl_locator locators[2] = {0};
  kl_pressure_target targets[2];
  for (int i = 0; i < 2; i++) {
    kl_load_grid *grid;
    KL_TRY(kl_load_grid_create(ctx, &scratch, &space, NULL, &grid));
    targets[i] = (kl_pressure_target){
        "side", {.space = &space, .points = corners[i]}, &locators[i], grid, .arena = &scratch};
    KL_TRY(kl_locator_build(ctx, &scratch, targets[i].surface, &locators[i]));
  }
  const kl_cell box = kl_pressure_targets_box(targets, 2);
  KL_TRY(kl_pressure_csv_convert(ctx, "table", (kl_pressure_units){.is_scaled = csv.is_coefficient},
                                 &box, &csv, &(kl_pressure_factors){0}));
  size_t used;
  KL_TRY(kl_pressure_map(ctx, &csv.table, 0, targets, 1 + size % 2, &used));
  for (int i = 0; i < 4; i++)
    if (!isfinite(targets[0].pressures[i])) abort();
  return KL_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  kl_context ctx;
  kl_context_init(&ctx);
  map(&ctx, data, size);
  kl_context_close(&ctx);
  return 0;
}
