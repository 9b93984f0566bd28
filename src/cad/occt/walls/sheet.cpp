#include <BSplCLib.hxx>
#include <BSplSLib.hxx>
#include <algorithm>

#include "wall.hpp"

// By Gauss-Newton steps from the nearest node. Those overshoot for a point that is further off than
// the sheet's radius, and then the node is good enough.
Foot Sheet::foot(const gp_XYZ &point) const {
  size_t nearest = 0;
  for (size_t i = 1; i < nodes.size(); i++)
    if ((nodes[i] - point).SquareModulus() < (nodes[nearest] - point).SquareModulus()) nearest = i;
  Foot foot{parameters[nearest], {}, 0, true};
  double distance = INFINITY;
  for (int iteration = 0; iteration < 12; iteration++) {
    const Frame frame = at(foot.uv);
    if ((point - frame.point).Modulus() > 1.001 * distance) break;
    distance = (point - frame.point).Modulus();
    gp_XY next = foot.uv + frame.step(point - frame.point);
    foot = {foot.uv, frame.normal, (point - frame.point) * frame.normal, true};
    for (const int axis : {1, 2}) {
      double &place = next.ChangeCoord(axis);
      const double length = size.Coord(axis);
      if (is_closed[axis - 1]) place -= length * std::floor(place / length);
      foot.is_on_sheet &= place > -1e-6 * length && place < (1 + 1e-6) * length;
      if (!is_flat) place = std::clamp(place, 0.0, length);
    }
    const bool is_still = (next - foot.uv).Modulus() < 1e-8 * size.Modulus();
    foot.uv = next;
    if (is_flat || is_still) break;
  }
  return foot;
}

namespace {

using Surface = Handle(Geom_BSplineSurface);

Bnd_Box bounds(const Solid &solid, const Wall &wall, const std::function<gp_XYZ(gp_XYZ)> &map) {
  Bnd_Box box;
  for (const std::set<int> &side : wall.sides)
    for (const int face : side)
      for (const gp_XYZ &node : solid.faces[face].nodes) box.Add(gp_Pnt(map(node)));
  return box;
}

// A rectangle that is square to the longest straight edge, which then lies along a side.
Surface flat_sheet(const Solid &solid, const Wall &wall, double reach) {
  const gp_XYZ origin = wall.gauges[0].middle, z = wall.gauges[0].normal;
  const Spot &spot = wall.gauges[0].ends[0];
  gp_XYZ x = solid.faces[spot.face].at(spot.uv).du.Normalized() * wall.tolerance();
  for (const int face : wall.sides[0]) {
    for (const Path &edge : solid.faces[face].edges()) {
      const gp_XYZ chord = edge(1) - edge(0);
      const bool is_straight = ((edge(0.4) - edge(0)) ^ chord).Modulus() < 1e-6 * (chord * chord);
      if (is_straight && chord.Modulus() > 1.001 * x.Modulus()) x = chord;
    }
  }
  const gp_XYZ y = (z ^ x).Normalized();
  x = y ^ z;
  Bnd_Box box = bounds(solid, wall, [&](const gp_XYZ &node) {
    return gp_XYZ((node - origin) * x, (node - origin) * y, 0);
  });
  box.Enlarge(reach);
  const gp_Pnt ends[] = {box.CornerMin(), box.CornerMax()};
  TColgp_Array2OfPnt poles(0, 1, 0, 1);
  TColStd_Array1OfReal knots(0, 1);
  TColStd_Array1OfInteger twice(0, 1);
  for (const int i : {0, 1}) {
    knots(i) = i, twice(i) = 2;
    for (const int j : {0, 1}) poles(i, j) = origin + x * ends[i].X() + y * ends[j].Y();
  }
  return new Geom_BSplineSurface(poles, knots, knots, twice, twice, 1, 1);
}

// The points midway between a wall's first side and its second.
struct Middle {
  const Solid &solid;
  const Wall &wall;
  Meshed side;

  gp_XYZ operator()(const gp_XY &uv) const {
    const Frame frame = side.at(uv);
    if (wall.is_uniform()) return frame.point - frame.normal * (wall.thickness / 2);
    const Gauge *nearest = wall.gauges.data();
    for (const Gauge &gauge : wall.gauges)
      if ((gauge.middle - frame.point).Modulus() < (nearest->middle - frame.point).Modulus())
        nearest = &gauge;
    Spot far = nearest->ends[1];
    const double depth = solid.faces[far.face]
                             .meet(frame.point, frame.normal.Reversed(), far.uv)
                             .value_or(nearest->thickness);
    return frame.point - frame.normal * (std::clamp(depth, 0.0, 2 * wall.thickest) / 2);
  }
};

struct Axis {
  int degree;
  TColStd_Array1OfReal knots;
  TColStd_Array1OfInteger multiplicities;

