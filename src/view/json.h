// The JSON that a report's script reads. Each of these writes `before` first.
#pragma once

#include <math.h>
#include <stdbool.h>

#include "base/escape.h"

// Too large a number reads as infinity, which JSON cannot spell.
static inline void kl_json_number(FILE *stream, const char *before, double number) {
  fputs(before, stream);
  if (isinf(number))
    fputs(number > 0 ? "1e999" : "-1e999", stream);
  else
    kl_write_json_number(stream, number);
}

static inline void kl_json_text(FILE *stream, const char *before, const char *text) {
  fputs(before, stream);
  kl_write_json_string(stream, text ? text : "");
}

static inline void kl_json_flag(FILE *stream, const char *before, bool flag) {
  fprintf(stream, "%s%s", before, flag ? "true" : "false");
}

static inline void kl_json_texts(FILE *stream, const char *before, const char *const *texts,
                                 size_t count) {
  fprintf(stream, "%s[", before);
  for (size_t i = 0; i < count; i++) kl_json_text(stream, i > 0 ? "," : "", texts[i]);
  fputc(']', stream);
}

// A position that counts from 1, as one from 0; nothing at all if it is 0.
static inline void kl_json_position(FILE *stream, const char *before, size_t position) {
  if (position > 0) fprintf(stream, "%s%zu", before, position - 1);
}
