// The stiffness that keeps a gap closed at a spot. A penalty is a multiple of the shell's own
// stiffness over the width of an element.
#pragma once

#include "attachment/sample.h"

// The square of an element's side there.
kl_symbol kl_local_cell(const kl_local_surface *surface);

// What the spot stands for, in elements.
kl_symbol kl_local_share(const kl_local_surface *surface);

// With the membrane's stiffness in every direction.
void kl_sample_close_gap(kl_sample *sample, const kl_local_surface *surface, double penalty,
                         kl_symbol3 gap);

// Along `normal` with no more than the shell's stiffness across itself, which is far less: elements
// that are held in part can then still bend.
void kl_sample_ease_gap(kl_sample *sample, const kl_local_surface *surface, double penalty,
                        kl_symbol3 gap, kl_symbol3 normal);
