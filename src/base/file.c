#include "base/file.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/limits.h"

static kl_status fail(kl_context *ctx, const char *action, const char *path, int error) {
  char reason[128];
  return KL_FAIL(ctx, KL_IO_ERROR, "cannot %s '%.800s': %s", action, path,
                 strerror_r(error, reason, sizeof reason));
}

kl_status kl_folder_make(kl_context *ctx, const char *path) {
  char prefix[PATH_MAX];
  const size_t length = strlen(path);
  if (length == 0 || length >= sizeof prefix)
    return fail(ctx, "make the folder", path, length ? ENAMETOOLONG : ENOENT);
  for (size_t end = 1; end <= length; end++) {
    if (end < length && path[end] != '/') continue;
    memcpy(prefix, path, end);
    prefix[end] = '\0';
    if (mkdir(prefix, 0777) == 0) continue;
    const int error = errno;
    struct stat found;
    if (stat(prefix, &found) != 0) return fail(ctx, "make the folder", path, error);
    if (!S_ISDIR(found.st_mode)) return fail(ctx, "make the folder", path, ENOTDIR);
  }
  return KL_OK;
}

kl_status kl_output_open(kl_context *ctx, kl_output *output, const char *path) {
  kl_arena *arena = &output->arena;
  char resolved[PATH_MAX];
  struct stat old;
  const bool exists = stat(path, &old) == 0;
  if (!*path) return fail(ctx, "write", path, ENOENT);
  if (exists && access(path, W_OK) != 0) return fail(ctx, "write", path, errno);
  const char *slash = strrchr(path, '/');
  if (!exists && slash && slash > path) {
    const char *folder = kl_arena_format(ctx, arena, "%.*s", (int)(slash - path), path);
    KL_TRY(folder ? kl_folder_make(ctx, folder) : KL_NO_MEMORY);
  }
  output->path = kl_arena_format(ctx, arena, "%s", path);
  output->target = kl_arena_format(ctx, arena, "%s", realpath(path, resolved) ? resolved : path);
  if (!output->path || !output->target) return KL_NO_MEMORY;
  // A device or a pipe must not be replaced.
  const bool in_place = exists && !S_ISREG(old.st_mode);
  output->temporary = in_place ? output->target
                               : kl_arena_format(ctx, arena, "%s.%d.tmp", output->target, gettid());
  if (!output->temporary) return KL_NO_MEMORY;
  output->stream = fopen(output->temporary, "we");
  if (!output->stream) return fail(ctx, "write", path, errno);
  if (exists && !in_place) fchmod(fileno(output->stream), old.st_mode & 0777);
  const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (plain) output->callers_locale = uselocale(plain);
  return KL_OK;
}

kl_status kl_output_commit(kl_context *ctx, kl_output *output) {
  const bool in_place = output->temporary == output->target;
  int error = 0;
  if (fflush(output->stream) != 0 || ferror(output->stream)) error = errno ? errno : EIO;
  if (!error && !in_place && fsync(fileno(output->stream)) != 0 && errno != EINVAL) error = errno;
  if (fclose(output->stream) != 0 && !error) error = errno;
  output->stream = NULL;
  if (!error && !in_place && rename(output->temporary, output->target) != 0) error = errno;
  if (error && !in_place) unlink(output->temporary);
  const kl_status status = error ? fail(ctx, "write", output->path, error) : KL_OK;
  kl_output_discard(output);
  return status;
}

void kl_output_discard(kl_output *output) {
  if (output->stream) {
    fclose(output->stream);
    if (output->temporary != output->target) unlink(output->temporary);
  }
  if (output->callers_locale) freelocale(uselocale(output->callers_locale));
  kl_arena_clear(&output->arena);
  *output = (kl_output){0};
}

static kl_status read_stream(kl_context *ctx, kl_arena *owner, const char *path, FILE *stream,
                             char **text, size_t *size) {
  enum { CHUNK = 1 << 16 };
  struct stat found;
  bool too_large = fstat(fileno(stream), &found) == 0 && found.st_size > KL_MAX_FILE_BYTES;
  *text = NULL;
  *size = 0;
  for (size_t got = CHUNK; got == CHUNK && !too_large; too_large = *size > KL_MAX_FILE_BYTES) {
    KL_GROW(ctx, owner, *text, *size + CHUNK + 1);
    got = fread(*text + *size, 1, CHUNK, stream);
    *size += got;
  }
  if (too_large)
    return KL_FAIL(ctx, KL_IO_ERROR, "cannot read '%.800s': it is larger than the limit of %d MiB",
                   path, KL_MAX_FILE_BYTES >> 20);
  return ferror(stream) ? fail(ctx, "read", path, errno) : KL_OK;
}

kl_status kl_file_read(kl_context *ctx, kl_arena *owner, const char *path, char **text,
                       size_t *size) {
  FILE *stream = fopen(path, "re");
  if (!stream) return fail(ctx, "read", path, errno);
  const kl_status status = read_stream(ctx, owner, path, stream, text, size);
  fclose(stream);
  return status;
}

bool kl_path_has_extension(const char *path, const char *extension) {
  const size_t length = strlen(path), tail = strlen(extension);
  return length >= tail && strcasecmp(path + length - tail, extension) == 0;
}
