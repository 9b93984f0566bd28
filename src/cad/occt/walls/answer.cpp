#include <BRepBuilderAPI_MakeFace.hxx>
#include <Geom2dAPI_Interpolate.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <algorithm>

#include "wall.hpp"

namespace {

using Run = std::vector<gp_XY>;  // the points of one smooth edge

bool is_straight(const Run &run, double tolerance) {
  return std::all_of(run.begin(), run.end(), [&](const gp_XY &point) {
    return (nearest_on_segment(run.front(), run.back(), point) - point).Modulus() < tolerance;
  });
}

// A loop's edges: it is split at corners and between sources, except along a straight line.
std::vector<Run> split(const Loop &loop, double tolerance) {
  const size_t count = loop.points.size();
  if (count == 0) return {};
  const auto point = [&](size_t i) { return loop.points[i % count]; };
  const auto turn = [&](size_t i) {
    const gp_XY in = point(i) - point(i + count - 1), out = point(i + 1) - point(i);
    return std::abs(std::atan2(in ^ out, in * out));
  };
  const auto is_break = [&](size_t i) {
    return loop.sources[i % count] != loop.sources[(i + count - 1) % count] || turn(i) > 0.6;
  };
  size_t first = 0;
  for (size_t i = 0; i < count; i++)
    if (std::pair(is_break(i), turn(i)) > std::pair(is_break(first), turn(first))) first = i;
  std::vector<Run> runs;
  Run run{point(first)};
  for (size_t i = first + 1; i <= first + count; i++) {
    run.push_back(point(i));
    if (i < first + count && !is_break(i)) continue;
    Run both = runs.empty() ? run : runs.back();
    both.insert(both.end(), run.begin(), run.end());
    if (!runs.empty() && is_straight(both, tolerance))
      runs.back() = both;
    else
      runs.push_back(run);
    run = {point(i)};
  }
  for (Run &edge : runs)
    if (is_straight(edge, tolerance)) edge = {edge.front(), edge.back()};
  return runs;
}

// Through ever more points at equal distances, until the curve is close to all of the run.
Handle(Geom2d_BSplineCurve) fit(const Run &run, double tolerance) {
  std::vector<double> places{0};
  for (size_t i = 1; i < run.size(); i++)
    places.push_back(places.back() + (run[i] - run[i - 1]).Modulus());
  for (int spans = run.size() == 2 ? 1 : 4;; spans += (spans + 1) / 2) {
    Handle(TColgp_HArray1OfPnt2d) points = new TColgp_HArray1OfPnt2d(1, spans + 1);
    Handle(TColStd_HArray1OfReal) parameters = new TColStd_HArray1OfReal(1, spans + 1);
    for (size_t i = 1, step = 0; static_cast<int>(step) <= spans; step++) {
      const double place = places.back() * step / spans;
      while (i + 1 < run.size() && places[i] <= place) i++;
      const double fraction = (place - places[i - 1]) / (places[i] - places[i - 1]);
      points->SetValue(step + 1, run[i - 1] + (run[i] - run[i - 1]) * fraction);
      parameters->SetValue(step + 1, place);
    }
    Geom2dAPI_Interpolate interpolation(points, parameters, false, 0);
    interpolation.Perform();
    Handle(Geom2d_BSplineCurve) curve = interpolation.Curve();
    curve->SetPole(1, run.front()), curve->SetPole(curve->NbPoles(), run.back());
    double worst = 0;
    for (size_t i = 0; i < run.size(); i++)
      worst = std::max(worst, curve->Value(places[i]).Distance(run[i]));
    if (worst < tolerance || spans > 500) return curve;
  }
}

// The sheet is cut down to a region. A straight edge along a side of its box becomes that side, and
// the other sides stay clear of the trim.
Range frame_region(const Sheet &sheet, const Loop &outline, std::vector<Run> &edges,
                   double tolerance) {
  Range range;
  for (const int axis : {1, 2}) {
    const double margin = 0.02 * (outline.high - outline.low).Coord(axis);
    for (const int sign : {-1, 1}) {
      const double extreme = (sign < 0 ? outline.low : outline.high).Coord(axis);
      const auto is_on_side = [&](const gp_XY &point) {
        return std::abs(point.Coord(axis) - extreme) < tolerance;
      };
      double side = std::clamp(extreme + sign * margin, 0.0, sheet.size.Coord(axis));
      for (const Run &edge : edges)
        if (edge.size() == 2 && is_on_side(edge[0]) && is_on_side(edge[1]))
          side = std::clamp(extreme, 0.0, sheet.size.Coord(axis));
      for (Run &edge : edges)
        for (gp_XY *end : {&edge.front(), &edge.back()})
          if (std::abs(end->Coord(axis) - side) < tolerance) end->SetCoord(axis, side);
      (sign < 0 ? range.low : range.high)[axis - 1] = side;
    }
  }
  return range;
}

bool fills(const std::vector<Spline> &loop) {
  return std::all_of(loop.begin(), loop.end(), [](const Spline &curve) {
    const std::vector<double> &x = curve.points;
    const auto is_side = [&](int d) { return x[d] == x[4 + d] && (x[d] == 0 || x[d] == 1); };
    return x.size() == 8 && (is_side(0) || is_side(1));
  });
}

Face make_midsurface(const Wall &wall, const Region &region) {
  const double tolerance = wall.tolerance();
  std::vector<std::vector<Run>> loops;
  for (const Loop &loop : region)
    if (std::abs(loop.area()) > 25 * tolerance * tolerance) loops.push_back(split(loop, tolerance));
  const Range range = frame_region(wall.sheet, region[0], loops[0], tolerance);
  Conversion conversion;
  conversion.range = range;
  Face face = to_nurbs(BRepBuilderAPI_MakeFace(wall.sheet.surface, 1e-7), conversion);
  for (const std::vector<Run> &loop : loops) {
    face.loops.emplace_back();
    for (const Run &edge : loop) {
      if (edge.size() == 2 && edge[0].IsEqual(edge[1], 0)) continue;
      const Handle(Geom2d_BSplineCurve) curve = fit(edge, tolerance / 2);
      Spline &spline = face.loops.back().emplace_back();
      spline.bases = {{curve->Degree(), curve->NbPoles(), {}}};
      for (const double knot : curve->KnotSequence())
        spline.bases[0].knots.push_back(knot / curve->LastParameter());
      for (const gp_Pnt2d &pole : curve->Poles()) {
        for (const int axis : {0, 1})
          spline.points.push_back((pole.Coord(axis + 1) - range.low[axis]) /
                                  (range.high[axis] - range.low[axis]));
        spline.points.insert(spline.points.end(), {0, 1});
      }
    }
  }
  if (face.loops.size() == 1 && fills(face.loops[0])) face.loops.clear();
  return face;
}

// A slanted rim and the outside of a corner lie up to half a thickness beyond the mid-surface.
bool accounts_for(const Wall &wall, const gp_XYZ &point) {
  if (wall.sheet.box.IsOut(gp_Pnt(point))) return false;
  const Foot foot = wall.sheet.foot(point);
  const double half = 0.52 * wall.thickest;
  return std::abs(foot.height) < half && wall.covers(foot, half) &&
         (wall.sheet.at(foot.uv).point - point).Modulus() < 1.5 * half;
}

bool is_left_over(const std::vector<Wall> &walls, const gp_XYZ &point) {
  return std::none_of(walls.begin(), walls.end(),
                      [&](const Wall &wall) { return accounts_for(wall, point); });
}

struct Lump {
  std::set<int> faces;
  Bnd_Box box;
};

// The faces that stand clear of all walls, gathered so that no two boxes overlap.
std::vector<Lump> find_lumps(const Solid &solid, const std::vector<Wall> &walls) {
  constexpr int tried = 12;
  std::vector<Lump> lumps;
  for (int f = 0; f < static_cast<int>(solid.faces.size()); f++) {
    int clear = 0;
    for (const Spot &spot : solid.samples(f, tried))
      clear += is_left_over(walls, solid.faces[f].at(spot.uv).point);
    if (clear < tried / 4) continue;
    Lump lump{{f}, solid.faces[f].box};
    lump.box.Enlarge(solid.deflection);
    for (size_t i = 0; i < lumps.size();) {
      if (lumps[i++].box.IsOut(lump.box)) continue;
      lump.box.Add(lumps[i - 1].box), lump.faces.merge(lumps[i - 1].faces);
      lumps.erase(lumps.begin() + i - 1);
      i = 0;
    }
    lumps.push_back(lump);
  }
  return lumps;
}

double volume_of(const Solid &solid, const std::vector<Wall> &walls, const Lump &lump, int tried) {
  if (walls.empty() && lump.faces.size() == solid.faces.size()) return solid.volume;
  const gp_XYZ low = lump.box.CornerMin().XYZ(), size = lump.box.CornerMax().XYZ() - low;
  int inside = 0;
  for (int i = 0; i < tried; i++) {
    const gp_XYZ point = low + size.Multiplied(scattered(i));
    inside += solid.contains(point) && is_left_over(walls, point);
  }
  return size.X() * size.Y() * size.Z() * inside / tried;
}

void send_numbers(const std::set<int> &faces) {
  send(faces.size());
  for (const int face : faces) send(face);
}

// Of a wall's faces, those that lie on one of its regions.
std::set<int> faces_on(const Wall &wall, const Region &region) {
  std::set<int> faces;
  for (const Gauge &gauge : wall.gauges)
    if (region[0].encloses(wall.sheet.foot(gauge.middle).uv))
      faces.insert({gauge.ends[0].face, gauge.ends[1].face});
  return faces.empty() ? wall.sides[0] : faces;
}

}  // namespace

void send_midsurfaces(const std::vector<Face> &faces) {
  const Solid solid(faces);
  send(KL_CAD_VOLUME);
  send(solid.volume);
  if (solid.volume == 0) return;
  std::vector<Wall> walls = find_walls(solid);
  find_outlines(solid, walls);
  for (const Wall &wall : walls) {
    for (const Region &region : wall.regions) {
      if (region[0].area() < 0.05 * wall.thickness * wall.thickness) continue;
      const Face midsurface = make_midsurface(wall, region);
      send(KL_CAD_WALL);
      for (const double thickness : {wall.thickness, wall.thinnest, wall.thickest}) send(thickness);
      send_numbers(faces_on(wall, region));
      send(midsurface);
    }
  }
  const std::vector<Lump> lumps = find_lumps(solid, walls);
  for (const Lump &lump : lumps) {
    send(KL_CAD_LUMP);
    send(volume_of(solid, walls, lump, 1000 + 20000 / static_cast<int>(lumps.size())));
    send_numbers(lump.faces);
  }
}
