#include "base/folder_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"

typedef struct lock {
  kl_object object;
  const char *path;  // absolute, since the working folder may change
  int file;
  pid_t holder;  // 0 until it is taken
} lock;

// A study's worker shares the lock with the process that forked it, and must not release it.
static void release(kl_object *object) {
  const lock *self = (lock *)object;
  if (self->holder == getpid()) {
    unlink(self->path);
    flock(self->file, LOCK_UN);
  }
  if (self->file >= 0) close(self->file);
}

static bool is_at_path(const lock *self) {
  struct stat opened, named;
  return fstat(self->file, &opened) == 0 && stat(self->path, &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

// For the message of a run that is refused.
static void sign(const lock *self) {
  char machine[HOST_NAME_MAX + 1] = "";
  gethostname(machine, sizeof machine - 1);
  if (ftruncate(self->file, 0) == 0) dprintf(self->file, "process %d on %s\n", getpid(), machine);
}

static kl_status refuse(kl_context *ctx, const lock *self, const char *folder) {
  char holder[128] = "";
  const bool is_signed = pread(self->file, holder, sizeof holder - 1, 0) > 0;
  holder[strcspn(holder, "\n")] = '\0';
  return KL_FAIL(ctx, KL_IO_ERROR,
                 "the folder '%.700s' is in use by another run (%s): wait for it to end, or give "
                 "this one another 'output'",
                 folder, is_signed ? holder : "just starting");
}

static kl_status cannot_write(kl_context *ctx, const char *folder) {
  char reason[128];
  return KL_FAIL(ctx, KL_IO_ERROR, "cannot write in the folder '%.800s': %s", folder,
                 strerror_r(errno, reason, sizeof reason));
}

kl_status kl_folder_lock(kl_context *ctx, kl_arena *owner, const char *folder) {
  char resolved[PATH_MAX];
  KL_TRY(kl_folder_make(ctx, folder));
  if (access(folder, W_OK) != 0 || !realpath(folder, resolved)) return cannot_write(ctx, folder);
  lock *self;
  KL_NEW(ctx, owner, self);
  self->file = -1;
  self->object.finalize = release;
  KL_ASSIGN_MEMORY(self->path, kl_arena_format(ctx, &self->object.arena, "%s/.lock", resolved));
  do {  // again if the last holder removed the file between the opening and the locking
    if (self->file >= 0) close(self->file);
    self->file = open(self->path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (self->file < 0 && errno == EACCES)  // another user's
      self->file = open(self->path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    if (self->file < 0) return cannot_write(ctx, folder);
    if (flock(self->file, LOCK_EX | LOCK_NB) == 0) continue;
    if (errno == EWOULDBLOCK) return refuse(ctx, self, folder);
    kl_warn(ctx, "the folder '%.800s' cannot be locked, so nothing keeps a second run out of it",
            folder);
    break;
  } while (!is_at_path(self));
  self->holder = getpid();
  sign(self);
  return KL_OK;
}
