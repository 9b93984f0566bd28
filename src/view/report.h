// The HTML report: one file that needs no network. Its script is in view/report/.
#pragma once

#include "view/frames.h"

typedef struct kl_report {
  const char *title;
  const kl_scene *scene;     // of the last frame, for all that is not in the picture
  kl_frames *frames;         // with a run, the last is its best design
  const struct kl_run *run;  // may be NULL
} kl_report;

// False if klua was built without three.js.
bool kl_report_is_available(void);

// Drops as many frames as it takes to keep within KL_REPORT_BYTES.
kl_status kl_report_write(kl_context *ctx, const char *path, const kl_report *report);

// A report of one scene.
kl_status kl_report_write_scene(kl_context *ctx, const char *path, const char *title,
                                const kl_scene *scene);
