#include "attachment/kernel.h"

#include "structure/pattern.h"

enum { MOST_INPUTS = 3 * KL_PORT_WIDTH * KL_MAX_PORTS };

// One operation on a term. What is NULL is not wanted.
typedef struct job {
  kl_status (*visit)(kl_context *ctx, const struct job *job, kl_sample *sample, size_t index);
  const kl_term *term;
  const kl_deformation *at;
  const double *field;  // a step, a test function or a seed
  bool transposed;
  bool only_geometric;  // of the tangent
  double *prestress, *force, *design_adjoint;
  kl_matrix *matrix;
  kl_links *links;
} job;

static const kl_kernel *kernel_of(const job *work) {
  return work->term->data;
}

// In a linear analysis the formula is taken at rest, and a stress is its rate along this.
static const double *linear_field(const job *work) {
  return work->at->nonlinear || kernel_of(work)->is_load ? NULL : work->at->displacement;
}

static kl_status run(kl_context *ctx, const job *work) {
  KL_SCRATCH(scratch);
  const kl_kernel *kernel = kernel_of(work);
  const kl_structure *structure = work->at->structure;
  kl_sample *sample;
  KL_ALLOC(ctx, &scratch, sample, 1);
  sample->structure = structure;
  sample->displacement = work->at->nonlinear ? work->at->displacement : NULL;
  sample->values = work->term->values;
  sample->numbers = kernel->first_number == KL_NO_NUMBERS
                        ? sample->values
                        : structure->design.numbers + kernel->first_number;
  for (size_t i = 0; i < kernel->sample_count; i++) {
    if (i % 1024 == 1023) KL_TRY(kl_progress(ctx, "", 1));
    kl_sample_clear(sample);
    kernel->record(kernel, i, sample);
    if (sample->formula.overflowed)
      return KL_FAIL(ctx, KL_BAD_INPUT, "an attachment's formula is too long");
    KL_TRY(work->visit(ctx, work, sample, i));
  }
  return KL_OK;
}

static size_t prestress_size(const kl_term *term, const kl_structure *structure) {
  (void)structure;
  return KL_SAMPLE_STRAINS * ((const kl_kernel *)term->data)->sample_count;
}

// The stresses, to first order along a field.
static void find_stresses(kl_sample *sample, const double *field, double *stresses) {
  kl_sample_push(sample, field);
  for (int i = 0; i < sample->strain_count; i++)
    stresses[i] = sample->stresses[i]->value + sample->stresses[i]->rate;
}

static kl_status visit_force(kl_context *ctx, const job *work, kl_sample *sample, size_t index) {
  (void)ctx;
  double stresses[KL_SAMPLE_STRAINS] = {0};
  find_stresses(sample, work->field, stresses);
  if (work->prestress)
    memcpy(work->prestress + KL_SAMPLE_STRAINS * index, stresses, sizeof stresses);
  if (!work->force) return KL_OK;
  for (int i = 0; i < sample->strain_count; i++) sample->strains[i]->by_value += stresses[i];
  kl_formula_pull(&sample->formula);
  kl_sample_scatter(sample, false, work->at->factor, work->force);
  return KL_OK;
}

static kl_status add_force(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           double *prestress, double *force) {
  job work = {visit_force, term, at, .prestress = prestress, .force = force};
  work.field = linear_field(&work);
  return run(ctx, &work);
}

static kl_status predict(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                         const double *step, double *prestress) {
  return run(ctx, &(job){visit_force, term, at, step, .prestress = prestress});
}

// After a push along a step, leaves the tangent's product with it in the adjoints of the inputs.
static void pull_tangent(const job *work, kl_sample *sample, size_t index) {
  const double *prestress = work->at->prestress;
  for (int i = 0; i < sample->strain_count; i++) {
    kl_symbol strain = sample->strains[i], stress = sample->stresses[i];
    if (work->transposed)
      stress->by_value += strain->rate;
    else if (!work->only_geometric)
      strain->by_value += stress->rate;
    if (kernel_of(work)->is_load)
      strain->by_rate += stress->value;
    else if (prestress)
      strain->by_rate += prestress[KL_SAMPLE_STRAINS * index + (size_t)i];
  }
  kl_formula_pull(&sample->formula);
}

static kl_status visit_product(kl_context *ctx, const job *work, kl_sample *sample, size_t index) {
  (void)ctx;
  kl_sample_push(sample, work->field);
  pull_tangent(work, sample, index);
  kl_sample_scatter(sample, false, work->at->factor, work->force);
  return KL_OK;
}

static bool is_dead(const kl_term *term, const kl_deformation *at) {
  return ((const kl_kernel *)term->data)->is_load && !at->nonlinear;
}

static kl_status add_product(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                             bool transposed, const double *step, double *force) {
  if (is_dead(term, at)) return KL_OK;
  return run(ctx, &(job){visit_product, term, at, step, transposed, .force = force});
}

