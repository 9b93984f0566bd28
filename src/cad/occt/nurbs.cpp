// A face of any kind as one NURBS surface, with trim loops unless it fills a rectangle of it.
#include <BRep_Tool.hxx>
#include <BndLib_Add2dCurve.hxx>
#include <Bnd_Box2d.hxx>
#include <Geom2dAPI_Interpolate.hxx>
#include <Geom2dConvert.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom2d_TrimmedCurve.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <GeomConvert.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <algorithm>
#include <cmath>

#include "bridge.hpp"

namespace {

using Curve = Handle(Geom2d_BSplineCurve);
using Loops = std::vector<std::vector<Curve>>;

// An edge this near to a side of its face's box, as a fraction of the box, runs along that side.
constexpr double side_tolerance = 1e-5;

struct Box : Range {
  double width(int axis) const {
    return high[axis] - low[axis];
  }
  double at(int axis, double fraction) const {
    return low[axis] + fraction * width(axis);
  }
  double fraction(int axis, const gp_Pnt2d &point) const {
    return (point.Coord(axis + 1) - low[axis]) / width(axis);
  }
};

Box domain(const Handle(Geom_Surface) & surface) {
  Box box;
  surface->Bounds(box.low[0], box.high[0], box.low[1], box.high[1]);
  return box;
}

gp_Pnt2d along(const Curve &curve, double fraction) {
  return curve->Value((1 - fraction) * curve->FirstParameter() + fraction * curve->LastParameter());
}

Loops boundary(const TopoDS_Face &face) {
  Loops loops;
  for (TopExp_Explorer wires(face, TopAbs_WIRE); wires.More(); wires.Next()) {
    std::vector<Curve> loop;
    for (TopExp_Explorer edges(wires.Current(), TopAbs_EDGE); edges.More(); edges.Next()) {
      const TopoDS_Edge &edge = TopoDS::Edge(edges.Current());
      if (edge.Orientation() != TopAbs_FORWARD && edge.Orientation() != TopAbs_REVERSED) continue;
      double first, last;
      const Handle(Geom2d_Curve) whole = BRep_Tool::CurveOnSurface(edge, face, first, last);
      if (whole.IsNull()) throw std::runtime_error("one of its edges is not on its surface");
      if (!whole->IsPeriodic()) {
        first = std::max(first, whole->FirstParameter());
        last = std::min(last, whole->LastParameter());
      }
      if (last - first < Precision::PConfusion()) continue;
      Curve curve = Geom2dConvert::CurveToBSplineCurve(new Geom2d_TrimmedCurve(whole, first, last));
      if (curve->IsPeriodic()) curve->SetNotPeriodic();
      curve->Segment(curve->FirstParameter(), curve->LastParameter());  // opens the knots
      if (edge.Orientation() == TopAbs_REVERSED) curve->Reverse();
      loop.push_back(curve);
    }
    if (!loop.empty()) loops.push_back(loop);
  }
  return loops;
}

Box extent(const Loops &loops, const Handle(Geom_Surface) & surface) {
  const Box whole = domain(surface);
  if (loops.empty()) return whole;
  Bnd_Box2d bounds;
  for (const std::vector<Curve> &loop : loops)
    for (const Curve &curve : loop)
      BndLib_Add2dCurve::AddOptimal(curve, curve->FirstParameter(), curve->LastParameter(), 0,
                                    bounds);
  bounds.SetGap(0);
  Box box;
  bounds.Get(box.low[0], box.low[1], box.high[0], box.high[1]);
  for (int axis = 0; axis < 2; axis++) {
    const double near = side_tolerance * box.width(axis);
    const bool periodic = axis == 0 ? surface->IsUPeriodic() : surface->IsVPeriodic();
    if (box.low[axis] < whole.low[axis] + near &&
        (!periodic || box.low[axis] > whole.low[axis] - near))
      box.low[axis] = whole.low[axis];
    if (!periodic && box.high[axis] > whole.high[axis] - near) box.high[axis] = whole.high[axis];
    if (periodic && box.width(axis) > whole.width(axis) - near)
      box.high[axis] = box.low[axis] + whole.width(axis);
  }
  return box;
}

// A curve along a side of the box becomes a straight piece of that side.
bool snap_to_side(Curve &curve, const Box &box) {
  constexpr int samples = 32;
  for (int axis = 0; axis < 2; axis++) {
    for (const int side : {0, 1}) {
      int i = 0;
      while (i <= samples &&
             std::abs(box.fraction(axis, along(curve, 1.0 * i / samples)) - side) < side_tolerance)
        i++;
      if (i <= samples) continue;
      TColgp_Array1OfPnt2d ends(1, 2);
      TColStd_Array1OfReal knots(1, 2);
      TColStd_Array1OfInteger multiplicities(1, 2);
      for (const int end : {1, 2}) {
        ends(end) = along(curve, end - 1);
        ends(end).SetCoord(axis + 1, side ? box.high[axis] : box.low[axis]);
        knots(end) = end - 1;
        multiplicities(end) = 2;
      }
      curve = new Geom2d_BSplineCurve(ends, knots, multiplicities, 1);
      return true;
    }
  }
  return false;
}

// A cut that misses a knot by a hair would leave a sliver of a span.
void snap_to_knots(const TColStd_Array1OfReal &knots, int axis, Box &box) {
  const double near = side_tolerance * box.width(axis);
  for (const double knot : knots)
    for (double *bound : {&box.low[axis], &box.high[axis]})
      if (std::abs(*bound - knot) < near) *bound = knot;
}

Handle(Geom_BSplineSurface) cut(const Handle(Geom_Surface) & surface, Box &box) {
  Handle(Geom_BSplineSurface) spline = Handle(Geom_BSplineSurface)::DownCast(surface->Copy());
  if (spline.IsNull()) {
    spline = GeomConvert::SurfaceToBSplineSurface(new Geom_RectangularTrimmedSurface(
        surface, box.low[0], box.high[0], box.low[1], box.high[1]));
  } else {
    snap_to_knots(spline->UKnots(), 0, box);
    snap_to_knots(spline->VKnots(), 1, box);
    spline->Segment(box.low[0], box.high[0], box.low[1], box.high[1]);
  }
  if (spline->IsUPeriodic()) spline->SetUNotPeriodic();
  if (spline->IsVPeriodic()) spline->SetVNotPeriodic();
  const Box range = domain(spline);
  spline->Segment(range.low[0], range.high[0], range.low[1], range.high[1]);  // opens the knots
  return spline;
}

// From a surface's parameters to those of its spline, as fractions. They differ where an angle
// became the parameter of a rational arc, and then each depends on its own original only.
struct Reparametrization {
  Handle(Geom_Surface) surface;
  Handle(Geom_BSplineSurface) spline;
  Box from, to;

