// A structure is parts, the ties between them and to the ground, and the current design.
//
// Its nodes are the parts' control points, one part after another, and a field has x, y, z for
// each. All that can vary lies in one flat array, the design, so a gradient is one such array too.
#pragma once

#include "shell/section.h"
#include "structure/line_rule.h"

enum { KL_ALL_AXES = 7 };                   // bit 0 is x
enum { KL_UNUSED_NODE = 8 | KL_ALL_AXES };  // fixed only because its elements are trimmed away

// A penalty along a trace. With one side, it ties that side to the ground.
typedef struct kl_tie {
  kl_trace trace;
  double penalty;
  unsigned axes;  // along which it holds
  bool holds_angle;
  int mirror_axis;     // on the ground: -1, or the normal of the plane whose angle is held
  bool slides;         // its trace's parameters are part of the design
  size_t first_point;  // among all the ties' points
} kl_tie;

// A run of whole rows of elements. Strips of one colour share no node, so they run in parallel.
typedef struct kl_strip {
  const kl_part *part;
  size_t first_batch, end_batch;  // within the part
} kl_strip;

// A view of the design, or of an adjoint on it.
typedef struct kl_design {
  double *points, *thickness;  // of each node
  kl_section *sections;        // of each part
  double *trims;  // in an adjoint: of each moving trim's control points, then of its moving points'
                  // weights
  double *parameters;  // of the ties that slide
} kl_design;

typedef struct kl_structure {
  kl_object object;
  uint64_t id;  // differs between structures, for those who cache what depends on one

  kl_part *parts;
  size_t part_count, node_count, element_count, batch_count, trim_number_count;
  kl_strip *strips[2];
  size_t strip_count[2];

  unsigned char *fixed;  // for each node, the axes along which it is fixed
  kl_tie *ties;
  size_t tie_count, tie_point_count;
  size_t standing_tie_count;  // those that come first and never change: supports, creases, seams

  kl_design design;
} kl_structure;

// Of `parts`, only the name, the space, the trim and what varies are read; they must outlive the
// structure.
kl_status kl_structure_create(kl_context *ctx, kl_arena *owner, const kl_part *parts,
                              size_t part_count, kl_structure **structure);

static inline size_t kl_structure_unknowns(const kl_structure *structure) {
  return 3 * structure->node_count;
}

// The size of a design, without the parameters at its end.
size_t kl_design_size(const kl_structure *structure);
kl_design kl_design_view(const kl_structure *structure, double *flat);

// Appends a copy of `tie`. One that slides is sampled here.
kl_status kl_structure_add_tie(kl_context *ctx, kl_structure *structure, const kl_tie *tie);

// Drops all but the standing ties.
void kl_structure_drop_sliding_ties(kl_structure *structure);

// Call this when a part's points or thickness have changed. Refuses one that cannot be analysed.
kl_status kl_structure_review_part(kl_context *ctx, kl_structure *structure, size_t index);

// Zeroes the fixed entries of a field.
void kl_structure_restrain(const kl_structure *structure, double *field);

const kl_part *kl_structure_part_of(const kl_structure *structure, size_t node);
