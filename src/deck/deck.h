// Input decks for Abaqus or CalculiX (.inp) and for Nastran (.bdf).
#pragma once

#include "model/state.h"

// Whether the path's extension is a deck's.
bool kl_deck_is_path(const char *path);

// Writes a state's model, at the current design, with its loads. `size` is the elements'; 0 for the
// default. What the deck would lack is an error that names it.
kl_status kl_deck_write(kl_context *ctx, const char *path, kl_state *state, double size);
