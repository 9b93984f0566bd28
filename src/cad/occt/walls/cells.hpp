// The cells into which strokes cut a plane. Strokes may cross, overlap and dangle; what is within
// the tolerance of something else is taken to touch it.
#pragma once

#include <gp_XY.hxx>
#include <numeric>
#include <vector>

struct Stroke {
  gp_XY from, to;
  int source;         // strokes of one smooth curve share it
  bool must_connect;  // the curve bounds something, so it may not end in the open
};

// A closed polygon, with its region on the left.
struct Loop {
  std::vector<gp_XY> points;
  std::vector<int> sources;  // of the stroke that leaves each point
  gp_XY low, high;

  double area() const;  // negative round a hole
  bool encloses(const gp_XY &point) const;
  bool is_within(double distance, const gp_XY &point) const;
};
using Region = std::vector<Loop>;  // the outline, then the holes

gp_XY nearest_on_segment(const gp_XY &from, const gp_XY &to, const gp_XY &point);

// Disjoint sets of the numbers below a count.
class Sets {
 public:
  explicit Sets(size_t count) : parents(count) {
    std::iota(parents.begin(), parents.end(), 0);
  }
  int find(int item) {
    while (parents[item] != item) item = parents[item] = parents[parents[item]];
    return item;
  }
  void unite(int a, int b) {
    parents[find(a)] = find(b);
  }

 private:
  std::vector<int> parents;
};

class Cells {
 public:
  Cells(const std::vector<Stroke> &strokes, double tolerance);

  // Strokes that carry each loose end of a `must_connect` curve on to the next curve within reach.
  // Two loose ends that are closer than `gap` are joined instead.
  std::vector<Stroke> connections(double gap, double reach) const;

  int count() const {
    return static_cast<int>(cells.size());
  }
  std::vector<gp_XY> inner_points(int cell) const;  // a few dozen at most, spread over it
  std::vector<int> neighbours(int cell) const;
  std::vector<Region> unite(const std::vector<bool> &chosen) const;

 private:
  // Half-edges h and h ^ 1 are the two ways along one edge. Each has its cell on the left.
  struct HalfEdge {
    int start, source;
    bool must_connect;
    int next = -1, cell = -1;  // the plane outside all cells is -1
  };
  std::vector<gp_XY> vertices;
  std::vector<HalfEdge> edges;
  std::vector<std::vector<int>> cells;  // the half-edges of each

  void cut(const std::vector<Stroke> &strokes, double tolerance);
  void link();
  void find_cells();
  const gp_XY &start(int edge) const {
    return vertices[edges[edge].start];
  }
  double distance_along(const gp_XY &origin, const gp_XY &direction, int edge) const;
  Loop loop_of(const std::vector<int> &cycle) const;
};