  Axis(const Surface &surface, int axis)
      : degree(axis ? surface->VDegree() : surface->UDegree()),
        knots(axis ? surface->VKnots() : surface->UKnots()),
        multiplicities(axis ? surface->VMultiplicities() : surface->UMultiplicities()) {}
  TColStd_Array1OfReal flat_knots() const {
    TColStd_Array1OfReal flat(1, BSplCLib::KnotSequenceLength(multiplicities, degree, false));
    BSplCLib::KnotSequence(knots, multiplicities, flat);
    return flat;
  }
  TColStd_Array1OfReal greville_points() const {
    TColStd_Array1OfReal points(1, BSplCLib::NbPoles(degree, false, multiplicities));
    BSplCLib::BuildSchoenbergPoints(degree, flat_knots(), points);
    points.ChangeFirst() = knots.First(), points.ChangeLast() = knots.Last();
    return points;
  }
};

// Interpolates in the splines of `space`, with its end spans stretched to `range`. Offsets of
// cylinders, cones, spheres and tori lie in those, so they are exact. Null if a weight is not
// positive out there.
Surface interpolate(const Middle &middle, const Surface &space, const Range &range) {
  Axis u(space, 0), v(space, 1);
  const int rows = space->NbUPoles(), columns = space->NbVPoles();
  TColgp_Array2OfPnt poles(1, rows, 1, columns), as_points(1, rows, 1, columns);
  for (int i = 1; i <= rows; i++)
    for (int j = 1; j <= columns; j++) as_points(i, j).SetX(space->Weight(i, j));
  const Geom_BSplineSurface weight(as_points, u.knots, v.knots, u.multiplicities, v.multiplicities,
                                   u.degree, v.degree);
  u.knots.ChangeFirst() = range.low[0], u.knots.ChangeLast() = range.high[0];
  v.knots.ChangeFirst() = range.low[1], v.knots.ChangeLast() = range.high[1];
  const TColStd_Array1OfReal us = u.greville_points(), vs = v.greville_points();
  for (int i = 1; i <= rows; i++) {
    for (int j = 1; j <= columns; j++) {
      as_points(i, j) = weight.Value(us(i), vs(j));
      poles(i, j) = middle({us(i), vs(j)}) * as_points(i, j).X();
    }
  }
  for (TColgp_Array2OfPnt *values : {&poles, &as_points}) {
    int failed = 0;
    BSplSLib::Interpolate(u.degree, v.degree, u.flat_knots(), v.flat_knots(), us, vs, *values,
                          failed);
    if (failed) return {};
  }
  TColStd_Array2OfReal weights(1, rows, 1, columns);
  const bool is_rational = space->IsURational() || space->IsVRational();
  for (int i = 1; i <= rows; i++) {
    for (int j = 1; j <= columns; j++) {
      weights(i, j) = is_rational ? as_points(i, j).X() : 1;
      if (weights(i, j) < 0.2 * space->Weight(i, j)) return {};
      poles(i, j).ChangeCoord() /= weights(i, j);
    }
  }
  return new Geom_BSplineSurface(poles, weights, u.knots, v.knots, u.multiplicities,
                                 v.multiplicities, u.degree, v.degree);
}

// How far the parameters go on for `reach`. A surface must neither run into itself nor through a
// pole or an apex.
Range extend(const Meshed &side, const Range &own, double reach) {
  Range range = own;
  for (const int axis : {0, 1}) {
    const auto at = [&](double along, double across) {
      const double other = own.low[1 - axis] + across * (own.high[1 - axis] - own.low[1 - axis]);
      Frame frame = side.at(axis ? gp_XY(other, along) : gp_XY(along, other));
      if (axis) std::swap(frame.du, frame.dv);
      return frame;
    };
    const double gap = (at(own.low[axis], 0.5).point - at(own.high[axis], 0.5).point).Modulus();
    const bool is_straight = (axis ? side.surface->VDegree() : side.surface->UDegree()) == 1;
    const double width = own.high[axis] - own.low[axis];
    for (const int sign : {-1, 1}) {
      double &end = sign < 0 ? range.low[axis] : range.high[axis];
      const double speed = at(end, 0.5).du.Modulus();
      if (gap < 1e-4 * reach || speed * width < 1e-4 * reach) continue;
      double step = is_straight ? reach / speed : std::min(reach, 0.45 * gap) / speed;
      const auto stays_regular = [&](double across) {
        const Frame from = at(end, across), to = at(end + sign * step, across);
        return to.dv * from.dv > 0.3 * (from.dv * from.dv) && to.du * from.du > 0 &&
               from.dv.Modulus() > 1e-6 * from.du.Modulus();
      };
      int halvings = 0;
      for (; halvings < 6 && !(stays_regular(0.1) && stays_regular(0.9)); halvings++) step /= 2;
      if (halvings < 6) end += sign * step;
    }
  }
  return range;
}

void halve_spans(const Surface &space) {
  const Axis u(space, 0), v(space, 1);
  for (int i = u.knots.Lower(); i < u.knots.Upper(); i++)
    space->InsertUKnot((u.knots(i) + u.knots(i + 1)) / 2, 1, 0);
  for (int i = v.knots.Lower(); i < v.knots.Upper(); i++)
    space->InsertVKnot((v.knots(i) + v.knots(i + 1)) / 2, 1, 0);
}

Surface curved_sheet(const Solid &solid, const Wall &wall, double reach) {
  const SolidFace &face = solid.faces[*wall.sides[0].begin()];
  Range own{{1, 1}, {0, 0}};
  for (const gp_XY &uv : face.parameters) {
    for (const int axis : {0, 1}) {
      own.low[axis] = std::min(own.low[axis], uv.Coord(axis + 1) < 0.05 ? 0 : uv.Coord(axis + 1));
      own.high[axis] = std::max(own.high[axis], uv.Coord(axis + 1) > 0.95 ? 1 : uv.Coord(axis + 1));
    }
  }
  const Surface space = Surface::DownCast(face.surface->Copy());
  space->Segment(own.low[0], own.high[0], own.low[1], own.high[1]);
  Middle middle{solid, wall, {}};
  middle.side.surface = Surface::DownCast(space->Copy()), middle.side.sense = face.sense;
  for (int round = 0;; round++) {
    Surface sheet;
    for (double part = 1; sheet.IsNull() && part > 0.01; part /= 2)
      sheet = interpolate(middle, space, extend(middle.side, own, part * reach));
    if (sheet.IsNull()) sheet = interpolate(middle, space, own);
    if (sheet.IsNull()) throw std::runtime_error("a curved face cannot be offset");
    const bool is_close = std::all_of(wall.gauges.begin(), wall.gauges.end(), [&](const Gauge &g) {
      const gp_XY &uv = g.ends[0].uv;
      return sheet->Value(uv.X(), uv.Y()).Distance(middle(uv)) < wall.tolerance() / 2;
    });
    if (is_close || round == 5 || space->NbUPoles() * space->NbVPoles() > 2500) return sheet;
    if (round > 0) halve_spans(space);
    space->IncreaseDegree(std::max(space->UDegree(), 3), std::max(space->VDegree(), 3));
  }
}

// Scales the knots to the longest line across the surface, and returns its length.
double measure_in_lengths(const Surface &surface, int axis) {
  TColStd_Array1OfReal knots = Axis(surface, axis).knots;
  const TColStd_Array1OfReal others = Axis(surface, 1 - axis).knots;
  const double first = knots.First(), width = knots.Last() - first;
  double longest = 0;
  for (const double across : {0.0, 0.5, 1.0}) {
    const double other = others.First() + across * (others.Last() - others.First());
    const auto at = [&](int step) {
      const double along = first + width * step / 16;
      return axis ? surface->Value(other, along) : surface->Value(along, other);
    };
    double length = 0;
    for (int step = 0; step < 16; step++) length += at(step).Distance(at(step + 1));
    longest = std::max(longest, length);
  }
  for (double &knot : knots) knot = (knot - first) / width * longest;
  axis ? surface->SetVKnots(knots) : surface->SetUKnots(knots);
  return longest;
}

}  // namespace

