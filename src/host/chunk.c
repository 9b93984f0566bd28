#include "host/chunk.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "host/console.h"

enum { INSTRUCTIONS_BETWEEN_CHECKS = 10000 };

// Signals this close count as one: `timeout` and `mpirun` send to a process and then to its group.
static const double seconds_in_one_press = 0.25;

// Shared with the signal handler.
static lua_State *main_state;
static kl_context *context;
static volatile sig_atomic_t lua_must_stop;

static const char chunk_key;  // in the registry: the chunk whose locals are to be kept

static void keep_locals_of(lua_State *L, lua_Debug *frame) {
  lua_getinfo(L, "f", frame);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &chunk_key);
  const bool is_chunk = lua_rawequal(L, -1, -2);
  lua_pop(L, 2);
  if (!is_chunk) return;
  lua_pushglobaltable(L);
  const char *name;
  for (int i = 1; (name = lua_getlocal(L, frame, i)) && name[0] != '('; i++) {
    lua_pushstring(L, name);
    lua_insert(L, -2);
    lua_rawset(L, -3);
  }
  lua_pop(L, name ? 2 : 1);
}

// Leaves context->interrupted set, so that an optimizer whose callback this is knows the cause.
static void stop_if_asked(lua_State *L) {
  if (!lua_must_stop) return;
  lua_must_stop = false;
  if (!atomic_load(&context->interrupted)) return;  // the core has already stopped
  luaL_error(L, "interrupted!");
}

// A script runs with no hook, at full speed, until the signal sets this one.
static void hook_once(lua_State *L, lua_Debug *frame) {
  (void)frame;
  lua_sethook(L, NULL, 0, 0);
  stop_if_asked(L);
}

// A session keeps this one throughout, and so its coroutines inherit it.
static void hook_session(lua_State *L, lua_Debug *frame) {
  if (frame->event == LUA_HOOKRET) keep_locals_of(L, frame);
  stop_if_asked(L);
}

static void on_interrupt(int signal_number) {
  static const char advice[] = "\nklua: still busy; one more Ctrl-C ends the process\n";
  static double last_press;
  static int unheard_presses;
  const double now = kl_now();
  if (!atomic_exchange(&context->interrupted, true)) {
    unheard_presses = 0;
    kl_console_end_line();
  } else if (now - last_press > seconds_in_one_press) {
    if (++unheard_presses == 1) {
      (void)!write(STDERR_FILENO, advice, sizeof advice - 1);
    } else {
      signal(signal_number, SIG_DFL);
      raise(signal_number);
    }
  }
  last_press = now;
  lua_must_stop = true;
  if (lua_gethook(main_state) != hook_session)
    lua_sethook(main_state, hook_once, LUA_MASKCALL | LUA_MASKRET | LUA_MASKCOUNT, 1);
}

void kl_chunk_catch_interrupts(lua_State *L) {
  if (L) {
    main_state = L;
    context = kl_lua_context(L);
  }
  // Without SA_RESTART, so that a wait for input ends too.
  struct sigaction action = {.sa_handler = L ? on_interrupt : SIG_DFL};
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, NULL);
}

bool kl_chunk_take_interrupt(void) {
  lua_must_stop = false;
  return atomic_exchange(&context->interrupted, false);
}

// A traceback says more than the message only if the user's own functions were nested.
static bool is_nested_in_users_code(lua_State *L) {
  int count = 0;
  lua_Debug frame;
  for (int level = 1; count < 2 && lua_getstack(L, level, &frame); level++) {
    lua_getinfo(L, "Sl", &frame);
    count += frame.currentline > 0 && strncmp(frame.source, "=klua/", strlen("=klua/")) != 0;
  }
  return count > 1;
}

static int describe_error(lua_State *L) {
  const char *message = lua_tostring(L, 1);
  if (!message) {
    if (luaL_callmeta(L, 1, "__tostring") && lua_type(L, -1) == LUA_TSTRING) return 1;
    message = lua_pushfstring(L, "(error object is a %s value)", luaL_typename(L, 1));
  }
  if (!is_nested_in_users_code(L)) return 1;
  luaL_traceback(L, L, message, 1);
  static const char host_frame[] = "\n\t[C]: in ?";
  const size_t frame_length = sizeof host_frame - 1;
  size_t length;
  const char *text = lua_tolstring(L, -1, &length);
  while (length > frame_length &&
         memcmp(text + length - frame_length, host_frame, frame_length) == 0)
    length -= frame_length;
  lua_pushlstring(L, text, length);
  return 1;
}

int kl_chunk_call(lua_State *L, int argument_count, bool keep_locals) {
  const int base = lua_gettop(L) - argument_count;
  if (keep_locals) {
    lua_pushvalue(L, base);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &chunk_key);
    lua_sethook(L, hook_session, LUA_MASKRET | LUA_MASKCOUNT, INSTRUCTIONS_BETWEEN_CHECKS);
  }
  lua_pushcfunction(L, describe_error);
  lua_insert(L, base);
  const int status = lua_pcall(L, argument_count, LUA_MULTRET, base);
  kl_chunk_take_interrupt();
  lua_remove(L, base);
  kl_console_reset();
  return status;
}