// `applied` has, for each of the port's vectors, the tangent's product with the column's block.
static void add_rows(kl_matrix *matrix, const kl_port *port, int column, double (*applied)[3]) {
  for (size_t a = 0; !port->is_ground && a < port->count; a++) {
    const int row = port->blocks[a];
    if (matrix->place[row] < matrix->place[column]) continue;
    kl_matrix_block block = {.row = row, .column = column};
    for (int i = 0; i < 3 * port->width; i++)
      for (int c = 0; c < 3; c++) block.values[c][i % 3] += port->weights[a][i / 3] * applied[i][c];
    kl_matrix_add_saved(matrix, &block, 1);
  }
}

static void add_tangent(kl_matrix *matrix, const kl_sample *sample, int size,
                        double (*tangent)[MOST_INPUTS]) {
  const kl_port *end = sample->ports + sample->port_count;
  int first = 0;
  for (const kl_port *port = sample->ports; port < end; first += 3 * port->width, port++) {
    for (size_t b = 0; !port->is_ground && b < port->count; b++) {
      double applied[MOST_INPUTS][3] = {{0}};
      // NOLINTBEGIN(clang-analyzer-core.UndefinedBinaryOperatorResult): the widths add up to `size`
      for (int i = 0; i < size; i++)
        for (int k = 0; k < 3 * port->width; k++)
          applied[i][k % 3] +=
              port->weights[b][k / 3] * (tangent[i][first + k] + tangent[first + k][i]) / 2;
      // NOLINTEND(clang-analyzer-core.UndefinedBinaryOperatorResult)
      int row = 0;
      for (const kl_port *rows = sample->ports; rows < end; row += 3 * rows->width, rows++)
        add_rows(matrix, rows, port->blocks[b], applied + row);
    }
  }
}

static kl_status visit_tangent(kl_context *ctx, const job *work, kl_sample *sample, size_t index) {
  (void)ctx;
  kl_symbol inputs[MOST_INPUTS];
  int size = 0;
  for (const kl_port *port = sample->ports; port < sample->ports + sample->port_count; port++)
    for (int i = 0; i < 3 * port->width; i++) inputs[size++] = port->moved[i / 3].c[i % 3];
  double tangent[MOST_INPUTS][MOST_INPUTS];
  for (int k = 0; k < size; k++) {
    inputs[k]->seed = work->at->factor;
    kl_formula_push(&sample->formula);
    pull_tangent(work, sample, index);
    inputs[k]->seed = 0;
    for (int i = 0; i < size; i++) tangent[i][k] = inputs[i]->by_value;
  }
  add_tangent(work->matrix, sample, size, tangent);
  return KL_OK;
}

static kl_status assemble(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                          kl_matrix *matrix) {
  return is_dead(term, at) ? KL_OK : run(ctx, &(job){visit_tangent, term, at, .matrix = matrix});
}

static kl_status visit_links(kl_context *ctx, const job *work, kl_sample *sample, size_t index) {
  (void)index;
  KL_SCRATCH(scratch);
  int *blocks = NULL;
  size_t count = 0;
  for (const kl_port *port = sample->ports; port < sample->ports + sample->port_count; port++) {
    if (port->is_ground) continue;
    KL_GROW(ctx, &scratch, blocks, count + port->count);
    memcpy(blocks + count, port->blocks, port->count * sizeof *blocks);
    count += port->count;
  }
  return blocks ? kl_links_add(ctx, work->links, blocks, count) : KL_OK;
}

static kl_status add_links(kl_context *ctx, const kl_term *term, const kl_structure *structure,
                           kl_links *links) {
  return run(ctx,
             &(job){visit_links, term, &(kl_deformation){.structure = structure}, .links = links});
}

// Finishes a pull after a push along `field`.
static kl_status pull_to_design(kl_context *ctx, const job *work, kl_sample *sample,
                                const double *field) {
  const size_t first = kernel_of(work)->first_number;
  double *values = work->term->values_adjoint;
  kl_formula_pull(&sample->formula);
  return kl_sample_pull_back(
      ctx, sample,
      &(kl_sample_adjoint){
          {sample->displacement, field},
          work->design_adjoint,
          first == KL_NO_NUMBERS
              ? values
              : kl_design_view(sample->structure, work->design_adjoint).numbers + first,
          values});
}

// The work is the stresses times the strains' rates along the test function.
static kl_status visit_work(kl_context *ctx, const job *work, kl_sample *sample, size_t index) {
  (void)index;
  const double *displacement = linear_field(work);
  double stresses[KL_SAMPLE_STRAINS] = {0}, rates[KL_SAMPLE_STRAINS] = {0};
  find_stresses(sample, displacement, stresses);
  kl_sample_push(sample, work->field);
  const int count = sample->strain_count;
  for (int i = 0; i < count; i++) {
    rates[i] = sample->strains[i]->rate;
    sample->strains[i]->by_rate += stresses[i];
    sample->stresses[i]->by_value += rates[i];
  }
  KL_TRY(pull_to_design(ctx, work, sample, work->field));
  if (!displacement) return KL_OK;
  kl_sample_push(sample, displacement);
  for (int i = 0; i < count; i++) sample->stresses[i]->by_rate += rates[i];
  return pull_to_design(ctx, work, sample, displacement);
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  return run(ctx, &(job){visit_work, term, at, test, .design_adjoint = design_adjoint});
}

