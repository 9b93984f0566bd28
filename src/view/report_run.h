// What a report tells of an optimization.
#pragma once

#include "optimize/run.h"
#include "view/frames.h"

// Writes the member "run" of a JSON object, and a comma.
void kl_report_write_run(FILE *stream, const kl_run *run, const kl_frames *frames);
