// Values that measure an intersection. Each fails with KL_BAD_DESIGN at a design that has lost it.
#pragma once

#include "model/network.h"

// Three numbers for each vertex that it has now, or four: uA, vA, uB, vB. If it later has another
// number of vertices, these are spread over them evenly.
kl_status kl_intersection_points_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **points);
kl_status kl_intersection_parameters_node(kl_context *ctx, kl_arena *owner,
                                          const kl_intersection_handle *handle,
                                          kl_node **parameters);

kl_status kl_intersection_length_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **length);
kl_status kl_intersection_gap_node(kl_context *ctx, kl_arena *owner,
                                   const kl_intersection_handle *handle, kl_node **gap);

// The heights of `count` points of the edge over the other patch. From now on the edge stays
// joined, however far off it is.
kl_status kl_intersection_edge_offset_node(kl_context *ctx, kl_arena *owner,
                                           const kl_intersection_handle *handle, size_t count,
                                           kl_node **offsets);

// Numbers that are at least 0 while it exists, and go on smoothly for a while when it does not.
kl_status kl_intersection_margin_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **margins);
