#include <algorithm>
#include <map>

#include "wall.hpp"

bool Wall::holds(const Solid &solid, const gp_XYZ &point, const gp_XYZ &direction) const {
  if (sheet.box.IsOut(gp_Pnt(point))) return false;
  const double most = 1.25 * thickest + 2 * solid.deflection;
  const std::optional<Hit> up = solid.cast(point, direction, most);
  if (!up || !up->leaves || !has(up->face)) return false;
  const std::optional<Hit> down = solid.cast(point, direction.Reversed(), most - up->distance);
  return down && sides[sides[0].count(up->face)].count(down->face);
}

namespace {

// The sides of a wall are parallel to within 25 degrees.
constexpr double opposite = 0.9;

double share(const std::vector<Gauge> &gauges, const std::function<bool(const Gauge &)> &test) {
  const size_t stride = gauges.size() / 48 + 1;
  double passed = 0, tried = 0;
  for (size_t i = 0; i < gauges.size(); i += stride) passed += test(gauges[i]), tried++;
  return passed / tried;
}

void measure(Wall &wall) {
  wall.thickness = wall.thickest = 0, wall.thinnest = INFINITY;
  for (const Gauge &gauge : wall.gauges) {
    wall.thickness += gauge.thickness / static_cast<double>(wall.gauges.size());
    wall.thinnest = std::min(wall.thinnest, gauge.thickness);
    wall.thickest = std::max(wall.thickest, gauge.thickness);
  }
}

void turn_over(Wall &wall) {
  std::swap(wall.sides[0], wall.sides[1]);
  for (Gauge &gauge : wall.gauges) std::swap(gauge.ends[0], gauge.ends[1]), gauge.normal.Reverse();
}

void absorb(Wall &wall, const Wall &other) {
  for (const int side : {0, 1})
    wall.sides[side].insert(other.sides[side].begin(), other.sides[side].end());
  wall.gauges.insert(wall.gauges.end(), other.gauges.begin(), other.gauges.end());
  const double volume = wall.area * wall.thickness + other.area * other.thickness;
  measure(wall);
  wall.area += other.area;
  wall.thickness = volume / wall.area;
}

// What the rays from one face found of each of the others, as walls of two faces.
std::map<int, Wall> look_from(const Solid &solid, int face) {
  const SolidFace &near = solid.faces[face];
  const double typical = solid.thickness();
  const int count = static_cast<int>(std::clamp(near.area / (4 * typical * typical), 24.0, 600.0));
  std::map<int, Wall> seen;
  std::map<int, size_t> rays;
  for (const Spot &spot : solid.samples(face, count)) {
    const Frame frame = near.at(spot.uv);
    const gp_XYZ inward = frame.normal.Reversed();
    std::optional<Hit> hit = solid.cast(spot.point, inward);
    if (!hit || !hit->leaves || hit->face == face) continue;
    rays[hit->face]++;
    const SolidFace &far = solid.faces[hit->face];
    const std::optional<double> distance = far.meet(frame.point, inward, hit->uv);
    const gp_XYZ far_normal = far.at(hit->uv).normal;
    if (!distance || *distance <= 0 || far_normal * inward < opposite) continue;
    // The centre of the sphere that touches this face here, and the other's tangent plane.
    const double radius = *distance * (far_normal * inward) / (1 + far_normal * inward);
    const gp_XYZ normal = (frame.normal - far_normal).Normalized();
    Wall &pair = seen[hit->face];
    pair.gauges.push_back({{spot, *hit}, frame.point + inward * radius, normal, 2 * radius});
    pair.area += near.area / count;
  }
  for (auto &[other, pair] : seen) {
    pair.sides = {{{face}, {other}}};
    pair.is_flat = near.is_flat && solid.faces[other].is_flat;
    measure(pair);
    // A fillet faces the other side of its wall for a while, and then turns away.
    const bool turns_away = 10 * pair.gauges.size() < 6 * rays[other];
    const bool is_glimpse = pair.area < 0.5 * std::min(near.area, solid.faces[other].area);
    const bool is_wedge = pair.thickest > 3 * pair.thinnest;  // no mean would stand for it
    if (turns_away || is_wedge || (is_glimpse && !pair.is_flat && !pair.is_uniform()))
      pair.area = 0;
  }
  return seen;
}

// Where two faces have seen each other, the smaller has had the closer look.
std::vector<Wall> find_pairs(const Solid &solid) {
  std::multimap<double, int> by_area;
  for (int f = 0; f < static_cast<int>(solid.faces.size()); f++)
    by_area.emplace(solid.faces[f].area, f);
  std::set<std::pair<int, int>> judged;
  std::vector<Wall> pairs;
  for (const auto &[area, face] : by_area)
    for (const auto &[other, pair] : look_from(solid, face))
      if (judged.insert(std::minmax(face, other)).second && pair.area > 0) pairs.push_back(pair);
  return pairs;
}

// The pairs of a curved skin must agree on the side from which their sheets are offset. It is that
// with more curved area to a face, which makes the fewest sheets.
void choose_first_sides(const Solid &solid, std::vector<Wall> &pairs) {
  Sets sides(2 * solid.faces.size());  // 2 f: the side of face f; 2 f + 1: the other
  std::set<int> faces;
  for (const Wall &pair : pairs) {
    if (pair.is_flat) continue;
    const int a = *pair.sides[0].begin(), b = *pair.sides[1].begin();
    sides.unite(2 * a, 2 * b + 1), sides.unite(2 * a + 1, 2 * b);
    faces.insert({a, b});
  }
  std::map<int, double> areas, counts;
  for (const int face : faces) {
    areas[sides.find(2 * face)] += solid.faces[face].is_flat ? 0 : solid.faces[face].area;
    counts[sides.find(2 * face)]++;
  }
  const auto rank = [&](const std::set<int> &side) {
    const int set = sides.find(2 * *side.begin());
    return std::pair(areas[set] / counts[set], set);
  };
  for (Wall &pair : pairs)
    if (!pair.is_flat && rank(pair.sides[0]) < rank(pair.sides[1])) turn_over(pair);
}

bool share_a_sheet(const Wall &a, const Wall &b) {
  const bool is_as_thick = std::abs(a.thickness - b.thickness) < a.tolerance();
  if (a.is_flat != b.is_flat) return false;
  if (!a.is_flat)
    return a.sides[0] == b.sides[0] && (is_as_thick || (!a.is_uniform() && !b.is_uniform()));
  const Gauge &on_a = a.gauges[0], &on_b = b.gauges[0];
  return is_as_thick && (on_a.normal ^ on_b.normal).Modulus() < 1e-5 &&
         std::abs((on_a.middle - on_b.middle) * on_a.normal) < a.tolerance();
}

// Whether the material goes on all round, for more than a thickness.
bool is_broad(const Solid &solid, const Gauge &gauge) {
  const gp_XYZ du = solid.faces[gauge.ends[0].face].at(gauge.ends[0].uv).du;
  const gp_XYZ x = (gauge.normal ^ du).Normalized(), y = gauge.normal ^ x;
  for (int turn = 0; turn < 8; turn++) {
    const double angle = turn * M_PI / 4;
    if (solid.cast(gauge.middle, x * std::cos(angle) + y * std::sin(angle), 1.2 * gauge.thickness))
      return false;
  }
  return true;
}

bool is_thin(const Solid &solid, const Wall &pair) {
  return pair.area > 15 * pair.thickness * pair.thickness &&
         share(pair.gauges, [&](const Gauge &gauge) { return is_broad(solid, gauge); }) > 0;
}

bool touch(const Solid &solid, const Wall &wall, const Wall &pair) {
  for (const int side : {0, 1}) {
    Bnd_Box box = solid.faces[*pair.sides[side].begin()].box;
    box.Enlarge(2 * wall.thickness);
    for (const std::set<int> &faces : wall.sides)
      for (const int face : faces)
        if (!box.IsOut(solid.faces[face].box)) return true;
  }
  return false;
}

// A bend, a tab or a lip is too small to be thin by itself, but continues a wall that is.
bool continues(const Solid &solid, const Wall &wall, const Wall &pair, bool must_match) {
  const double ratio = pair.thickness / wall.thickness;
  const bool fits = must_match ? std::abs(ratio - 1) < 0.02
                               : ratio < 1.5 && pair.area > 2 * pair.thickness * pair.thickness;
  return fits && touch(solid, wall, pair);
}

// Two rims across a narrow strip also face each other, through a wall that is known by then.
bool is_taken(const Solid &solid, const std::vector<Wall> &walls, const Wall &pair) {
  const auto is_held = [&](const Gauge &gauge) {
    return std::any_of(walls.begin(), walls.end(), [&](const Wall &wall) {
      return !wall.sheet.box.IsOut(gp_Pnt(gauge.middle)) &&
             wall.holds(solid, gauge.middle, wall.sheet.foot(gauge.middle).normal);
    });
  };
  return share(pair.gauges, is_held) > 0.5;
}

void add(const Solid &solid, std::vector<Wall> &walls, Wall pair) {
  if (is_taken(solid, walls, pair)) return;
  auto wall = std::find_if(walls.begin(), walls.end(),
                           [&](const Wall &known) { return share_a_sheet(known, pair); });
  if (wall == walls.end()) {
    wall = walls.insert(wall, pair);
  } else {
    if (pair.is_flat && wall->gauges[0].normal * pair.gauges[0].normal < 0) turn_over(pair);
    absorb(*wall, pair);
  }
  wall->sheet = make_sheet(solid, *wall, wall->reach());
}

}  // namespace

