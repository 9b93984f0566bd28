#include "aero/pressure_units.h"

// How well the table, with its coordinates times `factor`, fits a box: the diagonal of what their
// boxes share, over that of the box around both.
static double overlap(const kl_pressure_table *table, double factor, const kl_cell *box) {
  double shared[3], both[3];
  for (int c = 0; c < 3; c++) {
    double low = INFINITY, high = -INFINITY;
    for (size_t r = 0; r < table->count; r++) {
      low = fmin(low, factor * table->rows[r][c]);
      high = fmax(high, factor * table->rows[r][c]);
    }
    shared[c] = fmax(0, fmin(high, box->high[c]) - fmax(low, box->low[c]));
    both[c] = fmax(high, box->high[c]) - fmin(low, box->low[c]);
  }
  return kl_vec3_norm(kl_vec3_load(shared)) / kl_vec3_norm(kl_vec3_load(both));
}

static double length_factor(kl_context *ctx, const char *name, const kl_pressure_csv *csv,
                            const kl_cell *patches) {
  const kl_unit unit = csv->length.unit;
  if (unit.quantity != KL_LENGTH) {
    if (csv->length.unit_text)
      kl_warn(ctx, "%s: '%.80s' is in no known unit of length, and is taken as it is; give 'unit'",
              name, csv->length.text);
    return 1;
  }
  if (!(overlap(&csv->table, 1, patches) > overlap(&csv->table, unit.size, patches)))
    return unit.size;
  kl_warn(ctx,
          "%s: its coordinates fit the patches as they are, so they were not converted to "
          "metres; give 'unit' to say which is meant",
          name);
  return 1;
}

static bool is_near(double a, double b) {
  return fabs(a / b - 1) < 1e-6;
}

// Newtons or pounds on a square of this side: MPa with millimetres, psi with inches.
static bool is_consistent(double pascals, double metres) {
  const double force = pascals * metres * metres;
  return is_near(force, 1) || is_near(force, 4.4482216);
}

static kl_status pressure_factor(kl_context *ctx, const char *name, const kl_pressure_csv *csv,
                                 double length, double *factor) {
  const kl_heading *heading = &csv->pressure;
  const char *text = heading->text ? heading->text : "p";
  *factor = 1;
  if (csv->is_coefficient || heading->unit.quantity == KL_RATIO)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "'%.80s' is a coefficient; give the dynamic pressure as 'scale'", text);
  if (heading->unit.quantity != KL_STRESS && heading->unit_text)
    return KL_FAIL(
        ctx, KL_BAD_INPUT,
        "'%.80s' is in no known unit of pressure; give what it is in the model's as 'scale'", text);
  if (heading->unit.quantity != KL_STRESS) return KL_OK;
  const bool has_metres = csv->length.unit.quantity == KL_LENGTH;
  const double model_unit = has_metres ? csv->length.unit.size / length : 1;
  if (!is_near(model_unit, 1)) {
    if (!is_consistent(heading->unit.size, model_unit))
      kl_warn(ctx, "%s: the model is not in metres, so '%.80s' is taken as it is; give 'scale'",
              name, text);
    return KL_OK;
  }
  *factor = heading->unit.size;
  if (!has_metres && *factor != 1)
    kl_warn(ctx, "%s: '%.80s' was converted to pascals; give 'scale' if the model has another unit",
            name, text);
  return KL_OK;
}

kl_status kl_pressure_csv_convert(kl_context *ctx, const char *name, kl_pressure_units given,
                                  const kl_cell *patches, kl_pressure_csv *csv,
                                  kl_pressure_factors *applied) {
  *applied = (kl_pressure_factors){
      given.unit > 0 ? given.unit : length_factor(ctx, name, csv, patches), 1};
  if (!given.is_scaled)
    KL_TRY(pressure_factor(ctx, name, csv, applied->length, &applied->pressure));
  for (size_t r = 0; r < csv->table.count; r++) {
    double *row = csv->table.rows[r];
    kl_vec3_store(row, kl_vec3_scale(applied->length, kl_vec3_load(row)));
    row[3] = (row[3] - given.ambient) * applied->pressure;
    if (!isfinite(kl_dot(4, row, row)))
      return KL_FAIL(ctx, KL_BAD_INPUT, "row %zu is too large", r + 1);
  }
  return KL_OK;
}
