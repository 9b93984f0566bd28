#include "attachment/sample.h"

#include "structure/warp.h"

enum { MOVING_JET = KL_DV + 1 };

void kl_sample_clear(kl_sample *sample) {
  sample->strain_count = sample->port_count = sample->surface_count = sample->read_count = 0;
  sample->pull_back = NULL;
  kl_formula_clear(&sample->formula);
}

static kl_symbol read_number(kl_sample *sample, size_t index, bool is_value) {
  kl_symbol real =
      kl_formula_input(&sample->formula, (is_value ? sample->values : sample->numbers)[index]);
  if (sample->read_count == KL_SAMPLE_NUMBERS)
    sample->formula.overflowed = true;
  else
    sample->read[sample->read_count++] = (struct kl_sample_number){real, index, is_value};
  return real;
}

static kl_symbol3 read_vector(kl_sample *sample, size_t first, bool is_value) {
  kl_symbol3 vector;
  for (size_t c = 0; c < 3; c++) vector.c[c] = read_number(sample, first + c, is_value);
  return vector;
}

kl_symbol kl_sample_number(kl_sample *sample, size_t index) {
  return read_number(sample, index, false);
}

kl_symbol kl_sample_value(kl_sample *sample, size_t index) {
  return read_number(sample, index, true);
}

kl_symbol3 kl_sample_numbers(kl_sample *sample, size_t first) {
  return read_vector(sample, first, false);
}

kl_symbol3 kl_sample_values(kl_sample *sample, size_t first) {
  return read_vector(sample, first, true);
}

kl_vec3 kl_port_gather(const kl_port *port, int index, const double *field) {
  kl_vec3 sum = {0};
  for (size_t a = 0; field && a < port->count; a++)
    sum = kl_vec3_step(sum, port->weights[a][index], kl_vec3_load(&field[3 * port->blocks[a]]));
  return sum;
}

static void scatter(const kl_port *port, int index, kl_vec3 vector, double *field) {
  for (size_t a = 0; a < port->count; a++)
    kl_vec3_accumulate(&field[3 * port->blocks[a]], port->weights[a][index], vector);
}

kl_port *kl_sample_port(kl_sample *sample, kl_port port) {
  for (int i = 0; i < port.width; i++)
    port.moved[i] =
        kl_formula_vector(&sample->formula, kl_port_gather(&port, i, sample->displacement));
  sample->ports[sample->port_count] = port;
  return &sample->ports[sample->port_count++];
}

kl_symbol3 kl_sample_block(kl_sample *sample, size_t block) {
  static const double whole[1][KL_PORT_WIDTH] = {{1}};
  int *stored = &sample->own_blocks[sample->port_count];
  *stored = (int)block;
  return kl_sample_port(sample, (kl_port){1, stored, whole, 1,
                                          .is_ground = block < kl_body_block(sample->structure, 0)})
      ->moved[0];
}

// Functions that vanish with their slopes, as most do on a side, would only fill the matrix.
static size_t list_functions(kl_local_surface *surface) {
  const double negligible = 1e-13;
  const kl_spot *spot = &surface->spot;
  double at[2][KL_LANES], greatest[MOVING_JET] = {0};
  for (int d = 0; d < 2; d++) kl_lanes_store(at[d], kl_lanes_of(spot->at[d]));
  kl_element_basis basis;
  kl_element_basis_locate(spot->mesh, spot->element, at, &basis);
  for (int i = 0; i < MOVING_JET * basis.count; i++)
    greatest[i % MOVING_JET] =
        fmax(greatest[i % MOVING_JET], fabs(basis.values[i / MOVING_JET][i % MOVING_JET][0]));
  size_t count = 0;
  for (int a = 0; a < basis.count; a++) {
    bool matters = false;
    for (int d = 0; d < MOVING_JET; d++) {
      surface->weights[count][d] = basis.values[a][d][0];
      matters |= fabs(basis.values[a][d][0]) > negligible * greatest[d];
    }
    surface->blocks[count] = basis.control_points[a];
    count += matters;
  }
  return count;
}

