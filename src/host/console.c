#include "host/console.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MAX_TASKS = 8, NAME_SIZE = 48, BAR_WIDTH = 20 };

// In seconds. Work that ends within its patience is never shown.
static const double terminal_patience = 0.4, terminal_interval = 0.1, log_interval = 15;

typedef struct task {
  char name[NAME_SIZE];
  double started, fraction;
  bool is_within_phase;  // and so ends with it
} task;

// The tasks under way nest, the outermost first.
static struct {
  bool on_terminal, line_showing;
  task tasks[MAX_TASKS];
  int task_count;
  kl_phase phase;
  double busy_since, shown_at;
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

void kl_console_end_line(void) {
  const char *ending = console.line_showing ? "\033[K\n" : "\n";
  if (isatty(STDERR_FILENO)) (void)!write(STDERR_FILENO, ending, strlen(ending));
}

void kl_console_reset(void) {
  wipe_line();
  console.task_count = 0;
}

// As "load steps [####......]  40%  factorizing  3 s", with whichever parts apply.
static void describe_work(char *line, size_t size, double seconds) {
  static const char *const activities[KL_PHASE_COUNT] = {
      [KL_PHASE_NONE] = "",
      [KL_PHASE_GRAPH] = "evaluating  ",
      [KL_PHASE_INTERSECTIONS] = "intersecting  ",
      [KL_PHASE_ASSEMBLY] = "assembling  ",
      [KL_PHASE_ORDERING] = "ordering  ",
      [KL_PHASE_FACTORIZATION] = "factorizing  ",
      [KL_PHASE_SOLVES] = "solving  ",
      [KL_PHASE_ADJOINT] = "differentiating  "};
  int length = 0;
  if (console.task_count > 0) {
    const task *outermost = &console.tasks[0];
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
      bar[i] = i + 0.5 < outermost->fraction * BAR_WIDTH ? '#' : '.';
    length =
        snprintf(line, size, "%s [%s] %3.0f%%  ", outermost->name, bar, 100 * outermost->fraction);
  }
  snprintf(line + length, size - (size_t)length, "%s%.0f s", activities[console.phase], seconds);
}

// A new phase may be a long one that makes no further call, so it is shown without waiting.
static void show_work(bool is_news) {
  const double now = kl_now();
  const bool outlasts_phase = console.task_count > 0 && !console.tasks[0].is_within_phase;
  const double seconds = now - (outlasts_phase ? console.tasks[0].started : console.busy_since);
  const double interval = !console.on_terminal ? log_interval : is_news ? 0 : terminal_interval;
  if (seconds < (console.on_terminal ? terminal_patience : log_interval) ||
      now - console.shown_at < interval)
    return;
  char line[NAME_SIZE + BAR_WIDTH + 64];
  describe_work(line, sizeof line, seconds);
  console.shown_at = now;
  console.line_showing = console.on_terminal;
  fflush(stdout);
  if (console.on_terminal)
    fprintf(stderr, "\r%-*.*s\r", terminal_width() - 1, terminal_width() - 1, line);
  else
    fprintf(stderr, "klua: %s\n", line);
}

static void note_phase(void *user, kl_phase phase) {
  (void)user;
  if (console.phase == KL_PHASE_NONE) console.busy_since = kl_now();
  console.phase = phase;
  if (phase != KL_PHASE_NONE) {
    show_work(phase == KL_PHASE_FACTORIZATION || phase == KL_PHASE_ORDERING);
    return;
  }
  // A task that failed never said that it had ended.
  while (console.task_count > 0 && console.tasks[console.task_count - 1].is_within_phase)
    console.task_count--;
  if (console.task_count == 0) wipe_line();
}

static void note_task(const char *name, double fraction) {
  int depth = 0;
  while (depth < console.task_count && strncmp(console.tasks[depth].name, name, NAME_SIZE - 1) != 0)
    depth++;
  if (fraction >= 1 || depth == MAX_TASKS) {
    console.task_count = depth;
    return;
  }
  task *current = &console.tasks[depth];
  if (depth == console.task_count) {
    *current = (task){.started = kl_now(), .is_within_phase = console.phase != KL_PHASE_NONE};
    snprintf(current->name, NAME_SIZE, "%s", name);
  }
  current->fraction = fraction > 0 ? fraction : 0;
  console.task_count = depth + 1;
}

// A call without a name, from outside any phase, comes before other output.
static void note_progress(void *user, const char *name, double fraction) {
  (void)user;
  if (*name) note_task(name, fraction);
  if (console.phase == KL_PHASE_NONE && (!*name || console.task_count == 0))
    wipe_line();
  else
    show_work(false);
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
  runtime->ctx.progress = note_progress;
  runtime->ctx.phase_began = note_phase;
  console.on_terminal = is_capable_terminal(STDERR_FILENO);
  lua_getglobal(L, "print");
  lua_pushcclosure(L, print_on_clean_line, 1);
  lua_setglobal(L, "print");
}
