// The tracks that a model has before any is continued: borders, creases, seams and joints.
#pragma once

#include "model/model.h"
#include "quilt/stops.h"

// Fills `patches`, one for each of the model's.
kl_status kl_model_lay_tracks(kl_context *ctx, kl_model *model, kl_stops *stops,
                              kl_quilt_patch *patches);
