// The host: lua's command line, around a state that has klua in it.
#include <lualib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/chunk.h"
#include "host/console.h"
#include "host/options.h"
#include "host/repl.h"
#include "host/script_file.h"
#include "klua.h"

// Runs the function that lies under its arguments, if loading it gave LUA_OK.
static bool run(lua_State *L, const kl_host_options *options, int status, int argument_count) {
  if (status == LUA_OK) status = kl_chunk_call(L, argument_count, options->interactive);
  if (status == LUA_OK) return true;
  kl_console_error("klua: ", lua_tostring(L, -1));
  if (kl_script_file_is_wide_error(lua_tostring(L, -1)))
    kl_console_error("klua: ", "that file seems to be UTF-16 text: save it as UTF-8");
  return false;
}

static bool run_text(lua_State *L, const kl_host_options *options, const char *text,
                     const char *name) {
  return run(L, options, luaL_loadbuffer(L, text, strlen(text), name), 0);
}

static bool run_lua_init(lua_State *L, const kl_host_options *options) {
  const char *name = getenv("LUA_INIT_5_4") ? "=LUA_INIT_5_4" : "=LUA_INIT";
  const char *text = getenv(name + 1);
  if (!text || options->ignore_environment) return true;
  if (text[0] == '@') return run(L, options, kl_script_file_load(L, text + 1), 0);
  return run_text(L, options, text, name);
}

// Takes "module" or "global=module".
static bool run_require(lua_State *L, const kl_host_options *options, const char *argument) {
  const size_t length = strcspn(argument, "=");
  const char *global = lua_pushlstring(L, argument, length);
  const int top = lua_gettop(L);
  lua_getglobal(L, "require");
  lua_pushstring(L, argument[length] ? argument + length + 1 : argument);
  if (!run(L, options, LUA_OK, 1)) return false;
  lua_settop(L, top + 1);
  lua_setglobal(L, global);
  return true;
}

static bool run_steps(lua_State *L, const kl_host_options *options) {
  const int top = lua_gettop(L);
  for (int i = 0; i < options->step_count; i++) {
    const kl_host_step step = options->steps[i];
    if (step.letter == 'W') lua_warning(L, "@on", false);
    if (step.letter == 'l' && !run_require(L, options, step.argument)) return false;
    if (step.letter == 'e' && !run_text(L, options, step.argument, "=(command line)")) return false;
    lua_settop(L, top);
  }
  return true;
}

static bool run_script(lua_State *L, const kl_host_options *options) {
  const int status =
      kl_script_file_load(L, options->script_is_stdin ? NULL : options->argv[options->script]);
  const int count = status == LUA_OK ? options->argc - options->script - 1 : 0;
  luaL_checkstack(L, count + LUA_MINSTACK, "too many arguments to the script");
  for (int i = 1; i <= count; i++) lua_pushstring(L, options->argv[options->script + i]);
  return run(L, options, status, count);
}

static bool run_inspect(lua_State *L, const kl_host_options *options) {
  kl_lua_require(L, "klua.inspect");
  lua_pushstring(L, options->inspect);
  lua_newtable(L);
  lua_pushstring(L, options->out);
  lua_setfield(L, -2, "out");
  lua_pushstring(L, options->units);
  lua_setfield(L, -2, "units");
  return run(L, options, LUA_OK, 2);
}

// For what is typed by hand. A script requires klua, as it must under stock Lua.
static void define_k_and_help(lua_State *L) {
  kl_lua_require(L, "klua");
  lua_getfield(L, -1, "help");
  lua_setglobal(L, "help");
  lua_setglobal(L, "k");
}

static void open_libraries(lua_State *L, const kl_host_options *options) {
  if (options->ignore_environment) {
    lua_pushboolean(L, true);
    lua_setfield(L, LUA_REGISTRYINDEX, "LUA_NOENV");
  }
  luaL_openlibs(L);
  luaL_requiref(L, "klua", luaopen_klua, false);
  kl_runtime *runtime = kl_lua_runtime(L);
  runtime->quiet = options->quiet;
  if (options->threads) runtime->ctx.threads = options->threads;
  kl_console_attach(L);
  lua_newtable(L);
  for (int i = 0; i < options->argc; i++) {
    lua_pushstring(L, options->argv[i]);
    lua_rawseti(L, -2, i - options->script);
  }
  lua_setglobal(L, "arg");
}

static bool run_all(lua_State *L, const kl_host_options *options) {
  if (options->interactive || options->runs_statement || !options->script) define_k_and_help(L);
  if (!run_lua_init(L, options) || !run_steps(L, options)) return false;
  if (options->inspect && !run_inspect(L, options)) return false;
  if (options->script && !run_script(L, options)) return false;
  if (!options->interactive) {
    if (options->script || options->runs_statement || options->version || options->inspect)
      return true;
    if (!isatty(STDIN_FILENO)) return run(L, options, luaL_loadfile(L, NULL), 0);
  }
  if (!options->quiet)
    puts("klua " KLUA_VERSION ". The library is k. Try help(); Tab completes, Ctrl-D leaves.");
  kl_repl_run(L);
  return true;
}

static int protected_main(lua_State *L) {
  const kl_host_options *options = lua_touserdata(L, 1);
  open_libraries(L, options);
  kl_chunk_catch_interrupts(L);
  lua_pushboolean(L, run_all(L, options));
  return 1;
}

static bool run_in_new_state(kl_host_options *options) {
  lua_State *L = luaL_newstate();
  if (!L) {
    kl_console_error("klua: ", "not enough memory");
    return false;
  }
  lua_pushcfunction(L, protected_main);
  lua_pushlightuserdata(L, options);
  const int status = lua_pcall(L, 1, 1, 0);
  kl_chunk_catch_interrupts(NULL);
  if (status != LUA_OK) kl_console_error("klua: ", lua_tostring(L, -1));
  const bool succeeded = status == LUA_OK && lua_toboolean(L, -1);
  lua_close(L);
  return succeeded;
}

int main(int argc, char **argv) {
  signal(SIGXFSZ, SIG_IGN);  // a file that outgrows its quota is then an error like any other
  kl_host_options options = {.steps = calloc((size_t)argc + 1, sizeof *options.steps)};
  bool succeeded = options.steps && kl_host_options_parse(argc, argv, &options);
  if (succeeded && options.help) {
    fputs(kl_host_usage, stdout);
  } else if (succeeded) {
    if (options.version) puts("klua " KLUA_VERSION " (" LUA_RELEASE ")");
    succeeded = run_in_new_state(&options);
  }
  free(options.steps);
  return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
