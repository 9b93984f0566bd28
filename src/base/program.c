#include "base/program.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/fork.h"
#include "base/limits.h"

static void close_descriptor(int *descriptor) {
  if (*descriptor >= 0) close(*descriptor);
  *descriptor = -1;
}
#define DESCRIPTOR(name, value) int name __attribute__((cleanup(close_descriptor))) = (value)

static kl_status system_failure(kl_context *ctx, int error) {
  return KL_FAIL(ctx, KL_IO_ERROR, "another program cannot be run: %s", strerror(error));
}

static kl_status fill(kl_context *ctx, int file, kl_bytes input) {
  for (size_t done = 0; done < input.size;) {
    const ssize_t written = pwrite(file, input.data + done, input.size - done, (off_t)done);
    if (written < 0 && errno != EINTR) return system_failure(ctx, errno);
    if (written > 0) done += (size_t)written;
  }
  return KL_OK;
}

// In a process group of its own, so that Ctrl-C reaches it only through us.
static int spawn(char *const *arguments, int input, int output, pid_t *child) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  int error = posix_spawn_file_actions_init(&actions);
  if (error) return error;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  error = posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  if (!error) error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  if (!error)
    error = posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  if (!error) error = posix_spawnp(child, arguments[0], &actions, &attributes, arguments, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

// A study's fork on another thread must not get the pipe's other end: it would keep it open.
static kl_status start(kl_context *ctx, const kl_program *program, int input, int *from_child,
                       pid_t *child) {
  KL_HOLD_FORKS(ctx);
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return system_failure(ctx, errno);
  *from_child = ends[0];
  const int error = spawn(program->arguments, input, ends[1], child);
  close(ends[1]);
  if (error == ENOENT)
    return KL_FAIL(ctx, KL_IO_ERROR, "%s needs the program %s: install the package %s",
                   program->task, program->arguments[0], program->package);
  return error ? system_failure(ctx, error) : KL_OK;
}

static kl_status collect(kl_context *ctx, kl_arena *owner, const char *task, int pipe,
                         kl_bytes *answer) {
  enum { CHUNK = 1 << 16, PATIENCE_MS = 100 };
  const double started = kl_now();
  for (;;) {
    // Its pace is unknown, so the bar only creeps.
    const double elapsed = kl_now() - started;
    KL_TRY(kl_progress(ctx, task, elapsed / (elapsed + 3)));
    if (poll(&(struct pollfd){.fd = pipe, .events = POLLIN}, 1, PATIENCE_MS) <= 0) continue;
    if (answer->size > KL_MAX_FILE_BYTES)
      return KL_FAIL(ctx, KL_BAD_INPUT, "the result exceeds the limit of %d bytes",
                     KL_MAX_FILE_BYTES);
    KL_GROW(ctx, owner, answer->data, answer->size + CHUNK);
    const ssize_t got = read(pipe, answer->data + answer->size, CHUNK);
    if (got == 0) return kl_progress(ctx, task, 1);
    if (got < 0 && errno != EINTR) return system_failure(ctx, errno);
    if (got > 0) answer->size += (size_t)got;
  }
}

kl_status kl_program_run(kl_context *ctx, kl_arena *owner, const kl_program *program,
                         kl_bytes input, kl_bytes *answer, int *how) {
  DESCRIPTOR(file, memfd_create("klua", MFD_CLOEXEC));
  if (file < 0) return system_failure(ctx, errno);
  KL_TRY(fill(ctx, file, input));

  pid_t child;
  DESCRIPTOR(from_child, -1);
  KL_TRY(start(ctx, program, file, &from_child, &child));

  *answer = (kl_bytes){NULL, 0};
  const kl_status status = collect(ctx, owner, program->task, from_child, answer);
  if (status != KL_OK) kill(child, SIGKILL);
  *how = 0;  // stays so in a host that reaps its children itself
  while (waitpid(child, how, 0) < 0 && errno == EINTR) continue;
  return status;
}