static kl_status find_prestress(kl_context *ctx, kl_arena *owner, const kl_term *term,
                                const kl_deformation *at, double **prestress) {
  KL_ALLOC(ctx, owner, *prestress, prestress_size(term, at->structure));
  return add_force(ctx, term, at, *prestress, NULL);
}

static kl_status stiffen(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                         kl_matrix *matrix) {
  if (!((const kl_kernel *)term->data)->stiffens) return KL_OK;
  KL_SCRATCH(scratch);
  double *prestress;
  KL_TRY(find_prestress(ctx, &scratch, term, at, &prestress));
  const kl_deformation rest = {at->structure, .factor = at->factor, .prestress = prestress};
  return run(ctx, &(job){visit_tangent, term, &rest, .only_geometric = true, .matrix = matrix});
}

// One side of a difference of the strains' rates along a mode, which is their second derivative.
static kl_status visit_curving(kl_context *ctx, const job *work, kl_sample *sample, size_t index) {
  kl_sample_push(sample, work->field);
  for (int i = 0; i < sample->strain_count; i++) {
    const size_t entry = KL_SAMPLE_STRAINS * index + (size_t)i;
    work->prestress[entry] += work->at->factor * sample->strains[i]->rate;
    sample->strains[i]->by_rate += work->at->factor * work->at->prestress[entry];
  }
  return pull_to_design(ctx, work, sample, work->field);
}

// Pulls seeds on some of a sample's results back to the design and the displacement.
static kl_status pull_results(kl_context *ctx, const job *work, kl_sample *sample,
                              const kl_symbol *results, const double *seeds) {
  kl_sample_push(sample, linear_field(work));
  for (int i = 0; i < sample->strain_count; i++) {
    results[i]->by_value += seeds[i];
    results[i]->by_rate += seeds[i];
  }
  KL_TRY(pull_to_design(ctx, work, sample, linear_field(work)));
  if (work->force) kl_sample_scatter(sample, true, 1, work->force);
  return KL_OK;
}

static kl_status visit_stresses_back(kl_context *ctx, const job *work, kl_sample *sample,
                                     size_t index) {
  return pull_results(ctx, work, sample, sample->stresses, work->field + KL_SAMPLE_STRAINS * index);
}

static kl_status stiffen_pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                   const double *mode, double *design_adjoint,
                                   double *displacement_adjoint) {
  if (!((const kl_kernel *)term->data)->stiffens) return KL_OK;
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(at->structure);
  const double step = kl_small_step(at->structure, mode);
  double *prestress, *curving, *moved;
  KL_TRY(find_prestress(ctx, &scratch, term, at, &prestress));
  KL_ALLOC(ctx, &scratch, curving, prestress_size(term, at->structure));
  KL_ALLOC(ctx, &scratch, moved, size);
  for (int sign = -1; sign <= 1; sign += 2) {
    for (size_t i = 0; i < size; i++) moved[i] = sign * step * mode[i];
    const kl_deformation side = {at->structure, moved, true, sign * at->factor / (2 * step),
                                 prestress};
    KL_TRY(run(ctx, &(job){visit_curving, term, &side, mode, .prestress = curving,
                           .design_adjoint = design_adjoint}));
  }
  return run(ctx, &(job){visit_stresses_back, term, at, curving, .force = displacement_adjoint,
                         .design_adjoint = design_adjoint});
}

double kl_small_step(const kl_structure *structure, const double *field) {
  const double turn = 1e-4;
  double slope = 0;
  for (size_t i = 0; i < 3 * structure->control_point_count; i++)
    slope = fmax(slope, fabs(field[i]));
  return turn * structure->meshes[0].element_side / slope;
}

const kl_term_type kl_kernel_term = {.force = add_force,
                                     .product = add_product,
                                     .pull_back = pull_back,
                                     .assemble = assemble,
                                     .pattern = add_links,
                                     .prestress_size = prestress_size,
                                     .predict = predict,
                                     .stiffen = stiffen,
                                     .stiffen_pull_back = stiffen_pull_back};

static kl_status visit_reading(kl_context *ctx, const job *work, kl_sample *sample, size_t index) {
  (void)ctx, (void)index;
  kl_sample_push(sample, linear_field(work));
  for (int i = 0; i < sample->strain_count; i++)
    work->force[i] = sample->strains[i]->value + sample->strains[i]->rate;
  return KL_OK;
}

kl_status kl_kernel_read(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                         double *strains) {
  return run(ctx, &(job){visit_reading, term, at, .force = strains});
}

static kl_status visit_reading_back(kl_context *ctx, const job *work, kl_sample *sample,
                                    size_t index) {
  (void)index;
  return pull_results(ctx, work, sample, sample->strains, work->field);
}

kl_status kl_kernel_read_pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                   const double *seed, double *design_adjoint,
                                   double *displacement_adjoint) {
  return run(ctx, &(job){visit_reading_back, term, at, seed, .force = displacement_adjoint,
                         .design_adjoint = design_adjoint});
}
