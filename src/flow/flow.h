// Lattices and flows as scripts hold them, and the node that solves a flow.
#pragma once

#include "aero/airflow.h"
#include "geometry/geometry.h"

typedef struct kl_lattice_handle {
  kl_object object;
  kl_lattice lattice;
  kl_node *points;              // on the surfaces
  struct kl_wing_entry *wings;  // see flow/wing.c
} kl_lattice_handle;

typedef struct kl_lattice_options {
  kl_geometry *const *surfaces;
  size_t surface_count;
  int panels[2];  // of each surface, along the chord and the span
  bool mirrored;
} kl_lattice_options;

kl_status kl_lattice_handle_create(kl_context *ctx, kl_arena *owner,
                                   const kl_lattice_options *options, kl_lattice_handle **handle);

// How a flow's value starts. The circulation of each strip follows, for a unit speed.
typedef struct kl_flow_totals {
  double alpha;  // in degrees
  double lift, drag, force[3];
  double moment[3];  // about the origin
} kl_flow_totals;

#define KL_FLOW_ENTRY(member) (offsetof(kl_flow_totals, member) / sizeof(double))

typedef struct kl_flow_options {
  kl_lattice_handle *handle;
  kl_node *flight;  // a kl_flight
  bool trimmed;
  bool mach_varies;
  kl_node *points;        // the lattice's own, or where they have moved to
  kl_node *incidence;     // may be NULL
  struct kl_flow *rigid;  // of a state's flow: the one that it was given
} kl_flow_options;

typedef struct kl_flow {
  kl_node node;
  kl_flow_options given;
  kl_airflow air;
  kl_flow_doubts doubts;
} kl_flow;

// Nothing is solved until the node is evaluated.
kl_status kl_flow_create(kl_context *ctx, kl_arena *owner, const kl_flow_options *options,
                         kl_flow **flow);

// The moment about a point, which is three values.
kl_status kl_flow_moment(kl_context *ctx, kl_arena *owner, kl_flow *flow, const kl_value *about,
                         kl_node **moment);

// Only doubles. The lift is per width, and normal to the strip as seen along the air.
typedef struct kl_strip_load {
  double y, z, width, chord, lift, cl;
} kl_strip_load;

kl_status kl_flow_strip(kl_context *ctx, kl_arena *owner, kl_flow *flow, int strip, kl_node **load);
