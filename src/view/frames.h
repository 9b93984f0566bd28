// The designs that a report shows, each packed as JSON when it is added, so that a long run need
// not keep its scenes. What is drawn has 16 bits, and what is read as a number has all. An array
// that the first frame has too is left out.
#pragma once

#include <stdio.h>

#include "view/scene.h"

enum { KL_REPORT_BYTES = 8000000 };  // the manual's limit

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
  uint64_t *hashes;  // of the first frame's arrays
  size_t hash_count;
} kl_frames;

// The design of a run that a scene shows.
typedef struct kl_frame_design {
  size_t iteration;
  const double *variables;
  size_t variable_count;
} kl_frame_design;

kl_status kl_frames_create(kl_context *ctx, kl_arena *owner, kl_frames **frames);

kl_status kl_frames_add(kl_context *ctx, kl_frames *frames, const kl_scene *scene,
                        kl_frame_design design);

// Drops frames between the first and the last until they have at most so many bytes.
void kl_frames_thin(kl_frames *frames, size_t bytes);

void kl_frames_drop_last(kl_frames *frames);

// Writes them as a JSON list.
void kl_frames_write(FILE *stream, const kl_frames *frames);

// About how many bytes a scene's frame will have, if it gets so many more numbers at each point.
size_t kl_frame_size(const kl_scene *scene, int more_components);
