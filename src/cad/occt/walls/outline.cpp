// Where a wall ends on its sheet. Every curve at which it might is drawn there:
//
//   a rim          where the sheet leaves the solid, as at a hole
//   a crossing     where it passes through the sheet of another wall, at a corner or a T
//   a hand-over    where another wall carries on in the same direction, at a bend or a step
//
// The cells that lie between the wall's two sides somewhere are kept whole. So a wall runs on under
// a boss, and into a corner as far as the next wall's middle, and no further.
#include <algorithm>

#include "wall.hpp"

namespace {

constexpr double parallel = 0.866;  // the cosine above which one wall may continue another
constexpr double grazing = 0.035;   // the sine below which two surfaces are not said to cross

Path part_of(const Path &path, double from, double to) {
  return [=](double s) { return path(from + s * (to - from)); };
}

// The curves in which a meshed surface passes through a sheet, one for each triangle.
class Contour {
 public:
  Contour(const Meshed &of, const Sheet &through, double within)
      : mesh(of), sheet(through), tolerance(within) {}

  struct Piece {
    Path path;
    gp_XYZ normal;  // of the meshed surface
  };

  std::vector<Piece> pieces() const {
    std::vector<Piece> found;
    std::vector<double> heights(mesh.nodes.size(), NAN);
    for (const std::array<int, 3> &corners : mesh.triangles) {
      Bnd_Box box;
      for (const int corner : corners) box.Add(gp_Pnt(mesh.nodes[corner]));
      if (box.IsOut(sheet.box)) continue;
      for (const int corner : corners)
        if (std::isnan(heights[corner])) heights[corner] = height(mesh.parameters[corner]);
      std::vector<gp_XY> ends;
      for (int side = 0; side < 3; side++) {
        const auto [a, b] = std::minmax(corners[side], corners[(side + 1) % 3]);
        if ((heights[a] > 0) != (heights[b] > 0))
          ends.push_back(root(mesh.parameters[a], heights[a], mesh.parameters[b], heights[b]));
      }
      if (ends.empty() || std::abs(height(ends[0])) + std::abs(height(ends[1])) > tolerance)
        continue;
      const Frame middle = mesh.at((ends[0] + ends[1]) / 2);
      if ((middle.normal ^ sheet.foot(middle.point).normal).Modulus() < grazing) continue;
      found.push_back(
          {[*this, ends](double s) { return settle(ends[0] + (ends[1] - ends[0]) * s); },
           middle.normal});
    }
    return found;
  }

 private:
  const Meshed &mesh;
  const Sheet &sheet;
  double tolerance;
  double level = 0.01 * tolerance;  // a face that lies in the sheet stays clear of this height

  double height(const gp_XY &uv) const {
    return sheet.foot(mesh.at(uv).point).height - level;
  }

  // By the Illinois method.
  gp_XY root(gp_XY a, double at_a, gp_XY b, double at_b) const {
    for (int iteration = 0; iteration < 30 && std::abs(at_b) > 0.1 * level; iteration++) {
      const gp_XY next = b + (a - b) * (at_b / (at_b - at_a));
      const double at_next = height(next);
      if ((at_next > 0) != (at_b > 0))
        a = b, at_a = at_b;
      else
        at_a /= 2;
      b = next, at_b = at_next;
    }
    return b;
  }

  // The nearest point of both surfaces.
  gp_XYZ settle(gp_XY uv) const {
    for (int iteration = 0;; iteration++) {
      const Frame frame = mesh.at(uv);
      const Foot foot = sheet.foot(frame.point);
      const gp_XYZ uphill = foot.normal - frame.normal * (foot.normal * frame.normal);
      if (uphill.Modulus() < grazing || iteration == 6) return frame.point;
      const gp_XYZ move = uphill * (-foot.height / uphill.SquareModulus());
      if (move.Modulus() < 0.1 * tolerance) return frame.point + move;
      uv += frame.step(move);
    }
  }
};

class Outliner {
 public:
  Outliner(const Solid &body, const std::vector<Wall> &walls, const Wall &own)
      : solid(body), wall(own), sheet(own.sheet), tolerance(own.tolerance()) {
    for (const Wall &other : walls)
      if (&other != &wall && !other.sheet.box.IsOut(sheet.box)) near.push_back(&other);
    const gp_XY corners[] = {{0, 0}, {sheet.size.X(), 0}, sheet.size, {0, sheet.size.Y()}};
    for (int i = 0; i < 4; i++)
      strokes.push_back({corners[i], corners[(i + 1) % 4], ++source, false});
    draw_rims();
    draw_own_hand_overs();
    lasting = strokes.size();
  }

  std::vector<Region> regions() {
    strokes.resize(lasting);
    for (const Wall *other : near) draw_crossing(*other);
    for (const Wall *other : near)
      if (other < &wall) draw_hand_over_from(*other);
    const double reach = std::max(wall.reach(), thickest_near());
    for (const Stroke &added : Cells(strokes, tolerance).connections(wall.thickness / 4, reach))
      if (sheet.spans(added.from)) strokes.push_back(added);
    const Cells cells(strokes, tolerance);
    return cells.unite(choose(cells));
  }