static double gather_thickness(const kl_sample *sample, const kl_port *port, int index) {
  double sum = 0;
  for (size_t a = 0; a < port->count; a++)
    sum += port->weights[a][index] * sample->structure->design.thickness[port->blocks[a]];
  return sum;
}

static void read_section(kl_sample *sample, kl_local_surface *s) {
  kl_formula *formula = &sample->formula;
  const kl_section *section = &sample->structure->design.sections[s->spot.mesh->index];
  kl_symbol t = s->thickness =
      kl_formula_input(formula, gather_thickness(sample, s->port, KL_VALUE));
  for (int k = 0; k < 2; k++)
    s->moduli[k] = kl_formula_input(
        formula, (section->stiffness[3 * k][3 * k] + section->stiffness[3 * k + 1][3 * k + 1]) / 2);
  s->membrane = kl_times(s->moduli[0], t);
  s->bending = kl_times(kl_times(s->moduli[1], t), kl_times(t, t));
}

static kl_local_surface *read_surface(kl_sample *sample, const kl_spot *spot) {
  kl_formula *formula = &sample->formula;
  kl_local_surface *s = &sample->surfaces[sample->surface_count++];
  s->spot = *spot;
  s->footprint = NULL;
  s->source = NULL;
  s->port = kl_sample_port(
      sample, (kl_port){list_functions(s), s->blocks, (const double(*)[KL_PORT_WIDTH])s->weights,
                        .width = MOVING_JET});
  s->u = s->port->moved;
  kl_vec3 jet[KL_JET];
  kl_surface_evaluate(kl_mesh_surface(sample->structure, spot->mesh), spot->at[0], spot->at[1], 2,
                      jet);
  for (int d = 0; d < KL_JET; d++)
    s->x[d] = kl_formula_vector(
        formula,
        d < MOVING_JET ? kl_port_gather(s->port, d, sample->structure->design.points) : jet[d]);
  for (int d = 0; d < 2; d++) s->at[d] = kl_formula_input(formula, spot->at[d]);
  const kl_symbol3 cross = kl_cross3(s->x[KL_DU], s->x[KL_DV]);
  s->area = kl_root(kl_dot3(cross, cross));
  s->normal = kl_over3(cross, s->area);
  s->dual[0] = kl_over3(kl_cross3(s->x[KL_DV], s->normal), s->area);
  s->dual[1] = kl_over3(kl_cross3(s->normal, s->x[KL_DU]), s->area);
  read_section(sample, s);
  return s;
}

void kl_sample_bound(kl_local_surface *surface, kl_symbol level) {
  surface->measure = kl_times(surface->measure, kl_symbol_shift(level, -level->value));
}

kl_local_surface *kl_sample_spot(kl_sample *sample, const kl_footprint *footprint, size_t index) {
  const kl_spot *spot = &footprint->spots[index];
  kl_local_surface *s = read_surface(sample, spot);
  s->footprint = footprint;
  s->measure = s->weight = kl_formula_input(&sample->formula, spot->weight);
  if (footprint->kind == KL_ON_AREA) s->measure = kl_times(s->weight, s->area);
  if (footprint->kind == KL_ON_EDGE) {
    for (int d = 0; d < 2; d++)
      s->direction[d] = kl_formula_input(&sample->formula, spot->tangent[d]);
    s->tangent =
        kl_plus3(kl_times3(s->direction[0], s->x[KL_DU]), kl_times3(s->direction[1], s->x[KL_DV]));
    s->measure = kl_times(s->weight, kl_root(kl_dot3(s->tangent, s->tangent)));
  }
  if (spot->bound >= 0 && spot->bound < footprint->bound_count) {
    const size_t first =
        footprint->first_number + KL_FOOTPRINT_BOUNDS + KL_BOUND_SIZE * (size_t)spot->bound;
    kl_symbol height = kl_dot3(kl_sample_numbers(sample, first), s->x[KL_VALUE]);
    kl_sample_bound(s, kl_minus(height, kl_sample_number(sample, first + 3)));
  }
  return s;
}

