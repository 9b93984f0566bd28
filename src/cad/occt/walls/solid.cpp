#include "solid.hpp"

#include <BRepGProp.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <GProp_GProps.hxx>
#include <Geom2d_Curve.hxx>
#include <NCollection_UBTreeFiller.hxx>
#include <Poly_Triangulation.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Edge.hxx>
#include <algorithm>

gp_XYZ scattered(int index) {
  constexpr double ratio = 1.2207440846057596;  // the root of x^4 = x + 1
  const double a = (index + 1) / ratio, b = a / ratio, c = b / ratio;
  return {a - std::floor(a), b - std::floor(b), c - std::floor(c)};
}

gp_XY Frame::step(const gp_XYZ &move) const {
  const gp_XYZ across = du ^ dv;
  if (across.SquareModulus() == 0) return {0, 0};
  return gp_XY((move ^ dv) * across, (du ^ move) * across) / across.SquareModulus();
}

Frame Meshed::at(const gp_XY &uv) const {
  gp_Pnt point;
  gp_Vec du, dv;
  surface->D1(uv.X(), uv.Y(), point, du, dv);
  Frame frame{point.XYZ(), du.XYZ(), dv.XYZ(), du.XYZ() ^ dv.XYZ()};
  if (frame.normal.Modulus() <= 1e-9 * (du.SquareMagnitude() + dv.SquareMagnitude())) {
    double u0, u1, v0, v1;  // a pole has the normal of a point beside it
    surface->Bounds(u0, u1, v0, v1);
    const gp_XY beside = uv + (gp_XY(u0 + u1, v0 + v1) / 2 - uv) * 1e-5;
    surface->D1(beside.X(), beside.Y(), point, du, dv);
    frame.normal = du.XYZ() ^ dv.XYZ();
  }
  if (frame.normal.Modulus() > 0) frame.normal *= sense / frame.normal.Modulus();
  return frame;
}

void Meshed::add_node(const gp_XY &uv) {
  parameters.push_back(uv);
  box.Add(gp_Pnt(nodes.emplace_back(surface->Value(uv.X(), uv.Y()).XYZ())));
}

std::optional<double> Meshed::meet(const gp_XYZ &origin, const gp_XYZ &direction, gp_XY &uv) const {
  for (int iteration = 0; iteration < 12; iteration++) {
    const Frame frame = at(uv);
    const double slope = frame.normal * direction;
    if (std::abs(slope) < 0.1) break;
    const double distance = (frame.point - origin) * frame.normal / slope;
    const gp_XYZ miss = origin + direction * distance - frame.point;
    uv += frame.step(miss);
    if (miss.Modulus() <= 1e-6 * std::abs(distance)) return distance;
  }
  return {};
}

std::vector<Path> SolidFace::edges() const {
  std::vector<Path> paths;
  for (TopExp_Explorer all(shape, TopAbs_EDGE); all.More(); all.Next()) {
    double first, last;
    const Handle(Geom2d_Curve) curve =
        BRep_Tool::CurveOnSurface(TopoDS::Edge(all.Current()), shape, first, last);
    if (curve.IsNull()) continue;
    paths.emplace_back([this, curve, first, last](double s) {
      return at(curve->Value(first + s * (last - first)).XY()).point;
    });
  }
  return paths;
}

