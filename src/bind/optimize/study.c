// "klua.study_support": what lua/klua/study.lua needs of MPI, of files and of the runtime.
#include <math.h>

#include "base/escape.h"
#include "base/file.h"
#include "base/plugin.h"
#include "base/ranks.h"
#include "bind/optimize/optimization.h"

static const kl_ranks_functions *join_ranks(lua_State *L, int *rank, int *count) {
  kl_context *ctx = kl_lua_context(L);
  const kl_ranks_functions *ranks;
  kl_lua_try(L, kl_plugin_load(ctx, "mpi", "a study under mpirun", "libopenmpi-dev",
                               (const void **)&ranks));
  kl_lua_try(L, ranks->join(ctx, rank, count));
  return ranks;
}

// join(): this process's rank, from 0, and the number of ranks.
static int study_join(lua_State *L) {
  int rank, count;
  join_ranks(L, &rank, &count);
  lua_pushinteger(L, rank);
  lua_pushinteger(L, count);
  return 2;
}

// send(rank, text)
static int study_send(lua_State *L) {
  int rank, count;
  size_t size;
  const char *bytes = luaL_checklstring(L, 2, &size);
  const kl_ranks_functions *ranks = join_ranks(L, &rank, &count);
  const int to = kl_lua_integer(L, 1, 0, count - 1, "the rank");
  kl_lua_try(L, ranks->send(kl_lua_context(L), to, bytes, size));
  return 0;
}

// receive(): a rank and its text, or nothing.
static int study_receive(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 0);
  int rank, count, from;
  char *bytes;
  size_t size;
  const kl_ranks_functions *ranks = join_ranks(L, &rank, &count);
  kl_lua_try(L, ranks->receive(kl_lua_context(L), scratch, &from, &bytes, &size));
  if (!bytes) return 0;
  lua_pushinteger(L, from);
  lua_pushlstring(L, bytes, size);
  return 2;
}

// settings(): the number of threads, and whether the host is quiet.
static int study_settings(lua_State *L) {
  lua_pushinteger(L, kl_lua_context(L)->threads);
  lua_pushboolean(L, kl_lua_runtime(L)->quiet);
  return 2;
}

// make_folder(path)
static int study_make_folder(lua_State *L) {
  kl_lua_try(L, kl_folder_make(kl_lua_context(L), kl_lua_string(L, 1, "k.study: output")));
  return 0;
}

static void write_cell(lua_State *L, FILE *stream) {
  if (lua_isinteger(L, -1))
    fprintf(stream, LUA_INTEGER_FMT, lua_tointeger(L, -1));
  else if (lua_type(L, -1) == LUA_TNUMBER && isfinite(lua_tonumber(L, -1)))
    kl_write_json_number(stream, lua_tonumber(L, -1));
  else if (lua_type(L, -1) == LUA_TNUMBER)
    fprintf(stream, "%g", lua_tonumber(L, -1));
  else if (lua_type(L, -1) == LUA_TSTRING)
    kl_write_csv_text(stream, lua_tostring(L, -1));
  else if (lua_isboolean(L, -1))
    fputs(lua_toboolean(L, -1) ? "true" : "false", stream);
}

// Nothing here can raise a Lua error, which would skip the output's cleanup.
static kl_status write_lines(lua_State *L, const char *path, size_t count, size_t width) {
  kl_context *ctx = kl_lua_context(L);
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  for (size_t line = 1; line <= count; line++) {
    const bool is_list = lua_rawgeti(L, 2, (lua_Integer)line) == LUA_TTABLE;
    for (size_t column = 1; is_list && column <= width; column++) {
      lua_rawgeti(L, -1, (lua_Integer)column);
      write_cell(L, out.stream);
      fputc(column < width ? ',' : '\n', out.stream);
      lua_pop(L, 1);
    }
    lua_pop(L, 1);
  }
  return kl_output_commit(ctx, &out);
}

// write_csv(path, lines): the first line gives the width, and the others may have holes.
static int study_write_csv(lua_State *L) {
  const char *path = kl_lua_string(L, 1, "the path");
  const size_t count = kl_lua_list(L, 2, "the lines");
  lua_rawgeti(L, 2, 1);
  kl_lua_try(L, write_lines(L, path, count, kl_lua_list(L, -1, "the heading")));
  return 0;
}

static int open_support(lua_State *L) {
  static const luaL_Reg functions[] = {{"join", study_join},
                                       {"send", study_send},
                                       {"receive", study_receive},
                                       {"settings", study_settings},
                                       {"make_folder", study_make_folder},
                                       {"write_csv", study_write_csv},
                                       {"optimize", kl_lua_optimize_unseen},
                                       {"describe", kl_lua_describe_optimizer},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}

void kl_lua_open_study(lua_State *L) {
  luaL_requiref(L, "klua.workers", kl_lua_open_workers, false);
  luaL_requiref(L, "klua.study_support", open_support, false);
  lua_pop(L, 2);
  kl_lua_require(L, "klua.study");
  lua_setfield(L, -2, "study");
}
