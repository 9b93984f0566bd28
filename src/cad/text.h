// The text of a CAD file, before OpenCASCADE sees it.
#pragma once

#include "base/memory.h"

typedef struct kl_cad_text {
  char *bytes;  // followed by a zero byte
  size_t size;
  bool iges;  // or STEP
} kl_cad_text;

// Undoes, in place, what editors and transfers do to a file (byte-order marks, UTF-16, other line
// ends, blank lines), tells the format, and refuses a file of which a part is missing.
kl_status kl_cad_text_clean(kl_context *ctx, kl_cad_text *text);
