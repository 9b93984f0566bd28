// A quilt as shells whose faces share their edges. klua has found the topology, so nothing here
// searches: each edge is a spline through its points, in space and on each of its faces.
#include <BRepLib.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <Geom2dAPI_Interpolate.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <GeomAPI_Interpolate.hxx>
#include <Geom_BSplineCurve.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Shell.hxx>
#include <TopoDS_Vertex.hxx>
#include <TopoDS_Wire.hxx>
#include <algorithm>
#include <map>

#include "bridge.hpp"

namespace {

constexpr double tolerance = 1e-5;  // millimetres

struct Edge {
  TopoDS_Edge shape;
  Handle(TColStd_HArray1OfReal) parameters;  // of its points: lengths along their polygon
  Handle(Geom_Curve) curve;                  // null at a pole
};

// Whether the points lie at these parameters on a line.
template <class Points>
bool is_straight(const Points &points, const TColStd_HArray1OfReal &parameters) {
  const auto start = points.First().Coord(), whole = points.Last().Coord() - start;
  for (int i = 2; i < points.Length(); i++)
    if ((start + whole * (parameters(i) / parameters.Last()) - points(i).Coord()).Modulus() >
        1e-11 * whole.Modulus())
      return false;
  return true;
}

template <class Interpolation, class Points>
auto through(opencascade::handle<Points> points, Handle(TColStd_HArray1OfReal) parameters) {
  if (is_straight(*points, *parameters)) {
    const opencascade::handle<Points> ends = new Points(1, 2, points->Last());
    const Handle(TColStd_HArray1OfReal) range = new TColStd_HArray1OfReal(1, 2, parameters->Last());
    ends->SetValue(1, points->First());
    range->SetValue(1, 0);
    points = ends, parameters = range;
  }
  Interpolation interpolation(points, parameters, false, 0);
  interpolation.Perform();
  return interpolation.Curve();
}

gp_Pnt receive_point() {
  const std::vector<double> x = receive_numbers(3);
  return {x[0], x[1], x[2]};
}

Edge receive_edge(const std::vector<TopoDS_Vertex> &corners) {
  const BRep_Builder builder;
  const TopoDS_Vertex &from = corners.at(receive_integer());
  const TopoDS_Vertex &to = corners.at(receive_integer());
  const int count = receive_integer();
  Edge edge;
  edge.parameters = new TColStd_HArray1OfReal(1, std::max(count, 2), 1);
  edge.parameters->SetValue(1, 0);
  if (count == 0) {
    builder.MakeEdge(edge.shape);
    builder.Degenerated(edge.shape, true);
  } else {
    const Handle(TColgp_HArray1OfPnt) points = new TColgp_HArray1OfPnt(1, count);
    for (int i = 1; i <= count; i++) points->SetValue(i, receive_point());
    for (int i = 2; i <= count; i++)
      edge.parameters->SetValue(
          i, edge.parameters->Value(i - 1) + points->Value(i).Distance(points->Value(i - 1)));
    edge.curve = through<GeomAPI_Interpolate>(points, edge.parameters);
    builder.MakeEdge(edge.shape, edge.curve, tolerance);
  }
  builder.Add(edge.shape, from.Oriented(TopAbs_FORWARD));
  builder.Add(edge.shape, to.Oriented(TopAbs_REVERSED));
  return edge;
}

// The edge's tolerance grows to span a joint's gap.
void receive_trace(const Edge &edge, const Handle(Geom_Surface) & surface) {
  const BRep_Builder builder;
  const int count = edge.parameters->Length();
  const double length = edge.parameters->Last();
  const Handle(TColgp_HArray1OfPnt2d) places = new TColgp_HArray1OfPnt2d(1, count);
  for (int i = 1; i <= count; i++) {
    const std::vector<double> uv = receive_numbers(2);
    places->SetValue(i, gp_Pnt2d(uv[0], uv[1]));
  }
  const Handle(Geom2d_Curve) trace = through<Geom2dAPI_Interpolate>(places, edge.parameters);
  double gap = 0;
  for (int i = 0; edge.curve && i <= 3 * count; i++) {
    const double t = length * i / (3 * count);
    const gp_Pnt2d at = trace->Value(t);
    gap = std::max(gap, surface->Value(at.X(), at.Y()).Distance(edge.curve->Value(t)));
  }
  builder.UpdateEdge(edge.shape, trace, surface, TopLoc_Location(), tolerance + 1.2 * gap);
  builder.Range(edge.shape, 0, length);
}

TopoDS_Face receive_face(const Face &patch, const std::vector<Edge> &edges) {
  const BRep_Builder builder;
  const Handle(Geom_Surface) surface = make_surface(patch.surface);
  TopoDS_Face face;
  builder.MakeFace(face, surface, tolerance);
  for (int loops = receive_integer(); loops > 0; loops--) {
    TopoDS_Wire wire;
    builder.MakeWire(wire);
    for (int left = receive_integer(); left > 0; left--) {
      const Edge &edge = edges.at(receive_integer());
      builder.Add(wire, edge.shape.Oriented(receive_integer() ? TopAbs_REVERSED : TopAbs_FORWARD));
      receive_trace(edge, surface);
    }
    wire.Closed(true);
    builder.Add(face, wire);
  }
  return face;
}

}  // namespace

std::string write_quilt(const std::vector<Face> &patches) {
  const BRep_Builder builder;
  std::vector<TopoDS_Vertex> corners(receive_integer());
  for (TopoDS_Vertex &corner : corners) builder.MakeVertex(corner, receive_point(), tolerance);
  std::vector<Edge> edges(receive_integer());
  for (Edge &edge : edges) edge = receive_edge(corners);
  std::vector<NamedFace> faces(receive_integer());
  std::map<int, TopoDS_Shell> shells;
  for (NamedFace &face : faces) {
    TopoDS_Shell &shell = shells[receive_integer()];
    const Face &patch = patches.at(receive_integer());
    face = {receive_face(patch, edges), patch.name};
    if (shell.IsNull()) builder.MakeShell(shell);
    builder.Add(shell, face.shape);
  }
  TopoDS_Compound all;
  builder.MakeCompound(all);
  for (const auto &[number, shell] : shells) builder.Add(all, shell);
  BRepLib::UpdateTolerances(all);
  return write_step(all, faces);
}
