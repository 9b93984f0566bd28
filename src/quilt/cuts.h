// Cuts are straight in (u, v). They split a patch where no joint does.
#pragma once

#include "quilt/stops.h"

// Adds the live parts of a straight line in (u, v) as cuts.
kl_status kl_stops_cut(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch, const double *from,
                       const double *to);

// Makes a junction of a point, with a cross of cuts if no track passes there.
kl_status kl_stops_mark(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch, const double *uv);

// Cuts from a point, along a direction in (u, v) or near it, as far as the next track.
kl_status kl_stops_cut_onward(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch,
                              const double *from, const double *direction);

// Breaks the borders where they pass the plane n . x = d, and cuts along it if that is straight.
kl_status kl_stops_cut_by_plane(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch,
                                const double *plane);
