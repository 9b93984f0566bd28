// The HTML report: one file that needs no network. Its script is in view/report/.
#pragma once

#include "view/frames.h"

typedef struct kl_report_table {
  const char *title;
  size_t column_count, row_count;
  const char **cells;  // row by row, the headings first
} kl_report_table;

typedef struct kl_report {
  const char *title;
  kl_report_table facts;  // rows of a name and its value, with no headings
  kl_report_table *tables;
  size_t table_count;
  const kl_frames *frames;   // with a run, the last is its best design
  const struct kl_run *run;  // may be NULL
} kl_report;

// False if klua was built without three.js.
bool kl_report_is_available(void);

// Appends a fact, with a value that is formatted as by printf.
kl_status kl_report_add_fact(kl_context *ctx, kl_arena *owner, kl_report *report, const char *name,
                             const char *format, ...) KL_PRINTF(5);

kl_status kl_report_write(kl_context *ctx, const char *path, const kl_report *report);

// The same, with a scene as the report's only frame.
kl_status kl_report_write_scene(kl_context *ctx, const char *path, kl_report report,
                                const kl_scene *scene);
