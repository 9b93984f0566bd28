// The designs that a report shows, each packed as JSON when it is added, so that a long run need
// not keep its scenes. Numbers have 16 bits, and an array that the first frame has too is left out.
#pragma once

#include <stdio.h>

#include "view/scene.h"

typedef struct kl_frame {
  kl_arena arena;
  size_t iteration;
  const char *text;
  size_t size;
} kl_frame;

typedef struct kl_frames {
  kl_object object;
  kl_frame *list;
  size_t count;
  const char *fields;  // as JSON; all frames have the first one's
  uint64_t *hashes;    // of the first frame's arrays, by item
  size_t hash_count;
} kl_frames;

kl_status kl_frames_create(kl_context *ctx, kl_arena *owner, kl_frames **frames);

// Drops frames between the first and this one if they grow too large for a page.
kl_status kl_frames_add(kl_context *ctx, kl_frames *frames, const kl_scene *scene,
                        size_t iteration);

// Writes the members "fields" and "frames" of a JSON object.
void kl_frames_write(FILE *stream, const kl_frames *frames);
