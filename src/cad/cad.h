// IGES and STEP files. OpenCASCADE translates them in a program of its own (cad/occt), so a damaged
// file can neither crash nor hang the caller, and no setting passes from one file to the next.
#pragma once

#include "geometry/geometry.h"

typedef struct kl_cad_face {
  kl_geometry *surface;
  const char *kind;  // what it was in the file: "plane", "cylinder", "spline", ...
} kl_cad_face;

typedef struct kl_cad_file {
  const char *format;  // "IGES" or "STEP"
  double unit;         // the one that the file declares, in metres
  kl_cad_face *faces;
  size_t face_count;
} kl_cad_file;

// Gives the faces in metres, and warns of any that is lost. A positive `unit` is the length in
// metres of the file's 1, whatever it declares.
kl_status kl_cad_read(kl_context *ctx, kl_arena *owner, const char *path, double unit,
                      kl_cad_file *file);

typedef struct kl_cad_export {
  kl_geometry *const *surfaces;
  const char *const *names;  // any may be NULL
  size_t count;
  double unit;             // the length in metres of their 1
  struct kl_model *model;  // if they are its patches', which STEP then has sewn at the joints
} kl_cad_export;

// At the current design, in the format that the extension names.
kl_status kl_cad_write(kl_context *ctx, const char *path, const kl_cad_export *what);
