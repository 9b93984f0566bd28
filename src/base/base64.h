// Writes bytes to a stream as base64, in as many pieces as the caller likes.
#pragma once

#include <stdio.h>

typedef struct kl_base64 {
  FILE *stream;
  size_t count;
  unsigned char pending[3 * 512];
} kl_base64;

void kl_base64_write(kl_base64 *encoder, const void *bytes, size_t size);

// Writes what is pending, with padding.
void kl_base64_finish(kl_base64 *encoder);
