// Sizes past which klua refuses at once, before it allocates. Each is well above real use.
#pragma once

enum {
  KL_MAX_DEGREE = 32,               // of any spline; CAD files reach the twenties
  KL_MAX_ANALYSIS_DEGREE = 8,       // of a patch
  KL_MAX_CONTROL_POINTS = 2000000,  // of one spline
  KL_MAX_UNKNOWNS = 6000000,        // of one model
  KL_MAX_LIST = 10000000,           // entries in a list that a script passes
  KL_MAX_GRAPH_NODES = 20000000,    // alive at one time
  KL_MAX_FILE_BYTES = 1 << 30,
};