 private:
  const Solid &solid;
  const Wall &wall;
  const Sheet &sheet;
  const double tolerance;
  std::vector<const Wall *> near;
  std::vector<Stroke> strokes;
  size_t lasting = 0;  // the strokes that do not depend on the other walls' regions
  int source = 0;

  double thickest_near() const {
    double thickest = 0;
    for (const Wall *other : near) thickest = std::max(thickest, other->thickest);
    return thickest;
  }

  // On a closed sheet, a stroke across the seam is drawn on both sides of it.
  void draw(const Path &path, bool must_connect, int depth = 0) {
    const gp_XYZ ends[] = {path(0), path(1)};
    Foot feet[] = {sheet.foot(ends[0]), sheet.foot(path(0.5)), sheet.foot(ends[1])};
    gp_XY shift(0, 0);
    for (const int axis : {1, 2}) {
      for (int i = 1; i < 3 && sheet.is_closed[axis - 1]; i++) {
        const double period = sheet.size.Coord(axis);
        const double turns = std::round((feet[i].uv - feet[i - 1].uv).Coord(axis) / period);
        feet[i].uv.ChangeCoord(axis) -= turns * period;
        shift.SetCoord(axis, turns * period);
      }
    }
    const gp_XY &from = feet[0].uv, &middle = feet[1].uv, &to = feet[2].uv;
    const int on_sheet = feet[0].is_on_sheet + feet[1].is_on_sheet + feet[2].is_on_sheet;
    const bool is_bent = (nearest_on_segment(from, to, middle) - middle).Modulus() > tolerance / 4;
    const bool runs_off = !sheet.is_flat && on_sheet % 3 != 0;
    const double length = (ends[1] - ends[0]).Modulus();
    if ((is_bent || runs_off) && depth < 8 && (depth == 0 || length > 8 * tolerance)) {
      draw(part_of(path, 0, 0.5), must_connect, depth + 1);
      draw(part_of(path, 0.5, 1), must_connect, depth + 1);
    } else if (sheet.is_flat || on_sheet > 0) {
      strokes.push_back({from, to, source, must_connect});
      if (shift.Modulus() > 0) strokes.push_back({from + shift, to + shift, source, must_connect});
    }
  }

  // Draws the stretches of a path on which a test holds, as seen twice in each thickness.
  void draw_where(const Path &path, bool must_connect,
                  const std::function<bool(const gp_XYZ &)> &holds) {
    const double length = (path(1) - path(0)).Modulus();
    const int steps = static_cast<int>(std::min(2 * length / wall.thickness, 200.0)) + 1;
    for (int step = 0, first = 0; step <= steps; step++) {
      if (step < steps && holds(path((step + 0.5) / steps))) continue;
      if (step > first) draw(part_of(path, 1.0 * first / steps, 1.0 * step / steps), must_connect);
      first = step + 1;
    }
  }

  // Where the sheet merely runs inside another wall, the sides of that are no rim.
  void draw_rims() {
    for (int f = 0; f < static_cast<int>(solid.faces.size()); f++) {
      if (wall.has(f) || solid.faces[f].box.IsOut(sheet.box)) continue;
      std::vector<const Wall *> owners;
      for (const Wall *other : near)
        if (other->has(f)) owners.push_back(other);
      source++;
      for (const Contour::Piece &piece : Contour(solid.faces[f], sheet, tolerance).pieces()) {
        const auto is_rim = [&](const gp_XYZ &point) {
          return std::none_of(owners.begin(), owners.end(), [&](const Wall *other) {
            return other->holds(solid, point - piece.normal * (other->thinnest / 2), piece.normal);
          });
        };
        owners.empty() ? draw(piece.path, true) : draw_where(piece.path, true, is_rim);
      }
    }
  }

  // The curve is sought on the finer of the two meshes.
  void draw_crossing(const Wall &other) {
    const auto coarseness = [](const Sheet &s) {
      return s.is_flat ? INFINITY : s.size.X() * s.size.Y() / s.triangles.size();
    };
    const bool on_own = coarseness(sheet) < coarseness(other.sheet);
    const auto is_by_other = [&](const gp_XYZ &point) {
      const Foot foot = other.sheet.foot(point);
      return foot.is_on_sheet &&
             (other.regions.empty() || other.covers(foot, 2 * (wall.thickest + other.thickest)));
    };
    source++;
    for (const Contour::Piece &piece :
         Contour(on_own ? sheet : other.sheet, on_own ? other.sheet : sheet, tolerance).pieces())
      draw_where(piece.path, false, is_by_other);
  }

  const Wall *holder(const gp_XYZ &point, const gp_XYZ &normal) const {
    if (wall.holds(solid, point, normal)) return &wall;
    for (const Wall *other : near)
      if (other->holds(solid, point, normal)) return other;
    return nullptr;
  }

