// "klua.workers": the processes that k.study runs its cases in. Each case gets a fork of the
// script as it stands, so that neither a crash nor the order of the cases affects another.
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/fork.h"
#include "bind/optimize/optimization.h"

enum { MAX_WORKERS = 1024 };

typedef struct worker {
  pid_t pid;  // 0 while the place is free
  lua_Integer job;
  double deadline;
  char *answer;  // whole once it ends in a zero byte
  size_t size;
} worker;

typedef struct crew {
  kl_object object;
  pid_t parent;
  int size;
  double timeout;  // of a job, in seconds; may be infinite
  worker *workers;
  struct pollfd *pipes;  // by worker; the descriptor is -1 while the place is free
} crew;

static const kl_lua_type crew_type;

static int dismiss(crew *self, int place) {
  int status = 0;
  close(self->pipes[place].fd);
  self->pipes[place].fd = -1;
  while (waitpid(self->workers[place].pid, &status, 0) < 0 && errno == EINTR) continue;
  self->workers[place].pid = 0;
  return status;
}

// With the programs that it has started. A group of its own would hide it from the terminal and
// from a batch system.
static void kill_with_descendants(pid_t pid) {
  char path[64], number[16];
  kill(pid, SIGSTOP);
  snprintf(path, sizeof path, "/proc/%d/task/%d/children", pid, pid);
  FILE *children = fopen(path, "re");
  while (children && fscanf(children, "%15s", number) == 1) {
    const pid_t child = (pid_t)strtol(number, NULL, 10);
    if (child > 0) kill_with_descendants(child);
  }
  if (children) fclose(children);
  kill(pid, SIGKILL);
}

static void stop_all(kl_object *object) {
  crew *self = (crew *)object;
  for (int place = 0; place < self->size && self->parent == getpid(); place++) {
    if (!self->workers[place].pid) continue;
    kill_with_descendants(self->workers[place].pid);
    dismiss(self, place);
  }
}

// crew(size, [timeout])
static int crew_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const int size = kl_lua_integer(L, 1, 1, MAX_WORKERS, "k.study: workers");
  crew *self = kl_object_new(kl_lua_context(L), scratch, sizeof *self);
  if (!self) kl_lua_error(L, "%s", kl_lua_context(L)->message);
  self->object.finalize = stop_all;
  self->parent = getpid();
  self->timeout = luaL_optnumber(L, 2, INFINITY);
  self->workers = kl_lua_alloc(L, &self->object.arena, (size_t)size, sizeof *self->workers);
  self->pipes = kl_lua_alloc(L, &self->object.arena, (size_t)size, sizeof *self->pipes);
  for (; self->size < size; self->size++) self->pipes[self->size] = (struct pollfd){-1, POLLIN, 0};
  kl_lua_push(L, &crew_type, self);
  return 1;
}

// Calls the function on top of the stack, and writes the string that it returns.
static _Noreturn void work(lua_State *L, const crew *self, int descriptor) {
  kl_runtime *runtime = kl_lua_runtime(L);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != self->parent) _exit(1);
  signal(SIGINT, SIG_IGN);  // the parent hears it, and a case cut short must not count as finished
  runtime->quiet = true;
  runtime->ctx.progress = NULL;
  runtime->ctx.threads = runtime->ctx.threads > self->size ? runtime->ctx.threads / self->size : 1;
  size_t size = 0;
  const char *answer = lua_pcall(L, 0, 1, 0) == LUA_OK && lua_type(L, -1) == LUA_TSTRING
                           ? lua_tolstring(L, -1, &size)
                           : NULL;
  size++;  // Lua's strings end in a zero byte
  fflush(NULL);
  for (ssize_t written = 0; answer && size > 0; answer += written, size -= (size_t)written)
    if ((written = write(descriptor, answer, size)) < 0) _exit(1);
  _exit(answer ? 0 : 1);
}

