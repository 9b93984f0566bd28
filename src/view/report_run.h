// What a report tells of an optimization.
#pragma once

#include <stdio.h>

#include "optimize/run.h"

// Writes `before`, and then a JSON object.
void kl_report_write_run(FILE *stream, const char *before, const kl_run *run);
