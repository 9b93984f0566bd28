// A Lua host for the benchmark, with the yardsticks that klua is measured against: a bare CHOLMOD
// factorization, dgemm and a plain compute loop.
#include <cblas.h>
#include <cholmod.h>
#include <lualib.h>
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

#include "base/parallel.h"
#include "bind/model/structure.h"
#include "klua.h"
#include "model/topology.h"
#include "structure/elastic.h"

void omp_set_max_active_levels(int levels);

// Processor time, which other programs on the machine disturb far less than they do the wall's. It
// includes that of the child processes which have ended.
static double processor_seconds(void) {
  struct timespec own;
  struct rusage children;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &own);
  getrusage(RUSAGE_CHILDREN, &children);
  return (double)(own.tv_sec + children.ru_utime.tv_sec + children.ru_stime.tv_sec) +
         1e-9 * (double)own.tv_nsec +
         1e-6 * (double)(children.ru_utime.tv_usec + children.ru_stime.tv_usec);
}

static kl_model *evaluated_model(lua_State *L) {
  kl_model *model = kl_lua_object(L, 1, &kl_lua_model_type, "the first argument");
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), &model->node));
  return model;
}

static kl_matrix *empty_matrix(lua_State *L, kl_arena *scratch, const kl_structure *structure) {
  kl_context *ctx = kl_lua_context(L);
  kl_system *system;
  kl_matrix *matrix;
  kl_lua_try(L, kl_system_create(ctx, scratch, &system));
  kl_lua_try(L, kl_system_begin(ctx, system, structure, &matrix));
  return matrix;
}

// The stiffness as any program would hand it to CHOLMOD: in the model's own numbering, with the
// fixed unknowns left out.
static cholmod_sparse *plain_stiffness(lua_State *L, const kl_structure *structure,
                                       cholmod_common *common) {
  KL_SCRATCH(scratch);
  kl_matrix *matrix = empty_matrix(L, &scratch, structure);
  kl_lua_try(L, kl_elastic_assemble(kl_lua_context(L), structure, NULL, NULL, matrix));
  const size_t size = kl_structure_unknowns(structure);
  int *number = kl_lua_alloc(L, &scratch, size, sizeof *number), free_count = 0;  // by place
  double *freedom = kl_lua_alloc(L, &scratch, size, sizeof *freedom);
  for (size_t i = 0; i < size; i++) freedom[i] = 1;
  kl_restraint_apply(&structure->unknowns.restraint, freedom);
  for (size_t i = 0; i < size; i++)
    number[3 * matrix->place[i / 3] + i % 3] = freedom[i] == 0 ? -1 : free_count++;
  cholmod_triplet *entries = cholmod_allocate_triplet(free_count, free_count,
                                                      9 * matrix->column_start[matrix->block_count],
                                                      -1, CHOLMOD_REAL, common);
  for (int column = 0; column < (int)size; column++) {
    const int64_t *range = &matrix->column_start[column / 3];
    for (int entry = column % 3; entry < 3 * (range[1] - range[0]); entry++) {
      const int row = number[3 * matrix->rows[range[0] + entry / 3] + entry % 3];
      if (row < 0 || number[column] < 0) continue;
      ((int *)entries->i)[entries->nnz] = row;
      ((int *)entries->j)[entries->nnz] = number[column];
      ((double *)entries->x)[entries->nnz++] =
          kl_matrix_column(matrix, column / 3, column % 3)[entry];
    }
  }
  cholmod_sparse *stiffness = cholmod_triplet_to_sparse(entries, 0, common);
  cholmod_free_triplet(&entries, common);
  return stiffness;
}

// factorization(model, repeats, blas_threads): the least processor and wall seconds under any of
// CHOLMOD's orderings.
static int factorization(lua_State *L) {
  static const int orderings[] = {CHOLMOD_AMD, CHOLMOD_METIS, CHOLMOD_NESDIS};
  const int repeats = (int)luaL_checkinteger(L, 2);
  cholmod_common common;
  cholmod_start(&common);
  cholmod_sparse *stiffness = plain_stiffness(L, evaluated_model(L)->structure, &common);
  openblas_set_num_threads((int)luaL_optinteger(L, 3, 1));
  double best = INFINITY, best_wall = INFINITY;
  for (int o = 0; o < 3; o++) {
    common.nmethods = 1;
    common.method[0].ordering = orderings[o];
    cholmod_factor *factor = cholmod_analyze(stiffness, &common);
    for (int r = 0; r <= repeats; r++) {  // the first also allocates
      const double start = processor_seconds(), wall_start = kl_now();
      cholmod_factorize(stiffness, factor, &common);
      best = fmin(best, processor_seconds() - start);
      best_wall = fmin(best_wall, kl_now() - wall_start);
      if (common.status != CHOLMOD_OK) return luaL_error(L, "CHOLMOD failed");
    }
    cholmod_free_factor(&factor, &common);
  }
  openblas_set_num_threads(1);
  cholmod_free_sparse(&stiffness, &common);
  cholmod_finish(&common);
  lua_pushnumber(L, best);
  lua_pushnumber(L, best_wall);
  return 2;
}

