#include "table/table_lines.h"

#include <string.h>
#include <strings.h>

static const char separators[] = ";\t|, ";  // the likelier to be meant, the earlier

typedef struct scanner {
  kl_context *ctx;
  kl_arena *scratch;
  kl_csv_line cells;
  size_t least_numbers;
  kl_table_line *lines;
  size_t count;
} scanner;

static char *skip_blanks(const char *text) {
  return (char *)text + strspn(text, " \t");
}

bool kl_text_starts_with(const char *text, const char *word) {
  return strncasecmp(skip_blanks(text), word, strlen(word)) == 0;
}

static size_t count_quotes(const char *from, const char *to) {
  size_t count = 0;
  for (; from < to; from++) count += *from == '"';
  return count;
}

// Whether the next line is part of this one: a quoted cell is still open and ends there, or it is a
// further name of Tecplot's VARIABLES.
static bool is_continued(const char *line, const char *end) {
  if (kl_text_starts_with(line, "VARIABLES") && strchr("\",", *skip_blanks(end + 1))) return true;
  const char *open = memrchr(line, '"', (size_t)(end - line));
  if (!open || (open > line && !strchr(separators, open[-1])) || count_quotes(line, end) % 2 == 0)
    return false;
  enum { LONGEST_CELL = 400 };
  const char *close = memchr(end, '"', strnlen(end, LONGEST_CELL));
  return close && (close[1] == '\n' || strchr(separators, close[1]));
}

static kl_status cut_into_lines(scanner *s, kl_arena *owner, char *text) {
  enum { MOST_CONTINUATIONS = 1000 };
  for (bool is_last = false; !is_last;) {
    char *end = strchrnul(text, '\n');
    size_t span = 1;
    for (; *end && end[1] && span < MOST_CONTINUATIONS && is_continued(text, end); span++) {
      *end = ' ';
      end = strchrnul(end, '\n');
    }
    is_last = *end == '\0';
    *end = '\0';
    KL_GROW(s->ctx, owner, s->lines, s->count + span);
    for (size_t i = 0; i < span; i++) s->lines[s->count++].text = i == 0 ? text : end;
    text = end + 1;
  }
  return KL_OK;
}

// Takes off a comment that follows nothing but numbers, and the brackets round a tuple.
static void strip_row(char *text) {
  char *mark = text + strspn(text, "0123456789+-.eEdD \t,;|\"()");
  if (*mark && strchr("#!", *mark) && !kl_csv_is_error(mark)) {
    const char *before = mark;
    while (before > text && strchr(" \t", before[-1])) before--;
    if (before > text && strchr("0123456789.)", before[-1])) *mark = '\0';
  }
  char *open = skip_blanks(text), *close = *open ? open + 1 + strcspn(open + 1, "()[]{}") : open;
  if (*open && strchr("([{", *open) && *close && strchr("0123456789+-. ", open[1]) &&
      !close[1 + strspn(close + 1, " \t,;")])
    *open = ' ', *close = '\0';
}

static void find_kind(kl_table_line *line) {
  char *start = skip_blanks(line->text);
  const size_t marks = kl_csv_is_error(start) ? 0 : strspn(start, "#%!/`");
  if (marks > 0) {
    line->kind = KL_LINE_COMMENT;
    line->text = start + marks;
  } else if (start[strspn(start, " \t,;|\"")]) {
    line->kind = KL_LINE_TEXT;
    strip_row(line->text);
  }
}

static kl_status measure(scanner *s, char separator, kl_table_line *line) {
  KL_TRY(kl_csv_split(s->ctx, s->scratch, line->text, separator, &s->cells));
  *line = (kl_table_line){line->text, line->kind, separator, .width = s->cells.count};
  for (size_t c = 0; c < s->cells.count; c++) {
    const kl_csv_value value = kl_csv_value_of(s->cells.cells[c]);
    line->numbers += value.kind == KL_CELL_NUMBER || value.kind == KL_CELL_FAILED;
    line->words += value.kind == KL_CELL_WORD;
    if (value.kind == KL_CELL_WORD && c < 64) line->word_places |= UINT64_C(1) << c;
    line->has_fraction |= value.mark != KL_NO_MARK;
    if (value.group) line->group = value.group;
    if (c > 0) continue;
    line->starts_with_number = line->numbers > 0;
    line->starts_with_fraction = line->has_fraction;
  }
  return KL_OK;
}

