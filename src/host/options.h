// The host's command line: that of lua, with a few long options.
#pragma once

#include <stdbool.h>

// An option that runs in its turn: -e, -l or -W.
typedef struct kl_host_step {
  char letter;
  const char *argument;
} kl_host_step;

typedef struct kl_host_options {
  int argc;
  char **argv;
  int script;  // its position in argv; 0 if there is none
  bool script_is_stdin;
  kl_host_step *steps;
  int step_count;
  bool runs_statement, interactive, ignore_environment, help, version, quiet;
  int threads;                        // 0 for all cores
  const char *inspect, *out, *units;  // NULL if not given
} kl_host_options;

extern const char kl_host_usage[];

// `options->steps` must have room for argc steps. Complains on stderr if it returns false.
bool kl_host_options_parse(int argc, char **argv, kl_host_options *options);
