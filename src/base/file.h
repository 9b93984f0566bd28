// Whole files. A file is written beside its place and renamed into it, so a reader, a crash or a
// full disk finds either the old one or the new one.
//
//   KL_OUTPUT(out);
//   KL_TRY(kl_output_open(ctx, &out, path));
//   fprintf(out.stream, ...);  // unchecked: the stream remembers a failure
//   return kl_output_commit(ctx, &out);
#pragma once

#include <locale.h>
#include <stdio.h>

#include "base/memory.h"

typedef struct kl_output {
  FILE *stream;
  const char *temporary;      // the stream's path, for a library that must write by name
  const char *path, *target;  // as given, and with links followed
  locale_t callers_locale;    // numbers are written in the C locale meanwhile
  kl_arena arena;
} kl_output;

// Declares an output that is discarded when its block ends, unless it was committed.
#define KL_OUTPUT(name) kl_output name __attribute__((cleanup(kl_output_discard))) = {}

// Makes the folders that lead to `path`, if need be.
kl_status kl_output_open(kl_context *ctx, kl_output *output, const char *path);
kl_status kl_output_commit(kl_context *ctx, kl_output *output);
void kl_output_discard(kl_output *output);

// Makes a folder and its parents, unless they exist.
kl_status kl_folder_make(kl_context *ctx, const char *path);

// The contents, followed by a zero byte. Refuses more than KL_MAX_FILE_BYTES.
kl_status kl_file_read(kl_context *ctx, kl_arena *owner, const char *path, char **text,
                       size_t *size);

// Whether `path` ends in `extension` (".vtu"), in either case.
bool kl_path_has_extension(const char *path, const char *extension);