kl_local_surface *kl_sample_foot(kl_sample *sample, kl_local_surface *source, const kl_spot *foot) {
  kl_local_surface *s = read_surface(sample, foot);
  s->source = source;
  return s;
}

void kl_sample_add(kl_sample *sample, kl_symbol strain, kl_symbol stress) {
  sample->strains[sample->strain_count] = strain;
  sample->stresses[sample->strain_count++] = stress;
}

void kl_sample_add3(kl_sample *sample, kl_symbol3 strain, kl_symbol3 stress) {
  for (int c = 0; c < 3; c++) kl_sample_add(sample, strain.c[c], stress.c[c]);
}

kl_symbol3 kl_local_turn(const kl_local_surface *surface) {
  const kl_symbol3 *x = surface->x, *u = surface->u;
  const kl_symbol3 change =
      kl_plus3(kl_cross3(kl_plus3(x[KL_DU], u[KL_DU]), u[KL_DV]), kl_cross3(u[KL_DU], x[KL_DV]));
  return kl_unit_change3(kl_times3(surface->area, surface->normal), change);
}

void kl_sample_push(kl_sample *sample, const double *field) {
  for (const kl_port *port = sample->ports; port < sample->ports + sample->port_count; port++) {
    for (int i = 0; i < port->width; i++) {
      double rates[3];
      kl_vec3_store(rates, kl_port_gather(port, i, field));
      for (int c = 0; c < 3; c++) port->moved[i].c[c]->seed = rates[c];
    }
  }
  kl_formula_push(&sample->formula);
}

void kl_sample_scatter(const kl_sample *sample, bool rates, double factor, double *field) {
  for (const kl_port *port = sample->ports; port < sample->ports + sample->port_count; port++)
    for (int i = 0; i < port->width; i++)
      scatter(
          port, i,
          kl_vec3_scale(factor, (rates ? kl_symbol3_by_rate : kl_symbol3_by_value)(port->moved[i])),
          field);
}

// A spot that slides carries each field's jet along to the next derivatives.
static void add_slide(const kl_spot *spot, const double *field, int order, const kl_vec3 *seeds,
                      double *by_at) {
  if (!field) return;
  kl_vec3 jet[KL_DVVV + 1];
  kl_surface_evaluate(kl_mesh_field(spot->mesh, field), spot->at[0], spot->at[1], order + 1, jet);
  for (int d = 0; d < kl_derivative_count(order); d++)
    for (int k = 0; k < 2; k++) by_at[k] += kl_vec3_dot(seeds[d], jet[kl_jet_derivative(d, k)]);
}

static void find_slide(const kl_sample *sample, const kl_local_surface *s, const kl_vec3 *by_x,
                       const kl_sample_adjoint *adjoint, double *by_at) {
  kl_vec3 by_fields[2][MOVING_JET];
  for (int d = 0; d < MOVING_JET; d++) {
    by_fields[0][d] = kl_symbol3_by_value(s->u[d]);
    by_fields[1][d] = kl_symbol3_by_rate(s->u[d]);
  }
  for (int k = 0; k < 2; k++)
    by_at[k] =
        s->at[k]->by_value + s->thickness->by_value * gather_thickness(sample, s->port, KL_DU + k);
  add_slide(&s->spot, sample->structure->design.points, 2, by_x, by_at);
  for (int f = 0; f < 2; f++) add_slide(&s->spot, adjoint->fields[f], 1, by_fields[f], by_at);
}

// A foot keeps the gap normal to both of its tangents.
static void pull_back_foot(const kl_local_surface *s, const double *by_at, kl_vec3 *by_x) {
  const kl_vec3 gap =
      kl_vec3_sub(kl_symbol3_value(s->x[KL_VALUE]), kl_symbol3_value(s->source->x[KL_VALUE]));
  double h[2][2];
  for (int i = 0; i < 2; i++)
    for (int k = 0; k < 2; k++)
      h[i][k] = kl_vec3_dot(kl_symbol3_value(s->x[KL_DU + i]), kl_symbol3_value(s->x[KL_DU + k])) +
                kl_vec3_dot(gap, kl_symbol3_value(s->x[KL_DUU + i + k]));
  const double determinant = h[0][0] * h[1][1] - h[0][1] * h[1][0];
  for (int i = 0; i < 2; i++) {
    const double multiplier = (h[1 - i][1 - i] * by_at[i] - h[0][1] * by_at[1 - i]) / determinant;
    by_x[KL_VALUE] = kl_vec3_step(by_x[KL_VALUE], -multiplier, kl_symbol3_value(s->x[KL_DU + i]));
    by_x[KL_DU + i] = kl_vec3_step(by_x[KL_DU + i], -multiplier, gap);
    for (int c = 0; c < 3; c++)
      s->source->x[KL_VALUE].c[c]->by_value += multiplier * s->x[KL_DU + i].c[c]->value;
  }
}