// own_factorization(model, repeats): the same two times for klua's, on the current threads.
static int own_factorization(lua_State *L) {
  kl_context *ctx = kl_lua_context(L);
  kl_model *model = evaluated_model(L);
  kl_system *stiffness;
  bool definite;
  double best = INFINITY, best_wall = INFINITY;
  kl_lua_try(L, kl_model_stiffness(ctx, model, &stiffness));
  for (lua_Integer r = luaL_checkinteger(L, 2); r > 0; r--) {
    const double start = processor_seconds(), wall_start = kl_now();
    kl_lua_try(L, kl_system_factor(ctx, stiffness, model->structure, 0, &definite));
    best = fmin(best, processor_seconds() - start);
    best_wall = fmin(best_wall, kl_now() - wall_start);
  }
  lua_pushnumber(L, best);
  lua_pushnumber(L, best_wall);
  return 2;
}

// begin_run(model): holds its joints and its bays from one design to the next, as an optimizer
// does.
static int begin_run(lua_State *L) {
  kl_network_set_topology(evaluated_model(L)->network, KL_TOPOLOGY_FIXED);
  return 0;
}

// factor_bytes(model): the size of the factor that klua itself has made.
static int factor_bytes(lua_State *L) {
  kl_system *stiffness;
  kl_lua_try(L, kl_model_stiffness(kl_lua_context(L), evaluated_model(L), &stiffness));
  lua_pushnumber(L, (double)kl_factor_bytes(kl_system_factor_of(stiffness)));
  return 1;
}

// assembly(model, repeats): the least seconds for the linear stiffness, and the number of elements.
static int assembly(lua_State *L) {
  const kl_structure *structure = evaluated_model(L)->structure;
  kl_matrix *matrix = empty_matrix(L, kl_lua_begin(L, 2), structure);
  double best = INFINITY;
  for (lua_Integer r = luaL_checkinteger(L, 2); r > 0; r--) {
    const double start = processor_seconds();
    kl_lua_try(L, kl_elastic_assemble(kl_lua_context(L), structure, NULL, NULL, matrix));
    best = fmin(best, processor_seconds() - start);
  }
  lua_pushnumber(L, best);
  lua_pushinteger(L, (lua_Integer)structure->element_count);
  return 2;
}

// dgemm(): the best flops per second, and the name of OpenBLAS's kernel.
static int dgemm(lua_State *L) {
  enum { N = 768, REPEATS = 8 };
  double *a = kl_lua_alloc(L, kl_lua_begin(L, 0), 2 * N * N, sizeof *a), best = INFINITY;
  for (int i = 0; i < N * N; i++) a[i] = 1.0 / (1 + i % 7);
  for (int r = 0; r < REPEATS; r++) {
    const double start = processor_seconds();
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, N, N, N, 1, a, N, a, N, 0, a + N * N, N);
    best = fmin(best, processor_seconds() - start);
  }
  lua_pushnumber(L, 2.0 * N * N * N / best);
  lua_pushstring(L, openblas_get_corename());
  return 2;
}

static kl_status spin_task(kl_context *ctx, void *data, size_t index) {
  (void)ctx;
  double x = (double)index;
  for (int i = 0; i < 1000000; i++) x = 0.999 * x + 1;
  ((double *)data)[index] = x;
  return KL_OK;
}

// spin(): a plain compute loop on the current threads.
static int spin(lua_State *L) {
  double results[64];
  kl_lua_try(L, kl_parallel_for(kl_lua_context(L), 64, spin_task, results));
  return 0;
}

static int set_threads(lua_State *L) {
  kl_context *ctx = kl_lua_context(L);
  kl_pool_stop(ctx);
  ctx->threads = (int)luaL_checkinteger(L, 1);
  return 0;
}

static int now(lua_State *L) {
  lua_pushnumber(L, kl_now());
  return 1;
}

static int processor(lua_State *L) {
  lua_pushnumber(L, processor_seconds());
  return 1;
}

static int peak_bytes(lua_State *L) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  lua_pushnumber(L, 1024.0 * (double)usage.ru_maxrss);
  return 1;
}

int main(int argc, char **argv) {
  static const luaL_Reg probes[] = {{"factorization", factorization},
                                    {"own_factorization", own_factorization},
                                    {"begin_run", begin_run},
                                    {"factor_bytes", factor_bytes},
                                    {"assembly", assembly},
                                    {"dgemm", dgemm},
                                    {"spin", spin},
                                    {"set_threads", set_threads},
                                    {"now", now},
                                    {"processor", processor},
                                    {"peak_bytes", peak_bytes},
                                    {NULL, NULL}};
  if (argc < 2) return 2;
  openblas_set_num_threads(1);
  omp_set_max_active_levels(0);
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  luaL_requiref(L, "klua", luaopen_klua, 0);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  luaL_newlib(L, probes);
  lua_setfield(L, -2, "probes");
  lua_newtable(L);
  for (int i = 0; i < argc; i++) {
    lua_pushstring(L, argv[i]);
    lua_rawseti(L, -2, i - 1);
  }
  lua_setglobal(L, "arg");
  const int failed = luaL_dofile(L, argv[1]);
  if (failed) fprintf(stderr, "%s\n", lua_tostring(L, -1));
  lua_close(L);
  return failed;
}
