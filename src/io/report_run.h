// What a report tells of an optimization.
#pragma once

#include "io/frames.h"
#include "optimize/run.h"

// Writes the member "run" of a JSON object, and a comma.
void kl_report_write_run(FILE *stream, const kl_run *run, const kl_frames *frames);