  // Whether the sheet passes through another wall's within a step of a point, either way.
  bool crosses(const Wall &other, const gp_XYZ &point, const gp_XYZ &step) const {
    const auto height = [&](const gp_XYZ &near_point) {
      return other.sheet.foot(sheet.at(sheet.foot(near_point).uv).point).height;
    };
    const double before = height(point - step), after = height(point + step);
    return before * after < 0 && std::min(std::abs(before), std::abs(after)) > tolerance &&
           (other.sheet.foot(point).normal ^ sheet.foot(point).normal).Modulus() > 2 * grazing;
  }

  // Whether the next wall in a direction, past any ramp, is a later one that continues this one
  // without crossing it here.
  bool hands_over(const Frame &edge, const gp_XYZ &direction) const {
    for (const double thicknesses : {0.05, 0.3, 1.0, 2.0, 4.0}) {
      const double distance = std::max(thicknesses * wall.thickness, 2 * solid.deflection);
      const gp_XYZ point = edge.point + direction * distance;
      if (!solid.contains(point) && thicknesses < 0.1) return false;
      if (const Wall *next = holder(point, edge.normal))
        return next > &wall && !crosses(*next, edge.point, direction * wall.thickness);
      for (const Wall *other : near) {
        const Foot foot = other->sheet.foot(point);
        if (foot.is_on_sheet && std::abs(foot.height) < other->thickness / 2 &&
            std::abs(foot.normal * edge.normal) < parallel)
          return false;
      }
    }
    return false;
  }

  void draw_own_hand_overs() {
    if (near.empty() || near.back() < &wall) return;
    for (const std::set<int> &side : wall.sides) {
      for (const int face : side) {
        for (const Path &edge : solid.faces[face].edges()) {
          bool is_end = false;
          for (double s = 0.1; s < 1 && !is_end; s += 0.2) {
            const Foot foot = sheet.foot(edge(s));
            const Frame frame = sheet.at(foot.uv);
            const gp_XYZ across = (edge(s + 1e-3) - edge(s)) ^ frame.normal;
            if (!foot.is_on_sheet || across.Modulus() < 1e-3 * tolerance) continue;
            is_end = hands_over(frame, across.Normalized()) ||
                     hands_over(frame, across.Normalized().Reversed());
          }
          source++;
          for (int i = 0; is_end && i < 4; i++) draw(part_of(edge, i / 4.0, (i + 1) / 4.0), true);
        }
      }
    }
  }

  void draw_hand_over_from(const Wall &earlier) {
    for (const Region &region : earlier.regions) {
      for (const Loop &loop : region) {
        for (size_t i = 0; i < loop.points.size(); i++) {
          const gp_XY from = loop.points[i],
                      step = loop.points[(i + 1) % loop.points.size()] - from;
          const Frame middle = earlier.sheet.at(from + step / 2);
          const Foot foot = sheet.foot(middle.point);
          if (i == 0 || loop.sources[i] != loop.sources[i - 1]) source++;
          if (std::abs(foot.normal * middle.normal) > parallel &&
              std::abs(foot.height) < 0.49 * (wall.thickness + earlier.thickness))
            draw([&](double s) { return earlier.sheet.at(from + step * s).point; }, false);
        }
      }
    }
  }

  // A strip between two crossings that are close together belongs to the wall on both its sides.
  std::vector<bool> choose(const Cells &cells) const {
    std::vector<bool> is_own(cells.count()), is_free(cells.count());
    for (int cell = 0; cell < cells.count(); cell++) {
      int own = 0, foreign = 0, outside = 0, unheld = 0;
      for (const gp_XY &uv : cells.inner_points(cell)) {
        const Frame frame = sheet.at(uv);
        if (!sheet.spans(uv) || !solid.contains(frame.point)) {
          if (++outside > 5 && own == 0) break;
          continue;
        }
        const Wall *owner = holder(frame.point, frame.normal);
        (owner == &wall ? own : owner ? foreign : unheld)++;
      }
      is_own[cell] = own > outside && own + unheld > foreign;
      is_free[cell] = unheld > 0 && foreign + outside == 0;
    }
    std::vector<bool> chosen = is_own;
    for (int cell = 0; cell < cells.count(); cell++) {
      const std::vector<int> others = cells.neighbours(cell);
      const auto own =
          std::count_if(others.begin(), others.end(), [&](int c) { return is_own[c]; });
      if (is_free[cell] && own > 1) chosen[cell] = true;
    }
    return chosen;
  }
};

}  // namespace

bool Wall::covers(const Foot &foot, double distance) const {
  for (const Region &region : regions) {
    bool is_inside = false;
    for (const Loop &loop : region) is_inside ^= loop.encloses(foot.uv);
    if (is_inside) return true;
    for (const Loop &loop : region)
      if (loop.is_within(distance, foot.uv)) return true;
  }
  return false;
}

// A sheet may cut another far from its own wall, which a first pass shows.
void find_outlines(const Solid &solid, std::vector<Wall> &walls) {
  std::vector<Outliner> outliners;
  outliners.reserve(walls.size());
  for (Wall &wall : walls) wall.regions = outliners.emplace_back(solid, walls, wall).regions();
  for (size_t i = 0; i < walls.size(); i++) walls[i].regions = outliners[i].regions();
}