Sheet make_sheet(const Solid &solid, const Wall &wall, double reach) {
  Sheet sheet;
  sheet.is_flat = wall.is_flat;
  sheet.surface = (wall.is_flat ? flat_sheet : curved_sheet)(solid, wall, reach);
  if (!wall.is_flat) sheet.sense = solid.faces[*wall.sides[0].begin()].sense;
  int cells[2];
  for (const int axis : {0, 1}) {
    sheet.size.SetCoord(axis + 1, measure_in_lengths(sheet.surface, axis));
    const int spans = Axis(sheet.surface, axis).knots.Length() - 1;
    cells[axis] = wall.is_flat ? 1 : std::clamp(8 * spans, 12, 32);
  }
  for (int i = 0; i <= cells[0]; i++) {
    for (int j = 0; j <= cells[1]; j++) {
      sheet.add_node({sheet.size.X() * i / cells[0], sheet.size.Y() * j / cells[1]});
      const int here = i * (cells[1] + 1) + j, before = here - cells[1] - 1;
      if (i == 0 || j == 0) continue;
      sheet.triangles.push_back({before - 1, here - 1, here});
      sheet.triangles.push_back({before - 1, here, before});
    }
  }
  sheet.box.Enlarge(wall.thickest + (wall.is_flat ? 0 : 0.01 * sheet.size.Modulus()));
  const auto is_seam = [&](const gp_XY &from, const gp_XY &to) {
    return (sheet.at(from).point - sheet.at(to).point).Modulus() < wall.tolerance();
  };
  const gp_XY middle = sheet.size * 0.43;
  sheet.is_closed[0] = is_seam({0, middle.Y()}, {sheet.size.X(), middle.Y()});
  sheet.is_closed[1] = is_seam({middle.X(), 0}, {middle.X(), sheet.size.Y()});
  return sheet;
}
