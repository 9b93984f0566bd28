// A scene's patches as a table for a spreadsheet.
#pragma once

#include "view/scene.h"

// A row for each point: its patch, (u, v) and place, and then every field.
kl_status kl_csv_write(kl_context *ctx, const char *path, const kl_scene *scene);
