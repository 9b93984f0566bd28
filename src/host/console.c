#include "host/console.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MAX_TASKS = 8, NAME_SIZE = 48, BAR_WIDTH = 20 };

// In seconds. A task that ends within its patience is never shown.
static const double terminal_patience = 0.4, terminal_interval = 0.1, log_interval = 15;

typedef struct task {
  char name[NAME_SIZE];
  double started, fraction;
} task;

// The tasks under way nest, the outermost first.
static struct {
  bool on_terminal, line_showing;
  task tasks[MAX_TASKS];
  int task_count;
  double shown_at;
} console;

static bool is_capable_terminal(int descriptor) {
  const char *type = getenv("TERM");
  return isatty(descriptor) && !(type && strcmp(type, "dumb") == 0);
}

bool kl_console_has_colour(int descriptor) {
  const char *refusal = getenv("NO_COLOR");
  return is_capable_terminal(descriptor) && !(refusal && *refusal);
}

static int terminal_width(void) {
  struct winsize size;
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

static void wipe_line(void) {
  if (console.line_showing) fprintf(stderr, "\r%*s\r", terminal_width() - 1, "");
  console.line_showing = false;
}

void kl_console_reset(void) {
  wipe_line();
  console.task_count = 0;
}

static void show_task(const task *shown, double now) {
  const double fraction = shown->fraction > 0 ? shown->fraction : 0;
  const double seconds = now - shown->started;
  console.shown_at = now;
  if (!console.on_terminal) {
    fprintf(stderr, "klua: %s: %.0f%% after %.0f s\n", shown->name, 100 * fraction, seconds);
    return;
  }
  char bar[BAR_WIDTH + 1] = "", line[128];
  for (int i = 0; i < BAR_WIDTH; i++) bar[i] = i + 0.5 < fraction * BAR_WIDTH ? '#' : '.';
  snprintf(line, sizeof line, "%s [%s] %3.0f%%  %.0f s", shown->name, bar, 100 * fraction, seconds);
  const int width = terminal_width() - 1;
  fflush(stdout);
  fprintf(stderr, "\r%-*.*s\r", width, width, line);
  console.line_showing = true;
}

static void show_progress(void *user, const char *name, double fraction) {
  (void)user;
  int depth = 0;
  while (depth < console.task_count && strncmp(console.tasks[depth].name, name, NAME_SIZE - 1) != 0)
    depth++;
  if (fraction >= 1) {
    if (depth == 0 || !*name) wipe_line();
    console.task_count = *name ? depth : 0;
    return;
  }
  if (depth == MAX_TASKS) return;
  const double now = kl_now();
  task *current = &console.tasks[depth];
  if (depth == console.task_count || fraction < current->fraction) current->started = now;
  snprintf(current->name, NAME_SIZE, "%s", name);
  current->fraction = fraction;
  console.task_count = depth + 1;
  const task *outermost = &console.tasks[0];
  if (now - outermost->started >= (console.on_terminal ? terminal_patience : log_interval) &&
      now - console.shown_at >= (console.on_terminal ? terminal_interval : log_interval))
    show_task(outermost, now);
}

static void print_message(const char *prefix, const char *colour, const char *label,
                          const char *text) {
  wipe_line();
  fflush(stdout);
  if (kl_console_has_colour(STDERR_FILENO)) {
    const int first_line = (int)strcspn(text, "\n");
    fprintf(stderr, "%s\033[%sm%s%.*s\033[0m%s\n", prefix, colour, label, first_line, text,
            text + first_line);
  } else {
    fprintf(stderr, "%s%s%s\n", prefix, label, text);
  }
}

static void show_warning(void *user, const char *text) {
  (void)user;
  print_message("klua: ", "33", "warning: ", text);
}

void kl_console_error(const char *prefix, const char *text) {
  print_message(prefix, "31", "", text);
}

// A task that failed under pcall never ended, and its line would mingle with the script's.
static int print_on_clean_line(lua_State *L) {
  kl_console_reset();
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_insert(L, 1);
  lua_call(L, lua_gettop(L) - 1, 0);
  return 0;
}

void kl_console_attach(lua_State *L) {
  kl_runtime *runtime = kl_lua_runtime(L);
  runtime->ctx.warn = show_warning;
  if (runtime->quiet) return;
  runtime->ctx.progress = show_progress;
  console.on_terminal = is_capable_terminal(STDERR_FILENO);
  lua_getglobal(L, "print");
  lua_pushcclosure(L, print_on_clean_line, 1);
  lua_setglobal(L, "print");
}
