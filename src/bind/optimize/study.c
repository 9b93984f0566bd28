// "klua.study_support": what lua/klua/study.lua needs of MPI, of files and of the runtime.
#include <limits.h>
#include <locale.h>
#include <math.h>

#include "base/escape.h"
#include "base/file.h"
#include "base/folder_lock.h"
#include "base/plugin.h"
#include "base/ranks.h"
#include "bind/optimize/optimization.h"

static const kl_ranks_functions *ranks(lua_State *L) {
  const kl_ranks_functions *functions;
  kl_lua_try(L, kl_plugin_load(kl_lua_context(L), "mpi", "a study under mpirun", "libopenmpi-dev",
                               (const void **)&functions));
  return functions;
}

// join(): this process's rank, from 0, and the number of ranks. It comes before the next two.
static int study_join(lua_State *L) {
  kl_lua_begin(L, 0);
  int rank, count;
  kl_lua_try(L, ranks(L)->join(kl_lua_context(L), &rank, &count));
  lua_pushinteger(L, rank);
  lua_pushinteger(L, count);
  return 2;
}

// send(rank, text)
static int study_send(lua_State *L) {
  kl_lua_begin(L, 2);
  size_t size;
  const char *bytes = luaL_checklstring(L, 2, &size);
  const int to = kl_lua_integer(L, 1, 0, INT_MAX, "the rank");
  kl_lua_try(L, ranks(L)->send(kl_lua_context(L), to, bytes, size));
  return 0;
}

// receive(): a rank and its text, or nothing.
static int study_receive(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 0);
  int from;
  char *bytes;
  size_t size;
  kl_lua_try(L, ranks(L)->receive(kl_lua_context(L), scratch, &from, &bytes, &size));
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

// with_folder(path, function): calls the function while the folder is locked, for one result.
static int study_with_folder(lua_State *L) {
  kl_context *ctx = kl_lua_context(L);
  const char *path = kl_lua_string(L, 1, "k.study: output");
  lua_settop(L, 2);
  kl_arena lock = {NULL};
  const kl_status status = kl_folder_lock(ctx, &lock, path);
  const int result = status == KL_OK ? lua_pcall(L, 0, 1, 0) : LUA_OK;
  kl_arena_clear(&lock);
  kl_lua_try(L, status);
  return result == LUA_OK ? 1 : lua_error(L);
}

// in_c_locale(function, ...): calls it with C's order of strings and decimal mark, on this thread.
static int study_in_c_locale(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (!plain) kl_lua_error(L, "out of memory");
  const locale_t callers = uselocale(plain);
  const int result = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
  freelocale(uselocale(callers));
  return result == LUA_OK ? lua_gettop(L) : lua_error(L);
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
                                       {"with_folder", study_with_folder},
                                       {"in_c_locale", study_in_c_locale},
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
