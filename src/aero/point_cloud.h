// Values at scattered points of a plane: their neighbours, and the surface through them that is
// flat on each Delaunay triangle. That never overshoots, and is not upset by points that lie
// densely along lines far apart, as on a wing's sections.
#pragma once

#include "base/memory.h"

typedef struct kl_cloud_point {
  double at[2], value;
  double offset;  // this and the next are for the owner
  size_t row;
} kl_cloud_point;

typedef struct kl_point_cloud {
  kl_cloud_point *points;  // a k-d tree: the middle of each range splits it
  size_t count;
  double low[2], high[2];  // a box around all that will be asked for, and around the points
} kl_point_cloud;

// Reorders the points into the tree, and widens the box to hold them.
void kl_cloud_arrange(kl_point_cloud *cloud);

enum { KL_MAX_NEIGHBOURS = 16 };

typedef struct kl_neighbours {
  int count;
  const kl_cloud_point *points[KL_MAX_NEIGHBOURS];  // the nearest first
  double distances[KL_MAX_NEIGHBOURS];
} kl_neighbours;

kl_neighbours kl_cloud_neighbours(const kl_point_cloud *cloud, const double *at, int count);

typedef struct kl_cloud_reading {
  double value;
  double distance;  // to the nearest point
  bool surrounded;  // if not, the value is that of the cloud's border, straight across from here
} kl_cloud_reading;

// The cloud must not be empty.
kl_cloud_reading kl_cloud_interpolate(const kl_point_cloud *cloud, const double *at);