std::vector<Wall> find_walls(const Solid &solid) {
  std::vector<Wall> pairs = find_pairs(solid), walls;
  choose_first_sides(solid, pairs);
  std::multimap<double, const Wall *, std::greater<>> waiting;  // the most slender first
  for (const Wall &pair : pairs) waiting.emplace(pair.area / std::pow(pair.thickness, 2), &pair);
  const auto admit = [&](const std::function<bool(const Wall &)> &qualifies) {
    const size_t before = waiting.size();
    for (auto next = waiting.begin(); next != waiting.end();) {
      const bool is_in = qualifies(*next->second);
      if (is_in) add(solid, walls, *next->second);
      next = is_in ? waiting.erase(next) : std::next(next);
    }
    return waiting.size() < before;
  };
  const auto grow = [&](bool must_match) {
    return admit([&](const Wall &pair) {
      return std::any_of(walls.begin(), walls.end(), [&](const Wall &wall) {
        return continues(solid, wall, pair, must_match);
      });
    });
  };
  admit([&](const Wall &pair) { return is_thin(solid, pair); });
  while (grow(true) || grow(false)) continue;

  for (Wall &wall : walls) {  // a thin wall must reach the middle of a thick one
    double reach = wall.reach();
    for (const Wall &other : walls)
      if (!wall.sheet.box.IsOut(other.sheet.box)) reach = std::max(reach, 2 * other.thickness);
    if (reach > wall.reach()) wall.sheet = make_sheet(solid, wall, reach);
  }
  std::stable_sort(walls.begin(), walls.end(), [](const Wall &a, const Wall &b) {
    return std::pair(a.is_flat, -a.thickness) < std::pair(b.is_flat, -b.thickness);
  });
  return walls;
}