// crew:start(job, function): false if every worker is busy.
static int crew_start(lua_State *L) {
  crew *self = kl_lua_self(L, &crew_type);
  const lua_Integer job = luaL_checkinteger(L, 2);
  lua_settop(L, 3);
  int place = 0, pipe_end;
  while (place < self->size && self->workers[place].pid) place++;
  lua_pushboolean(L, place < self->size);
  if (place == self->size) return 1;
  const pid_t pid = kl_fork(kl_lua_context(L), &pipe_end);
  if (pid < 0) kl_lua_error(L, "k.study cannot start a worker: %m");
  if (pid == 0) {
    lua_pop(L, 1);
    work(L, self, pipe_end);
  }
  self->workers[place] = (worker){.pid = pid,
                                  .job = job,
                                  .deadline = kl_now() + self->timeout,
                                  .answer = self->workers[place].answer};
  self->pipes[place].fd = pipe_end;
  return 1;
}

static bool is_whole(const worker *self) {
  return self->size > 0 && self->answer[self->size - 1] == '\0';
}

static int push_ending(lua_State *L, crew *self, int place) {
  const worker *done = &self->workers[place];
  const int status = dismiss(self, place);
  lua_pushinteger(L, done->job);
  if (is_whole(done)) {  // the status says nothing in a host that reaps its children itself
    lua_pushlstring(L, done->answer, done->size - 1);
    return 2;
  }
  lua_pushnil(L);
  if (WIFSIGNALED(status))
    lua_pushfstring(L, "its process was ended by a signal: %s", strsignal(WTERMSIG(status)));
  else
    lua_pushfstring(L, "its process exited with status %d and no result", WEXITSTATUS(status));
  return 3;
}

static int push_timeout(lua_State *L, crew *self, int place) {
  kill_with_descendants(self->workers[place].pid);
  dismiss(self, place);
  lua_pushinteger(L, self->workers[place].job);
  lua_pushnil(L);
  lua_pushliteral(L, "it took longer than the study's timeout");
  return 3;
}

// The place of the busy worker whose deadline is first, or -1.
static int most_urgent(const crew *self) {
  int first = -1;
  for (int place = 0; place < self->size; place++)
    if (self->workers[place].pid &&
        (first < 0 || self->workers[place].deadline < self->workers[first].deadline))
      first = place;
  return first;
}

// crew:wait(seconds): nothing, or a job and its answer, or a job, nil and why it has none.
static int crew_wait(lua_State *L) {
  enum { CHUNK = 1 << 16 };
  crew *self = kl_lua_self(L, &crew_type);
  kl_context *ctx = kl_lua_context(L);
  const int urgent = most_urgent(self);
  const double left = urgent < 0 ? INFINITY : fmax(self->workers[urgent].deadline - kl_now(), 0);
  const double seconds = fmin(kl_lua_parameter(L, 2, "the time to wait"), left);
  const int ready = poll(self->pipes, (nfds_t)self->size, (int)ceil(1e3 * seconds));
  if (atomic_load(&ctx->interrupted)) kl_lua_try(L, KL_FAIL(ctx, KL_INTERRUPTED, "interrupted"));
  for (int place = 0; ready > 0 && place < self->size; place++) {
    if (!self->pipes[place].revents) continue;
    worker *busy = &self->workers[place];
    char *grown = kl_arena_grow(ctx, &self->object.arena, busy->answer, busy->size + CHUNK, 1);
    if (!grown) kl_lua_error(L, "%s", ctx->message);
    busy->answer = grown;
    const ssize_t got = read(self->pipes[place].fd, grown + busy->size, CHUNK);
    if (got > 0) busy->size += (size_t)got;
    if (got == 0 || is_whole(busy)) return push_ending(L, self, place);
  }
  return left == 0 && !self->pipes[urgent].revents ? push_timeout(L, self, urgent) : 0;
}

static int crew_close(lua_State *L) {
  stop_all(kl_lua_self(L, &crew_type));
  return 0;
}

static int crew_tostring(lua_State *L) {
  lua_pushfstring(L, "crew of %d workers", ((const crew *)kl_lua_self(L, &crew_type))->size);
  return 1;
}

static const kl_lua_type crew_type = {
    .name = "crew",
    .methods = (const luaL_Reg[]){{"start", crew_start}, {"wait", crew_wait}, {NULL, NULL}},
    .metamethods =
        (const luaL_Reg[]){{"__close", crew_close}, {"__tostring", crew_tostring}, {NULL, NULL}},
};

int kl_lua_open_workers(lua_State *L) {
  kl_lua_register(L, &crew_type);
  lua_pushcfunction(L, crew_new);
  return 1;
}