static void pull_back_spot(const kl_sample *sample, const kl_local_surface *s, kl_vec3 *by_x,
                           const kl_sample_adjoint *adjoint) {
  const kl_spot *spot = &s->spot;
  const kl_mesh *mesh = spot->mesh;
  double *by_trim =
      kl_design_view(sample->structure, adjoint->design).trims + mesh->first_trim_number;
  kl_arc_point by = {0};
  if (s->source) {
    find_slide(sample, s, by_x, adjoint, by.at);
    pull_back_foot(s, by.at, by_x);
  } else if (s->footprint->kind == KL_ON_POINT) {
    find_slide(sample, s, by_x, adjoint, by.at);
    kl_mesh_locate_pull_back(
        sample->structure, mesh, spot->at, by.at,
        adjoint->numbers ? adjoint->numbers + s->footprint->first_number + KL_FOOTPRINT_UV : NULL,
        adjoint->design);
  } else if (mesh->trim_varies && s->footprint->kind == KL_ON_EDGE) {
    find_slide(sample, s, by_x, adjoint, by.at);
    for (int d = 0; d < 2; d++) by.tangent[d] = s->direction[d]->by_value;
    kl_live_curve_pull_back(mesh->tiling->region.surface, spot->span, spot->fraction, &by, by_trim);
  } else if (mesh->trim_varies) {
    kl_rule_pull_back(mesh->trim, &spot->on_trim, s->weight->by_value, by_trim);
  }
}

static void pull_back_surface(const kl_sample *sample, const kl_local_surface *s,
                              const kl_sample_adjoint *adjoint) {
  const kl_design design = kl_design_view(sample->structure, adjoint->design);
  const kl_mesh *mesh = s->spot.mesh;
  kl_vec3 by_x[KL_JET];
  for (int d = 0; d < KL_JET; d++) by_x[d] = kl_symbol3_by_value(s->x[d]);
  pull_back_spot(sample, s, by_x, adjoint);
  if (!mesh->varies) return;
  for (int d = 0; d < MOVING_JET; d++) {
    scatter(s->port, d, by_x[d], design.points);
    by_x[d] = (kl_vec3){0};
  }
  kl_surface_pull_back(mesh->space, s->spot.at[0], s->spot.at[1], 2, by_x,
                       design.points + 3 * mesh->first_control_point);
  for (size_t a = 0; a < s->port->count; a++)
    design.thickness[s->blocks[a]] += s->weights[a][KL_VALUE] * s->thickness->by_value;
  kl_section *section = &design.sections[mesh->index];
  for (int k = 0; k < 2; k++)
    for (int i = 3 * k; i < 3 * k + 2; i++) section->stiffness[i][i] += s->moduli[k]->by_value / 2;
}

kl_status kl_sample_pull_back(kl_context *ctx, kl_sample *sample,
                              const kl_sample_adjoint *adjoint) {
  if (sample->pull_back) KL_TRY(sample->pull_back(ctx, sample, adjoint));
  for (int i = sample->surface_count; i-- > 0;)  // a foot adds to its source
    pull_back_surface(sample, &sample->surfaces[i], adjoint);
  for (int i = 0; i < sample->read_count; i++) {
    double *to = sample->read[i].is_value ? adjoint->values : adjoint->numbers;
    if (to) to[sample->read[i].index] += sample->read[i].real->by_value;
  }
  return KL_OK;
}
