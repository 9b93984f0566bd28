// A solid as the faces that bound it. Each is also cut into triangles, along which rays and
// contours find their way before the exact surface has the last word.
#pragma once

#include <Bnd_B3d.hxx>
#include <Bnd_Box.hxx>
#include <Geom_BSplineSurface.hxx>
#include <NCollection_UBTree.hxx>
#include <array>
#include <functional>
#include <memory>

#include "cad/occt/bridge.hpp"

struct Frame {
  gp_XYZ point, du, dv, normal;

  gp_XY step(const gp_XYZ &move) const;  // the change of parameters that comes nearest to a move
};

// A NURBS surface, continued past its bounds, with triangles on the part that matters.
struct Meshed {
  Handle(Geom_BSplineSurface) surface;
  double sense = 1;  // -1 if the normal is v x u
  std::vector<gp_XY> parameters;
  std::vector<gp_XYZ> nodes;
  std::vector<std::array<int, 3>> triangles;
  Bnd_Box box;
  bool is_flat = false;

  Frame at(const gp_XY &uv) const;
  void add_node(const gp_XY &uv);
  // How far a ray goes to the surface, by Newton's method from `uv`, which it moves to the hit.
  std::optional<double> meet(const gp_XYZ &origin, const gp_XYZ &direction, gp_XY &uv) const;
};

using Path = std::function<gp_XYZ(double)>;  // a curve in space, from 0 to 1

// A point of a triangle.
struct Spot {
  int face;
  gp_XY uv;
  gp_XYZ point;
};

struct Hit : Spot {
  double distance;
  bool leaves;  // the ray passes from the material into the open
};

struct SolidFace : Meshed {
  TopoDS_Face shape;
  double area = 0;

  std::vector<Path> edges() const;
};

class Solid {
 public:
  explicit Solid(const std::vector<Face> &given);

  std::vector<SolidFace> faces;  // their normals point out of the material
  double volume = 0;             // 0 unless they are closed
  double area = 0;
  double deflection = 0;  // of the triangles from the faces

  double thickness() const {  // a mean
    return 2 * volume / area;
  }
  std::vector<Spot> samples(int face, int count) const;  // each stands for an equal area
  std::optional<Hit> cast(const gp_XYZ &origin, const gp_XYZ &direction,
                          double reach = INFINITY) const;
  bool contains(const gp_XYZ &point) const;

 private:
  using Tree = NCollection_UBTree<std::array<int, 2>, Bnd_B3d>;  // of (face, triangle)
  std::shared_ptr<Tree> tree;

  void weigh();
  void triangulate();
  bool orient();
  // Reports the hits of a ray in any order. `visit` returns how far the search still has to go.
  void follow(const gp_XYZ &origin, const gp_XYZ &direction, double reach,
              const std::function<double(const Hit &)> &visit) const;
};

// Points that fill the unit cube evenly, however many are taken (Roberts's sequence).
gp_XYZ scattered(int index);