namespace {

gp_XYZ twice_area(const Meshed &mesh, const std::array<int, 3> &corners) {
  const gp_XYZ &first = mesh.nodes[corners[0]];
  return (mesh.nodes[corners[1]] - first) ^ (mesh.nodes[corners[2]] - first);
}

Spot spot_of(const Meshed &mesh, int face, const std::array<int, 3> &corners, double b, double c) {
  const auto mix = [&](const auto &values) {
    return values[corners[0]] * (1 - b - c) + values[corners[1]] * b + values[corners[2]] * c;
  };
  return {face, mix(mesh.parameters), mix(mesh.nodes)};
}

void read_triangles(SolidFace &face) {
  face.parameters.clear(), face.nodes.clear(), face.triangles.clear();
  face.box.SetVoid(), face.area = 0;
  TopLoc_Location location;
  const Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(face.shape, location);
  if (mesh.IsNull()) return;
  for (int i = 1; i <= mesh->NbNodes(); i++) face.add_node(mesh->UVNode(i).XY());
  for (int i = 1; i <= mesh->NbTriangles(); i++) {
    const Poly_Triangle &corners = mesh->Triangle(i);
    face.triangles.push_back({corners(1) - 1, corners(2) - 1, corners(3) - 1});
    face.area += twice_area(face, face.triangles.back()).Modulus() / 2;
  }
  const Frame middle = face.at({0.5, 0.5});
  face.is_flat = true;
  for (const gp_XY &uv : face.parameters)
    face.is_flat &= (face.at(uv).normal - middle.normal).Modulus() < 1e-6;
}

bool enters(const Bnd_B3d &box, const gp_XYZ &origin, const gp_XYZ &direction, double reach) {
  const gp_XYZ low = box.CornerMin() - origin, high = box.CornerMax() - origin;
  double from = 0, to = reach;
  for (int axis = 0; axis < 3; axis++) {
    const double rate = 1 / direction.GetData()[axis];
    const double a = low.GetData()[axis] * rate, b = high.GetData()[axis] * rate;
    from = std::max(from, std::min(a, b)), to = std::min(to, std::max(a, b));
  }
  return from <= to;
}

TopoDS_Compound compound_of(const std::vector<SolidFace> &faces) {
  const BRep_Builder builder;
  TopoDS_Compound all;
  builder.MakeCompound(all);
  for (const SolidFace &face : faces)
    builder.Add(all, face.shape.Oriented(face.sense > 0 ? TopAbs_FORWARD : TopAbs_REVERSED));
  return all;
}

}  // namespace

Solid::Solid(const std::vector<Face> &given) : faces(given.size()) {
  Bnd_Box box;
  for (size_t i = 0; i < given.size(); i++) {
    faces[i].shape = make_face(given[i]);
    faces[i].surface = Handle(Geom_BSplineSurface)::DownCast(BRep_Tool::Surface(faces[i].shape));
    for (const Path &edge : faces[i].edges())
      for (int step = 0; step < 8; step++) box.Add(gp_Pnt(edge(step / 8.0)));
  }
  // The triangles of a wall's two sides must stay well apart. The first guess at its thickness is
  // only right if the faces came with their normals outward.
  const double size = std::sqrt(box.SquareExtent());
  const auto fine_enough = [&] { return std::clamp(thickness() / 20, 1e-5 * size, 1e-3 * size); };
  GProp_GProps skin;
  BRepGProp::SurfaceProperties(compound_of(faces), skin);
  area = skin.Mass();
  if (!(area > 0)) return;
  weigh();
  deflection = fine_enough();
  triangulate();
  if (!orient()) {
    volume = 0;
  } else if (std::any_of(faces.begin(), faces.end(), [](auto &face) { return face.sense < 0; })) {
    weigh();
    if (fine_enough() < 0.7 * deflection) deflection = fine_enough(), triangulate();
  }
}

void Solid::weigh() {
  GProp_GProps bulk;
  BRepGProp::VolumeProperties(compound_of(faces), bulk, 1e-5);
  volume = std::abs(bulk.Mass());
}

void Solid::triangulate() {
  constexpr double angle = 0.4;
  const BRepMesh_IncrementalMesh mesher(compound_of(faces), deflection, false, angle);
  tree = std::make_shared<Tree>();
  NCollection_UBTreeFiller<std::array<int, 2>, Bnd_B3d> filler(*tree);
  for (int f = 0; f < static_cast<int>(faces.size()); f++) {
    read_triangles(faces[f]);
    for (int t = 0; t < static_cast<int>(faces[f].triangles.size()); t++) {
      Bnd_B3d box;
      for (const int corner : faces[f].triangles[t]) box.Add(faces[f].nodes[corner]);
      box.Enlarge(1e-3 * deflection);
      filler.Add({f, t}, box);
    }
  }
  filler.Fill();
}

