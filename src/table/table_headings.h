// The headings of a table's columns: what each names, and in which unit.
#pragma once

#include "table/table_lines.h"

// A pattern for fnmatch, on a heading's letters and digits in lower case, without its unit. A list
// ends with a NULL pattern. The first that matches counts, and of two headings with one role the
// earlier match is the better. Role 0 is none, and keeps a heading from the patterns below.
typedef struct kl_heading_name {
  const char *pattern;
  int role;
} kl_heading_name;

typedef struct kl_heading {
  const char *text;       // all of it
  const char *label;      // without the unit
  const char *unit_text;  // what stands where a unit would, known or not; or NULL
  kl_unit unit;
  int role, rank;  // of the pattern that it matches
} kl_heading;

typedef struct kl_headings {
  kl_heading *items;
  size_t count;
  size_t line;
} kl_headings;

// Takes a line as the headings of rows like `row`. Their count may still differ from its width.
kl_status kl_headings_read(kl_context *ctx, kl_arena *owner, const char *text,
                           const kl_table_line *row, const kl_heading_name *names,
                           kl_headings *headings);

// Gives the headings the units on a line below them, if that is what it holds.
kl_status kl_headings_add_units(kl_context *ctx, kl_arena *owner, const char *text,
                                const kl_table_line *row, kl_headings *headings);

// Whether this is the heading's text or its label, in either case.
bool kl_heading_is(const kl_heading *heading, const char *name);

// The first of `names` that the text matches, or the list's end.
const kl_heading_name *kl_heading_match(const kl_heading_name *names, const char *text,
                                        size_t length);