  gp_Pnt2d linear(const gp_Pnt2d &point) const {
    return {from.fraction(0, point), from.fraction(1, point)};
  }

  gp_Pnt2d exact(const gp_Pnt2d &point) const {
    gp_Pnt2d result = linear(point);
    for (const int axis : {0, 1}) {
      // Across the middle of the face, which is clear of its poles.
      gp_Pnt2d source(from.at(0, 0.5), from.at(1, 0.5)), image(to.at(0, 0.5), to.at(1, 0.5));
      const double fraction = result.Coord(axis + 1);
      if (fraction <= 0 || fraction >= 1) continue;
      source.SetCoord(axis + 1, point.Coord(axis + 1));
      image.SetCoord(axis + 1, to.at(axis, fraction));
      project(surface->Value(source.X(), source.Y()), image);
      result.SetCoord(axis + 1, to.fraction(axis, image));
    }
    return result;
  }

  void project(const gp_Pnt &target, gp_Pnt2d &image) const {
    for (int iteration = 0; iteration < 8; iteration++) {
      gp_Pnt point;
      gp_Vec du, dv;
      spline->D1(image.X(), image.Y(), point, du, dv);
      const gp_Vec miss(point, target), normal = du ^ dv;
      if (normal.SquareMagnitude() == 0) return;
      image.ChangeCoord() +=
          gp_XY((miss ^ dv) * normal, (du ^ miss) * normal) / normal.SquareMagnitude();
    }
  }

