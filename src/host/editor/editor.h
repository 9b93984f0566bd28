// The line editor: libedit, as a plug-in, so that scripts do not load it.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct kl_editor kl_editor;

typedef struct kl_completion {
  const char *insertion;  // at the cursor
  const char *listing;    // of the candidates, to show if there is nothing to insert
} kl_completion;

// `line` is the text before the cursor. The result need only last until the next call.
typedef kl_completion (*kl_completer)(void *user, const char *line, size_t length, int columns);

typedef struct kl_editor_functions {
  // NULL if it fails. `history_path` may be NULL, and must outlive the editor.
  kl_editor *(*open)(const char *history_path, kl_completer complete, void *user);
  // A line with its newline; NULL at the end of input, on a signal, or if Ctrl-C cancels it.
  const char *(*read)(kl_editor *editor, const char *prompt, bool *cancelled);
  void (*remember)(kl_editor *editor, const char *entry);
  void (*close)(kl_editor *editor);
} kl_editor_functions;
