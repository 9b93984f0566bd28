#include "host/repl.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/plugin.h"
#include "host/chunk.h"
#include "host/console.h"
#include "host/editor/editor.h"

typedef struct session {
  lua_State *L;
  const kl_editor_functions *functions;
  kl_editor *editor;  // NULL if the input is not a terminal, or libedit is missing
} session;

typedef enum input { GOT_INPUT, CANCELLED, ENDED } input;

static int call_completer(lua_State *L) {
  const char *line = lua_touserdata(L, 1);
  kl_lua_require(L, "klua.repl.complete");
  lua_pushlstring(L, line, (size_t)lua_tointeger(L, 2));
  lua_pushvalue(L, 3);
  lua_call(L, 2, 2);
  return 2;
}

// The results stay in the two slots that push_line keeps on top of the stack.
static kl_completion complete(void *user, const char *line, size_t length, int columns) {
  lua_State *L = user;
  lua_pop(L, 2);
  lua_pushcfunction(L, call_completer);
  lua_pushlightuserdata(L, (void *)line);
  lua_pushinteger(L, (lua_Integer)length);
  lua_pushinteger(L, columns);
  if (lua_pcall(L, 3, 2, 0) == LUA_OK)
    return (kl_completion){lua_tostring(L, -2), lua_tostring(L, -1)};
  lua_pushnil(L);
  return (kl_completion){NULL, NULL};
}

static bool push_plain_line(lua_State *L, const char *prompt) {
  fputs(prompt, stdout);
  fflush(stdout);
  clearerr(stdin);
  luaL_Buffer line;
  luaL_buffinit(L, &line);
  int c;
  while ((c = getchar()) != EOF && c != '\n') luaL_addchar(&line, (char)c);
  luaL_pushresult(&line);
  return !ferror(stdin) && (c != EOF || lua_rawlen(L, -1) > 0);
}

// Pushes a line, without its newline, whatever it returns.
static input push_line(const session *repl, bool first) {
  lua_State *L = repl->L;
  lua_pushglobaltable(L);
  lua_pushstring(L, first ? "_PROMPT" : "_PROMPT2");
  const char *prompt = lua_rawget(L, -2) == LUA_TSTRING ? lua_tostring(L, -1)
                       : first                          ? "> "
                                                        : ">> ";
  const int top = lua_gettop(L);
  bool got, cancelled = false;
  if (repl->editor) {
    lua_settop(L, top + 2);
    const char *line = repl->functions->read(repl->editor, prompt, &cancelled);
    const size_t length = line ? strlen(line) : 0;
    lua_pushlstring(L, line, length > 0 && line[length - 1] == '\n' ? length - 1 : length);
    got = line;
  } else {
    got = push_plain_line(L, prompt);
  }
  lua_replace(L, top - 1);
  lua_settop(L, top - 1);
  return kl_chunk_take_interrupt() || cancelled ? CANCELLED : got ? GOT_INPUT : ENDED;
}

static bool wants_more(lua_State *L, int status) {
  size_t length;
  const char *message = status == LUA_ERRSYNTAX ? lua_tolstring(L, -1, &length) : NULL;
  return message && length >= 5 && strcmp(message + length - 5, "<eof>") == 0;
}

// Pushes the text at index 1 compiled as an expression or else as statements, or a message.
static int compile(lua_State *L, bool *incomplete) {
  const char *text = lua_tostring(L, 1);
  const char *expression = lua_pushfstring(L, "return %s", text + (text[0] == '='));
  const int as_expression = luaL_loadbuffer(L, expression, strlen(expression), "=stdin");
  *incomplete = wants_more(L, as_expression);
  if (as_expression == LUA_OK) return LUA_OK;
  const int status = luaL_loadbuffer(L, text, strlen(text), "=stdin");
  *incomplete = status != LUA_OK && (*incomplete || wants_more(L, status));
  return status;
}

// Reads lines until they are whole. On GOT_INPUT the stack holds just a function or a message.
static input read_chunk(const session *repl) {
  lua_State *L = repl->L;
  lua_settop(L, 0);
  input got = push_line(repl, true);
  if (got != GOT_INPUT) return got;
  for (bool incomplete; compile(L, &incomplete), incomplete;) {
    lua_insert(L, 2);
    lua_settop(L, 2);
    lua_pushvalue(L, 1);
    lua_pushliteral(L, "\n");
    got = push_line(repl, false);
    if (got == CANCELLED) return got;
    if (got == ENDED) {
      lua_settop(L, 2);
      break;
    }
    lua_concat(L, 3);
    lua_replace(L, 1);
  }
  const char *text = lua_tostring(L, 1);
  if (repl->editor && text[strspn(text, " \t")]) repl->functions->remember(repl->editor, text);
  lua_insert(L, 1);
  lua_settop(L, 1);
  return GOT_INPUT;
}

static int show_results(lua_State *L) {
  kl_lua_require(L, "klua.repl.show");
  lua_pushboolean(L, kl_console_has_colour(STDOUT_FILENO));
  lua_rotate(L, 1, 2);
  lua_call(L, lua_gettop(L) - 1, 1);
  size_t length;
  const char *text = lua_tolstring(L, -1, &length);
  kl_console_reset();
  fwrite(text, 1, length, stdout);
  putchar('\n');
  return 0;
}

static void run_chunk(lua_State *L) {
  int status = lua_isfunction(L, 1) ? kl_chunk_call(L, 0, true) : LUA_ERRSYNTAX;
  if (status == LUA_OK && lua_gettop(L) > 0) {
    luaL_checkstack(L, LUA_MINSTACK, "too many results to print");
    lua_pushcfunction(L, show_results);
    lua_insert(L, 1);
    status = kl_chunk_call(L, lua_gettop(L) - 1, false);
  }
  if (status != LUA_OK) kl_console_error("", lua_tostring(L, -1));
  fflush(stdout);
}

static int converse(lua_State *L) {
  const session *repl = lua_touserdata(L, 1);
  for (input got; (got = read_chunk(repl)) != ENDED;) {
    if (got == GOT_INPUT)
      run_chunk(L);
    else
      putchar('\n');
  }
  putchar('\n');
  return 0;
}

// Pushes it; NULL if there is to be none.
static const char *push_history_path(lua_State *L) {
  const char *chosen = getenv("KLUA_HISTORY"), *home = getenv("HOME");
  if (chosen) return lua_pushstring(L, *chosen ? chosen : NULL);
  return home ? lua_pushfstring(L, "%s/.klua_history", home) : lua_pushstring(L, NULL);
}

void kl_repl_run(lua_State *L) {
  session repl = {.L = L};
  kl_context *ctx = kl_lua_context(L);
  const char *history_path = push_history_path(L);
  if (isatty(STDIN_FILENO) && isatty(STDOUT_FILENO)) {
    const void *functions;
    if (kl_plugin_load(ctx, "editor", "line editing", "libedit-dev", &functions) == KL_OK) {
      repl.functions = functions;
      repl.editor = repl.functions->open(history_path, complete, L);
    } else {
      kl_warn(ctx, "%s", ctx->message);
    }
  }
  lua_pushcfunction(L, converse);
  lua_pushlightuserdata(L, &repl);
  const int status = lua_pcall(L, 1, 0, 0);
  if (repl.editor) repl.functions->close(repl.editor);
  if (status != LUA_OK) lua_error(L);
  lua_pop(L, 1);
}