  // How far the two surfaces are apart under a map, as a fraction of their size.
  double error(gp_Pnt2d (Reparametrization::*map)(const gp_Pnt2d &) const) const {
    const gp_Pnt corner = surface->Value(from.low[0], from.low[1]);
    double worst = 0, size = Precision::Confusion();
    for (const double u : {0.07, 0.41, 0.88}) {
      for (const double v : {0.13, 0.59, 0.94}) {
        const gp_Pnt2d source(from.at(0, u), from.at(1, v)), image = (this->*map)(source);
        const gp_Pnt point = surface->Value(source.X(), source.Y());
        worst = std::max(worst,
                         point.Distance(spline->Value(to.at(0, image.X()), to.at(1, image.Y()))));
        size = std::max(size, point.Distance(corner));
      }
    }
    return worst / size;
  }

  // Interpolates the image of a curve, more finely until it is met between the samples too.
  Curve image(const Curve &curve) const {
    for (int spans = 8;; spans *= 2) {
      Handle(TColgp_HArray1OfPnt2d) points = new TColgp_HArray1OfPnt2d(1, spans + 1);
      Handle(TColStd_HArray1OfReal) parameters = new TColStd_HArray1OfReal(1, spans + 1);
      for (int i = 0; i <= spans; i++) {
        parameters->SetValue(i + 1, 1.0 * i / spans);
        points->SetValue(i + 1, exact(along(curve, 1.0 * i / spans)));
      }
      Geom2dAPI_Interpolate interpolation(points, parameters, false, 0);
      interpolation.Perform();
      double worst = 0;
      for (int i = 0; i < spans; i++) {
        const double t = (i + 0.5) / spans;
        worst = std::max(worst, interpolation.Curve()->Value(t).Distance(exact(along(curve, t))));
      }
      if (worst < 0.1 * side_tolerance || spans >= 512) return interpolation.Curve();
    }
  }
};

bool isoparametric(const Curve &curve) {
  const gp_XY step = curve->EndPoint().XY() - curve->StartPoint().XY();
  return curve->NbPoles() == 2 &&
         std::min(std::abs(step.X()), std::abs(step.Y())) <= 1e-12 * step.Modulus();
}

Spline::Basis basis(int degree, const TColStd_Array1OfReal &knots) {
  Spline::Basis result{degree, knots.Length() - degree - 1, {}};
  for (const double knot : knots)
    result.knots.push_back((knot - knots.First()) / (knots.Last() - knots.First()));
  return result;
}

Spline flatten(const Handle(Geom_BSplineSurface) & surface, const Placement &placement) {
  Spline spline;
  spline.bases = {basis(surface->UDegree(), surface->UKnotSequence()),
                  basis(surface->VDegree(), surface->VKnotSequence())};
  for (int i = 1; i <= surface->NbUPoles(); i++) {
    for (int j = 1; j <= surface->NbVPoles(); j++) {
      const gp_XYZ point = placement(surface->Pole(i, j).XYZ());
      spline.points.insert(spline.points.end(),
                           {point.X(), point.Y(), point.Z(), surface->Weight(i, j)});
    }
  }
  return spline;
}

Spline flatten(Curve curve, const Reparametrization &map, bool linear, bool mirrored) {
  const bool sampled = !linear && !isoparametric(curve);
  if (sampled) curve = map.image(curve);
  Spline spline;
  spline.bases = {basis(curve->Degree(), curve->KnotSequence())};
  for (int i = 1; i <= curve->NbPoles(); i++) {
    const gp_Pnt2d &pole = curve->Pole(i);
    const gp_Pnt2d point = sampled ? pole : linear ? map.linear(pole) : map.exact(pole);
    spline.points.insert(spline.points.end(),
                         {mirrored ? 1 - point.X() : point.X(), point.Y(), 0, curve->Weight(i)});
  }
  return spline;
}

// Whether a spline stays whole, with the parameters of the file, though its face spans only `box`.
bool keeps_domain(const Handle(Geom_Surface) & spline, const Box &box, bool fills_box,
                  const Conversion &conversion) {
  if (!conversion.keeps_parameters)
    return !fills_box && !spline->IsUPeriodic() && !spline->IsVPeriodic();
  const Box whole = domain(spline);
  bool is_smaller = false;
  for (const int axis : {0, 1}) {
    const double near = side_tolerance * whole.width(axis);
    if (box.low[axis] < whole.low[axis] - near || box.high[axis] > whole.high[axis] + near)
      return false;
    is_smaller |= box.width(axis) < whole.width(axis) - near;
  }
  return is_smaller || !fills_box;
}

const char *kind(const Handle(Geom_Surface) & surface) {
  static const char *const kinds[] = {"plane",     "cylinder", "cone",   "sphere",
                                      "torus",     "spline",   "spline", "revolution",
                                      "extrusion", "offset",   "other"};
  return kinds[GeomAdaptor_Surface(surface).GetType()];
}

}  // namespace