// A ray crosses a closed boundary an odd number of times if it starts into the material. Files and
// scripts need not say which side that is.
bool Solid::orient() {
  constexpr int lines = 9;
  const auto parity = [&](const gp_XYZ &origin, const gp_XYZ &direction) {
    bool is_odd = false;
    follow(origin, direction, INFINITY, [&](const Hit &) { return is_odd = !is_odd, INFINITY; });
    return is_odd;
  };
  for (int f = 0; f < static_cast<int>(faces.size()); f++) {
    int outward = 0, inward = 0, open = 0;
    for (const Spot &spot : samples(f, lines)) {
      const gp_XYZ tilt = scattered(outward + inward + open + f) - gp_XYZ(0.5, 0.5, 0.5);
      const gp_XYZ direction = (faces[f].at(spot.uv).normal + tilt).Normalized();
      const bool ahead = parity(spot.point, direction);
      const bool behind = parity(spot.point, direction.Reversed());
      (ahead == behind ? open : behind ? outward : inward)++;
    }
    if (open > lines / 2) return false;
    if (inward > outward) faces[f].sense = -1;
  }
  return true;
}

std::vector<Spot> Solid::samples(int face, int count) const {
  const SolidFace &mesh = faces[face];
  std::vector<Spot> spots;
  double passed = 0;
  for (const std::array<int, 3> &corners : mesh.triangles) {
    passed += twice_area(mesh, corners).Modulus() / 2;
    while ((spots.size() + 0.5) * mesh.area < passed * count) {
      const gp_XYZ at = scattered(static_cast<int>(spots.size()));
      const double root = std::sqrt(at.X());
      spots.push_back(spot_of(mesh, face, corners, root * at.Y(), root * (1 - at.Y())));
    }
  }
  return spots;
}

void Solid::follow(const gp_XYZ &origin, const gp_XYZ &direction, double reach,
                   const std::function<double(const Hit &)> &visit) const {
  std::vector<const Tree::TreeNode *> waiting;
  if (!tree->IsEmpty()) waiting.push_back(&tree->Root());
  while (!waiting.empty()) {
    const auto &node = *waiting.back();
    waiting.pop_back();
    if (!enters(node.Bnd(), origin, direction, reach)) continue;
    if (!node.IsLeaf()) {
      waiting.insert(waiting.end(), {&node.Child(0), &node.Child(1)});
      continue;
    }
    const SolidFace &face = faces[node.Object()[0]];
    const std::array<int, 3> &corners = face.triangles[node.Object()[1]];
    const gp_XYZ first = face.nodes[corners[0]], across = twice_area(face, corners);
    const double slope = across * direction, slack = 1e-9;
    if (std::abs(slope) <= slack * across.Modulus()) continue;
    const gp_XYZ turn = (origin - first) ^ direction;
    const double b = -(turn * (face.nodes[corners[2]] - first)) / slope;
    const double c = turn * (face.nodes[corners[1]] - first) / slope;
    const double distance = (first - origin) * across / slope;
    if (b < -slack || c < -slack || b + c > 1 + slack) continue;
    if (distance > 1e-3 * deflection && distance < reach)
      reach =
          visit({spot_of(face, node.Object()[0], corners, b, c), distance, slope * face.sense > 0});
  }
}

std::optional<Hit> Solid::cast(const gp_XYZ &origin, const gp_XYZ &direction, double reach) const {
  std::optional<Hit> first;
  follow(origin, direction, reach, [&](const Hit &hit) { return first.emplace(hit).distance; });
  return first;
}

bool Solid::contains(const gp_XYZ &point) const {
  const std::optional<Hit> hit = cast(point, gp_XYZ(0.36, 0.48, 0.8));
  return hit && hit->leaves;
}