// The separator that splits most of a sample of the lines into rows of one width, and leaves the
// fewest words in them.
static kl_status choose_separator(scanner *s, char *chosen) {
  enum { SAMPLES = 400, WIDTHS = 64 };
  size_t most_rows = 0, fewest_words = 0;
  *chosen = ',';
  for (const char *separator = separators; *separator; separator++) {
    size_t rows[WIDTHS] = {0}, words[WIDTHS] = {0}, commonest = 0;
    for (size_t i = 0; i < s->count; i += 1 + s->count / SAMPLES) {
      while (i + 1 < s->count && s->lines[i].kind != KL_LINE_TEXT) i++;
      kl_table_line line = s->lines[i];
      if (line.kind != KL_LINE_TEXT) break;
      KL_TRY(measure(s, *separator, &line));
      if (line.numbers < s->least_numbers) continue;
      const size_t slot = line.width % WIDTHS;
      words[slot] += line.words;
      if (++rows[slot] > rows[commonest]) commonest = slot;
    }
    if (rows[commonest] > most_rows ||
        (rows[commonest] == most_rows && words[commonest] < fewest_words))
      *chosen = *separator, most_rows = rows[commonest], fewest_words = words[commonest];
  }
  return KL_OK;
}

// A line that is all numbers with another separator has that one, as in a file put together by
// hand.
static kl_status measure_with_best(scanner *s, char usual, kl_table_line *line) {
  KL_TRY(measure(s, usual, line));
  for (const char *other = separators; *other && line->words > 0; other++) {
    if (line->numbers >= s->least_numbers) break;
    kl_table_line trial = *line;
    KL_TRY(measure(s, *other, &trial));
    if (trial.words == 0 && trial.numbers >= s->least_numbers) *line = trial;
  }
  return KL_OK;
}

static bool has_letter(const char *text) {
  for (; *text; text++)
    if (((*text | 0x20) >= 'a' && (*text | 0x20) <= 'z') || (*text & 0x80)) return true;
  return false;
}

// Whether a line is a row, sound or not, given that `row` is one and comes just before it.
static bool continues_rows(const scanner *s, const kl_table_line *line, const kl_table_line *row) {
  const bool is_as_wide = line->width == row->width;
  if (line->numbers == 0) return is_as_wide && !has_letter(line->text);
  if (line->starts_with_number || line->numbers >= s->least_numbers) return true;
  return line->separator == ' ' ? is_as_wide && line->has_fraction
                                : is_as_wide || line->numbers >= 2;
}

// The same, if `row` comes just after it. A title may hold numbers, but hardly coordinates.
static bool opens_rows(const scanner *s, const kl_table_line *line, const kl_table_line *row) {
  if (line->numbers == 0 || line->width != row->width)
    return line->separator != ' ' && line->numbers > line->words && line->numbers >= 2;
  if (line->numbers >= s->least_numbers && line->word_places == row->word_places) return true;
  return line->separator == ' '
             ? line->starts_with_fraction || (line->numbers >= 2 && line->has_fraction)
             : line->starts_with_number || line->numbers >= 2 || line->has_fraction;
}

static bool is_setting(const kl_table_line *line) {
  return line->words > 0 && strchr(line->text, '=') &&
         (line->numbers == 0 || line->separator == ' ');
}

// Rows are the lines of numbers, the pairs of lines that have text in the same columns, and then
// whatever next to those looks more like a row than like text.
static void find_rows(const scanner *s) {
  kl_table_line *before = NULL, *after = NULL, *const end = s->lines + s->count;
  for (kl_table_line *line = s->lines; line < end; line++) {
    if (line->kind != KL_LINE_TEXT) continue;
    const bool is_full = line->numbers >= s->least_numbers && !is_setting(line);
    if (is_full && before && before->numbers == line->numbers && before->width == line->width &&
        before->word_places == line->word_places && !is_setting(before))
      before->kind = line->kind = KL_LINE_ROW;
    if ((is_full && line->words == 0) || (before && before->kind == KL_LINE_ROW &&
                                          !is_setting(line) && continues_rows(s, line, before)))
      line->kind = KL_LINE_ROW;
    before = line;
  }
  for (size_t i = s->count; i-- > 0;) {
    kl_table_line *line = &s->lines[i];
    if (line->kind == KL_LINE_TEXT && after && after->kind == KL_LINE_ROW && !is_setting(line) &&
        opens_rows(s, line, after))
      line->kind = KL_LINE_ROW;
    if (line->kind >= KL_LINE_TEXT) after = line;
  }
}

kl_status kl_table_lines(kl_context *ctx, kl_arena *owner, char *text, size_t least_numbers,
                         kl_table_line **lines, size_t *count) {
  KL_SCRATCH(scratch);
  scanner s = {ctx, &scratch, .least_numbers = least_numbers};
  char separator;
  KL_TRY(cut_into_lines(&s, owner, text));
  for (size_t i = 0; i < s.count; i++) find_kind(&s.lines[i]);
  KL_TRY(choose_separator(&s, &separator));
  for (size_t i = 0; i < s.count; i++) {
    if (i % 4096 == 0) KL_TRY(kl_progress(ctx, "", 1));
    if (s.lines[i].kind == KL_LINE_TEXT) KL_TRY(measure_with_best(&s, separator, &s.lines[i]));
  }
  find_rows(&s);
  *lines = s.lines;
  *count = s.count;
  return KL_OK;
}
