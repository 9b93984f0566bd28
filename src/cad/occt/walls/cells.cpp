#include "cells.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

gp_XY nearest_on_segment(const gp_XY &from, const gp_XY &to, const gp_XY &point) {
  const gp_XY step = to - from;
  if (step.SquareModulus() == 0) return from;
  return from + step * std::clamp((point - from) * step / step.SquareModulus(), 0.0, 1.0);
}

double Loop::area() const {
  double twice = 0;
  for (size_t i = 2; i < points.size(); i++)
    twice += (points[i - 1] - points[0]) ^ (points[i] - points[0]);
  return twice / 2;
}

namespace {

bool is_off_box(const Loop &loop, double margin, const gp_XY &point) {
  return point.X() < loop.low.X() - margin || point.X() > loop.high.X() + margin ||
         point.Y() < loop.low.Y() - margin || point.Y() > loop.high.Y() + margin;
}

double least_x(const Stroke &stroke) {
  return std::min(stroke.from.X(), stroke.to.X());
}

double most_x(const Stroke &stroke) {
  return std::max(stroke.from.X(), stroke.to.X());
}

std::vector<gp_XY> crossings(std::vector<Stroke> strokes) {
  std::stable_sort(strokes.begin(), strokes.end(),
                   [](const Stroke &a, const Stroke &b) { return least_x(a) < least_x(b); });
  std::vector<gp_XY> points;
  for (auto a = strokes.begin(); a != strokes.end(); ++a) {
    for (auto b = a + 1; b != strokes.end() && least_x(*b) <= most_x(*a); ++b) {
      const gp_XY along_a = a->to - a->from, along_b = b->to - b->from, between = b->from - a->from;
      const double area = along_a ^ along_b;
      if (std::abs(area) <= 1e-9 * std::abs(along_a * along_b)) continue;
      const double on_a = (between ^ along_b) / area, on_b = (between ^ along_a) / area;
      if (on_a > 0 && on_a < 1 && on_b > 0 && on_b < 1) points.push_back(a->from + along_a * on_a);
    }
  }
  return points;
}

}  // namespace

bool Loop::encloses(const gp_XY &point) const {
  if (is_off_box(*this, 0, point)) return false;
  bool inside = false;
  for (size_t i = 0, last = points.size() - 1; i < points.size(); last = i++) {
    const gp_XY a = points[last] - point, b = points[i] - point;
    if ((a.Y() > 0) != (b.Y() > 0) && ((a ^ b) > 0) == (b.Y() > 0)) inside = !inside;
  }
  return inside;
}

bool Loop::is_within(double distance, const gp_XY &point) const {
  if (is_off_box(*this, distance, point)) return false;
  for (size_t i = 0, last = points.size() - 1; i < points.size(); last = i++)
    if ((nearest_on_segment(points[last], points[i], point) - point).Modulus() <= distance)
      return true;
  return false;
}

Cells::Cells(const std::vector<Stroke> &strokes, double tolerance) {
  cut(strokes, tolerance);
  link();
  find_cells();
}

// Every stroke is led through all the vertices near it, so those that overlap share their edges.
void Cells::cut(const std::vector<Stroke> &strokes, double tolerance) {
  std::multimap<double, int> by_x;
  const auto vertex_at = [&](const gp_XY &point) {
    const auto last = by_x.upper_bound(point.X() + tolerance);
    for (auto near = by_x.lower_bound(point.X() - tolerance); near != last; ++near)
      if ((vertices[near->second] - point).Modulus() < tolerance) return near->second;
    vertices.push_back(point);
    return by_x.emplace(point.X(), vertices.size() - 1)->second;
  };
  std::vector<std::pair<int, int>> ends;
  for (const Stroke &stroke : strokes) {
    const int first = vertex_at(stroke.from);
    ends.emplace_back(first, vertex_at(stroke.to));
  }
  for (const gp_XY &point : crossings(strokes)) vertex_at(point);

  std::set<std::pair<int, int>> made;
  for (size_t s = 0; s < strokes.size(); s++) {
    const Stroke &stroke = strokes[s];
    const auto [first, final] = ends[s];
    if (first == final) continue;
    const gp_XY step = vertices[final] - vertices[first];
    std::multimap<double, int> stops{{0, first}, {step.SquareModulus(), final}};
    const auto last = by_x.upper_bound(most_x(stroke) + tolerance);
    for (auto near = by_x.lower_bound(least_x(stroke) - tolerance); near != last; ++near) {
      const gp_XY &point = vertices[near->second];
      const double place = (point - vertices[first]) * step;
      if (place > 0 && place < step.SquareModulus() &&
          (nearest_on_segment(stroke.from, stroke.to, point) - point).Modulus() < tolerance)
        stops.emplace(place, near->second);
    }
    int previous = first;
    for (const auto &[place, vertex] : stops) {
      if (vertex != previous && made.insert(std::minmax(previous, vertex)).second)
        for (const int start : {previous, vertex})
          edges.push_back({start, stroke.source, stroke.must_connect});
      previous = vertex;
    }
  }
}

