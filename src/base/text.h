// Text files as editors and spreadsheets save them, made plain for the parsers.
#pragma once

#include "base/memory.h"

// Gives UTF-8 without a byte-order mark, with "\n" between lines and a zero byte at the end.
// It reads UTF-8, UTF-16 and UTF-32, with or without a mark, and takes what is not valid UTF-8 as
// Latin-1. Typographic spaces, minus signs and quotes, and full-width forms, become those of
// ASCII. A binary file is refused.
kl_status kl_text_decode(kl_context *ctx, kl_arena *owner, const char *bytes, size_t size,
                         char **text);

// The same, but with spaces and minus signs as they are.
kl_status kl_text_transcode(kl_context *ctx, kl_arena *owner, const char *bytes, size_t size,
                            char **text);

// Whether it is UTF-16 or UTF-32.
bool kl_text_is_wide(const char *bytes, size_t size);

// Reads a file and decodes it. Messages name the file.
kl_status kl_text_read(kl_context *ctx, kl_arena *owner, const char *path, char **text);
