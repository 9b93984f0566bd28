#include "host/editor/editor.h"

#include <histedit.h>
#include <langinfo.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/plugin.h"

enum { HISTORY_SIZE = 2000 };

struct kl_editor {
  EditLine *line;
  History *history;
  const char *history_path, *prompt;
  kl_completer complete;
  void *user;
  bool cancelled;
};

static kl_editor *editor_of(EditLine *line) {
  void *editor = NULL;
  el_get(line, EL_CLIENTDATA, &editor);
  return editor;
}

static const char *give_prompt(EditLine *line) {
  return editor_of(line)->prompt;
}

static unsigned char complete_word(EditLine *line, int key) {
  (void)key;
  const kl_editor *editor = editor_of(line);
  const LineInfo *text = el_line(line);
  int columns = 80;
  el_get(line, EL_GETTC, "co", &columns, NULL);
  const kl_completion completion =
      editor->complete(editor->user, text->buffer, (size_t)(text->cursor - text->buffer), columns);
  if (completion.insertion && el_insertstr(line, completion.insertion) == 0) return CC_REFRESH;
  if (!completion.listing) return CC_REFRESH_BEEP;
  printf("\n%s\n", completion.listing);
  return CC_REDISPLAY;
}

static unsigned char cancel_line(EditLine *line, int key) {
  (void)key;
  editor_of(line)->cancelled = true;
  fputs("^C", stdout);
  return CC_EOF;
}

static unsigned char suspend(EditLine *line, int key) {
  (void)line, (void)key;
  kill(0, SIGTSTP);
  return CC_REDISPLAY;
}

static void close_editor(kl_editor *editor) {
  if (editor->line) el_end(editor->line);
  if (editor->history) history_end(editor->history);
  free(editor);
}

// In the plain C locale, libedit would drop every character beyond ASCII.
static void accept_all_characters(void) {
  if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "ANSI_X3.4-1968") == 0)
    setlocale(LC_CTYPE, "C.UTF-8");
}

// The narrow EL_ADDFN would leak its names.
static void bind_keys(EditLine *line) {
  el_wset(line, EL_ADDFN, L"klua-complete", L"Complete a name", complete_word);
  // While editing, Ctrl-C is a key: as a signal it would be lost if it came between two reads.
  el_set(line, EL_SETTY, "-d", "-isig", NULL);
  el_wset(line, EL_ADDFN, L"klua-cancel", L"Abandon the input", cancel_line);
  el_set(line, EL_BIND, "^C", "klua-cancel", NULL);
  el_wset(line, EL_ADDFN, L"klua-suspend", L"Suspend the process", suspend);
  el_set(line, EL_BIND, "^Z", "klua-suspend", NULL);
  // The keys that those used to a shell expect; ~/.editrc can change them.
  static const char *const keys[][2] = {
      {"^I", "klua-complete"},       {"^R", "em-inc-search-prev"},
      {"^W", "ed-delete-prev-word"}, {"\033[3~", "ed-delete-next-char"},
      {"\033[1~", "ed-move-to-beg"}, {"\033[4~", "ed-move-to-end"},
      {"\033[1;5D", "ed-prev-word"}, {"\033[1;5C", "em-next-word"}};
  for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
    el_set(line, EL_BIND, keys[i][0], keys[i][1], NULL);
}

static kl_editor *open_editor(const char *history_path, kl_completer complete, void *user) {
  kl_editor *editor = malloc(sizeof *editor);
  if (!editor) return NULL;
  accept_all_characters();
  *editor = (kl_editor){el_init("klua", stdin, stdout, stderr),
                        history_init(),
                        history_path,
                        "",
                        complete,
                        user,
                        false};
  if (!editor->line || !editor->history) {
    close_editor(editor);
    return NULL;
  }
  HistEvent event;
  history(editor->history, &event, H_SETSIZE, HISTORY_SIZE);
  history(editor->history, &event, H_SETUNIQUE, 1);
  if (history_path) history(editor->history, &event, H_LOAD, history_path);
  el_set(editor->line, EL_CLIENTDATA, editor);
  el_set(editor->line, EL_EDITOR, "emacs");
  el_set(editor->line, EL_SIGNAL, 1);
  el_set(editor->line, EL_PROMPT, give_prompt);
  el_set(editor->line, EL_HIST, history, editor->history);
  bind_keys(editor->line);
  el_source(editor->line, NULL);
  return editor;
}

static const char *read_line(kl_editor *editor, const char *prompt, bool *cancelled) {
  editor->prompt = prompt;
  editor->cancelled = false;
  // Raw mode comes before the prompt, or a Tab typed the moment it shows would be echoed.
  el_set(editor->line, EL_PREP_TERM, 1);
  int length;
  const char *text = el_gets(editor->line, &length);
  *cancelled = editor->cancelled;
  return length > 0 ? text : NULL;
}

// Saves at once, as a session may end in os.exit or a closed window. The file is read again first,
// to keep what other sessions have added.
static void remember(kl_editor *editor, const char *entry) {
  HistEvent event;
  history(editor->history, &event, H_ENTER, entry);
  History *saved = editor->history_path ? history_init() : NULL;
  if (!saved) return;
  history(saved, &event, H_SETSIZE, HISTORY_SIZE);
  history(saved, &event, H_SETUNIQUE, 1);
  history(saved, &event, H_LOAD, editor->history_path);
  history(saved, &event, H_ENTER, entry);
  history(saved, &event, H_SAVE, editor->history_path);
  history_end(saved);
}

KL_PLUGIN(kl_editor_functions) = {open_editor, read_line, remember, close_editor};