// Each half-edge is followed by the one that turns most to the left.
void Cells::link() {
  std::vector<std::multimap<double, int>> fans(vertices.size());
  for (int edge = 0; edge < static_cast<int>(edges.size()); edge++) {
    const gp_XY step = start(edge ^ 1) - start(edge);
    fans[edges[edge].start].emplace(std::atan2(step.Y(), step.X()), edge);
  }
  for (const std::multimap<double, int> &fan : fans) {
    int previous = fan.empty() ? 0 : fan.rbegin()->second;
    for (const auto &[angle, edge] : fan) edges[edge ^ 1].next = previous, previous = edge;
  }
}

Loop Cells::loop_of(const std::vector<int> &cycle) const {
  Loop loop{{}, {}, start(cycle[0]), start(cycle[0])};
  for (const int edge : cycle) {
    const gp_XY &point = loop.points.emplace_back(start(edge));
    loop.sources.push_back(edges[edge].source);
    loop.low.SetCoord(std::min(loop.low.X(), point.X()), std::min(loop.low.Y(), point.Y()));
    loop.high.SetCoord(std::max(loop.high.X(), point.X()), std::max(loop.high.Y(), point.Y()));
  }
  return loop;
}

// Of the cycles of connected strokes, that of least area runs round the outside of them all. It is
// a hole in the smallest cell that encloses it.
void Cells::find_cells() {
  Sets islands(vertices.size());
  for (size_t edge = 0; edge < edges.size(); edge += 2)
    islands.unite(edges[edge].start, edges[edge + 1].start);
  std::multimap<double, std::vector<int>> by_area;
  std::vector<bool> seen(edges.size());
  for (int first = 0; first < static_cast<int>(edges.size()); first++) {
    std::vector<int> cycle;
    for (int edge = first; !seen[edge]; edge = edges[edge].next)
      seen[edge] = true, cycle.push_back(edge);
    if (!cycle.empty()) by_area.emplace(loop_of(cycle).area(), cycle);
  }
  const auto island_of = [&](const std::vector<int> &cycle) {
    return islands.find(edges[cycle[0]].start);
  };
  std::map<int, std::vector<int>> shores;
  std::vector<Loop> outlines;
  for (const auto &[area, cycle] : by_area)
    if (!shores.emplace(island_of(cycle), cycle).second)
      cells.push_back(cycle), outlines.push_back(loop_of(cycle));
  for (const auto &[island, shore] : shores) {
    for (size_t cell = 0; cell < cells.size(); cell++) {
      if (island_of(cells[cell]) == island || !outlines[cell].encloses(start(shore[0]))) continue;
      cells[cell].insert(cells[cell].end(), shore.begin(), shore.end());
      break;
    }
  }
  for (int cell = 0; cell < count(); cell++)
    for (const int edge : cells[cell]) edges[edge].cell = cell;
}

// How far a ray goes to an edge; infinitely far if it misses.
double Cells::distance_along(const gp_XY &origin, const gp_XY &direction, int edge) const {
  const gp_XY a = start(edge) - origin, b = start(edge ^ 1) - origin;
  if (((direction ^ a) > 0) == ((direction ^ b) > 0)) return INFINITY;
  const double distance = (a ^ b) / (direction ^ (b - a));
  return distance > 1e-9 * (b - a).Modulus() ? distance : INFINITY;
}