Face to_nurbs(const TopoDS_Face &placed, const Conversion &conversion) {
  // A location that scales would change a plane's parameters, and not those of its edges.
  const TopoDS_Face face = TopoDS::Face(placed.Located(TopLoc_Location()));
  Handle(Geom_Surface) surface = BRep_Tool::Surface(face);
  if (surface.IsNull()) throw std::runtime_error("it has no surface");
  Loops loops = boundary(TopoDS::Face(face.Oriented(TopAbs_FORWARD)));
  Box box = extent(loops, surface);
  while (const auto part = Handle(Geom_RectangularTrimmedSurface)::DownCast(surface))
    surface = part->BasisSurface();
  if (Precision::IsInfinite(box.width(0)) || Precision::IsInfinite(box.width(1)))
    throw std::runtime_error("it has no bounds");

  bool whole = loops.size() <= 1;
  for (std::vector<Curve> &loop : loops)
    for (Curve &curve : loop) whole = snap_to_side(curve, box) && whole;
  const bool is_spline = surface->IsKind(STANDARD_TYPE(Geom_BSplineSurface));
  if (is_spline && keeps_domain(surface, box, whole, conversion))
    box = domain(surface);
  else if (whole)
    loops.clear();
  for (int axis = 0; axis < 2 && conversion.range; axis++) {
    box.low[axis] = std::max(box.low[axis], conversion.range->low[axis]);
    box.high[axis] = std::min(box.high[axis], conversion.range->high[axis]);
  }

  const Handle(Geom_BSplineSurface) spline = cut(surface, box);
  const Reparametrization map{surface, spline, box, domain(spline)};
  const bool linear = is_spline || map.error(&Reparametrization::linear) < 1e-9;
  if (!linear && map.error(&Reparametrization::exact) > 1e-4)
    throw std::runtime_error("its surface has no close NURBS form");

  Face result;
  const bool reversed = face.Orientation() == TopAbs_REVERSED;
  for (const std::vector<Curve> &loop : loops) {
    result.loops.emplace_back();
    for (const Curve &curve : loop)
      result.loops.back().push_back(flatten(curve, map, linear, reversed));
  }
  if (reversed) spline->UReverse();
  result.surface =
      flatten(spline, conversion.placement * Placement(placed.Location().Transformation()));
  result.kind = kind(surface);
  return result;
}
