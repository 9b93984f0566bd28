// Names come from scripts and CAD files. These write one so that it stays text in each format.
// Bytes that are not UTF-8 become U+FFFD.
#pragma once

#include <stdio.h>

// With its quotes; also safe inside an HTML <script>.
void kl_write_json_string(FILE *stream, const char *text);

// With 17 digits where they are needed, and as null if it is not finite.
void kl_write_json_number(FILE *stream, double number);

// For element content or a quoted attribute, of XML or HTML.
void kl_write_xml_text(FILE *stream, const char *text);

// Quoted where need be, and after an apostrophe if a spreadsheet would take it for a formula.
void kl_write_csv_text(FILE *stream, const char *text);