std::vector<Stroke> Cells::connections(double gap, double reach) const {
  std::vector<int> loose;  // the half-edges that start at such an end
  for (int edge = 0; edge < static_cast<int>(edges.size()); edge++)
    if (edges[edge].must_connect && edges[edge ^ 1].next == edge) loose.push_back(edge);
  std::vector<Stroke> added;
  for (const int end : loose) {
    const gp_XY origin = start(end), direction = (origin - start(end ^ 1)).Normalized();
    gp_XY target = origin;
    double nearest = gap, ahead = INFINITY;
    const auto consider = [&](const gp_XY &point) {
      if ((point - origin).Modulus() < nearest)
        nearest = (point - origin).Modulus(), target = point;
    };
    for (const int other : loose)
      if ((start(other) - origin) * direction > 0) consider(start(other));
    if (nearest == gap) {
      // Straight on, unless that runs alongside the curve that it should meet.
      nearest = reach;
      for (int edge = 0; edge < static_cast<int>(edges.size()); edge += 2) {
        ahead = std::min(ahead, distance_along(origin, direction, edge));
        if (!edges[edge].must_connect)
          consider(nearest_on_segment(start(edge), start(edge ^ 1), origin));
      }
      if (ahead < std::min(3 * nearest, reach)) target = origin + direction * ahead;
    }
    added.push_back({origin, target, -1 - end, true});
  }
  return added;
}

// On lines across the cell, from points spread evenly along its boundary.
std::vector<gp_XY> Cells::inner_points(int cell) const {
  constexpr int lines = 16;
  const std::vector<int> &boundary = cells[cell];
  std::vector<double> ends{0};
  for (const int edge : boundary)
    ends.push_back(ends.back() + (start(edge ^ 1) - start(edge)).Modulus());
  std::vector<gp_XY> points;
  for (int line = 0; line < lines; line++) {
    const double place = ends.back() * std::fmod((line + 0.5) * (std::sqrt(5.0) - 1) / 2, 1);
    const size_t i = std::upper_bound(ends.begin(), ends.end(), place) - ends.begin() - 1;
    const gp_XY along = (start(boundary[i] ^ 1) - start(boundary[i])).Normalized();
    const gp_XY origin = start(boundary[i]) + along * (place - ends[i]);
    const gp_XY left(-along.Y(), along.X());
    double width = INFINITY;
    for (const int edge : boundary) width = std::min(width, distance_along(origin, left, edge));
    if (std::isfinite(width))
      for (const double fraction : {0.47, 0.13}) points.push_back(origin + left * fraction * width);
  }
  return points;
}

std::vector<int> Cells::neighbours(int cell) const {
  std::set<int> others;
  for (const int edge : cells[cell]) others.insert(edges[edge ^ 1].cell);
  others.erase(cell), others.erase(-1);
  return {others.begin(), others.end()};
}

std::vector<Region> Cells::unite(const std::vector<bool> &chosen) const {
  const auto is_chosen = [&](int edge) {
    return edges[edge].cell >= 0 && chosen[edges[edge].cell];
  };
  const int edge_count = static_cast<int>(edges.size());
  Sets united(cells.size());
  for (int edge = 0; edge < edge_count; edge += 2)
    if (is_chosen(edge) && is_chosen(edge + 1))
      united.unite(edges[edge].cell, edges[edge + 1].cell);
  std::map<int, Region> regions;
  std::vector<bool> seen(edges.size());
  for (int first = 0; first < edge_count; first++) {
    if (seen[first] || !is_chosen(first) || is_chosen(first ^ 1)) continue;
    std::vector<int> cycle;
    for (int edge = first; !seen[edge];) {
      seen[edge] = true, cycle.push_back(edge);
      for (edge = edges[edge].next; is_chosen(edge ^ 1);) edge = edges[edge ^ 1].next;
    }
    Region &region = regions[united.find(edges[first].cell)];
    region.push_back(loop_of(cycle));
    if (region.back().area() > 0) std::swap(region.front(), region.back());
  }
  std::vector<Region> list;
  list.reserve(regions.size());
  for (const auto &[cell, region] : regions) list.push_back(region);
  return list;
}
