#include "host/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/context.h"

enum { MAX_THREADS = 256 };

const char kl_host_usage[] =
    "usage: klua [options] [script [args]]\n"
    "       klua --inspect FILE [--units UNIT] [--out DIR]\n"
    "\n"
    "Shape optimization of thin-walled structures on their CAD geometry.\n"
    "With no script, klua gives a prompt at which k is the library; try help() there.\n"
    "\n"
    "  -e STATEMENT    run a Lua statement\n"
    "  -i              give the prompt after the script, with its variables at hand\n"
    "  -l [NAME=]MOD   require a module into a global\n"
    "  -E              ignore LUA_INIT, LUA_PATH and LUA_CPATH\n"
    "  -W              turn Lua's own warnings on\n"
    "  -               read the script from standard input\n"
    "  --              end the options\n"
    "  --threads N     compute on N threads (default: one for each core)\n"
    "  -q, --quiet     show no progress and no table of iterations\n"
    "  --inspect FILE  list the faces of an IGES or STEP file\n"
    "    --units UNIT  take the file to be in this unit, whatever it says\n"
    "    --out DIR     also draw the faces, numbered, in an HTML page there\n"
    "  -v, --version   show the version\n"
    "  -h, --help      show this text\n";

KL_PRINTF(1) static bool complain(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("klua: ", stderr);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputs("\nusage: klua [options] [script [args]]; klua --help lists the options\n", stderr);
  return false;
}

static bool *find_flag(kl_host_options *options, const char *word) {
  const struct {
    const char *letter, *name;
    bool *flag;
  } flags[] = {{"-i", "-i", &options->interactive},
               {"-E", "-E", &options->ignore_environment},
               {"-q", "--quiet", &options->quiet},
               {"-v", "--version", &options->version},
               {"-h", "--help", &options->help}};
  for (size_t i = 0; i < sizeof flags / sizeof *flags; i++)
    if (strcmp(word, flags[i].letter) == 0 || strcmp(word, flags[i].name) == 0)
      return flags[i].flag;
  return NULL;
}

// Where the value of "--name" or "--name=value" goes.
static const char **find_setting(kl_host_options *options, const char **threads, const char *word) {
  const struct {
    const char *name, **value;
  } settings[] = {{"--threads", threads},
                  {"--inspect", &options->inspect},
                  {"--out", &options->out},
                  {"--units", &options->units}};
  const size_t length = strcspn(word, "=");
  for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
    if (strlen(settings[i].name) == length && strncmp(word, settings[i].name, length) == 0)
      return settings[i].value;
  return NULL;
}

static bool read_threads(const char *text, int *threads) {
  char *end;
  const long count = strtol(text, &end, 10);
  if (*end || count < 1 || count > MAX_THREADS)
    return complain("--threads needs a whole number from 1 to %d, not '%s'", MAX_THREADS, text);
  *threads = (int)count;
  return true;
}

bool kl_host_options_parse(int argc, char **argv, kl_host_options *options) {
  options->argc = argc;
  options->argv = argv;
  const char *threads = NULL;
  int i = 1;
  for (; i < argc && argv[i][0] == '-'; i++) {
    const char *word = argv[i];
    bool *flag = find_flag(options, word);
    const char **setting = find_setting(options, &threads, word);
    if (strcmp(word, "-") == 0) {
      options->script_is_stdin = true;
      break;
    }
    if (strcmp(word, "--") == 0) {
      i++;
      break;
    }
    if (flag) {
      *flag = true;
    } else if (setting) {
      const char *equals = strchr(word, '=');
      *setting = equals ? equals + 1 : argv[++i];
      if (!*setting || !**setting) return complain("'%s' needs an argument", word);
    } else if (word[1] == 'e' || word[1] == 'l') {
      const char *argument = word[2] ? word + 2 : argv[++i];
      if (!argument) return complain("'%s' needs an argument", word);
      options->steps[options->step_count++] = (kl_host_step){word[1], argument};
      options->runs_statement |= word[1] == 'e';
    } else if (strcmp(word, "-W") == 0) {
      options->steps[options->step_count++] = (kl_host_step){'W', NULL};
    } else {
      return complain("unrecognized option '%s'", word);
    }
  }
  options->script = i < argc ? i : 0;
  if (options->inspect && options->script)
    return complain("--inspect takes one file and no script, but '%s' follows it", argv[i]);
  if (!options->inspect && (options->out || options->units))
    return complain("'%s' goes with --inspect; a script's own options follow its name",
                    options->out ? "--out" : "--units");
  return !threads || read_threads(threads, &options->threads);
}
