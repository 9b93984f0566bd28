// klua-cad runs OpenCASCADE in a process of its own, so that its crashes, its global settings and
// its memory stay out of the host. cad/protocol.h says what it does and sends.
#pragma once

#include <Geom_BSplineSurface.hxx>
#include <Standard_Failure.hxx>
#include <TopoDS_Face.hxx>
#include <gp_Trsf.hxx>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "cad/protocol.h"

struct Spline {
  struct Basis {
    int degree, count;
    std::vector<double> knots;
  };
  std::vector<Basis> bases;
  std::vector<double> points;  // x, y, z, weight
  double from = 0, to = 1;     // the part of a curve that is written
};

struct Face {
  std::string name, kind;
  int marks = 0, solid = 0;
  Spline surface;
  std::vector<std::vector<Spline>> loops;
};

struct NamedFace {
  TopoDS_Face shape;
  std::string name;
};

// x -> matrix x + shift. It need not be rigid, as OpenCASCADE's locations must.
struct Placement {
  gp_Mat matrix{1, 0, 0, 0, 1, 0, 0, 0, 1};
  gp_XYZ shift;

  Placement() = default;
  explicit Placement(const gp_Trsf &map)
      : matrix(map.VectorialPart()), shift(map.TranslationPart()) {}
  gp_XYZ operator()(const gp_XYZ &point) const {
    return point.Multiplied(matrix) + shift;
  }
  Placement operator*(const Placement &inner) const {
    Placement both;
    both.matrix = matrix * inner.matrix;
    both.shift = (*this)(inner.shift);
    return both;
  }
};

struct Range {
  double low[2], high[2];  // of u and v
};

// What is to be done to a face on its way to NURBS.
struct Conversion {
  Placement placement;            // after its own location
  std::optional<Range> range;     // it is cut to these parameters of its surface
  bool keeps_parameters = false;  // a trimmed spline stays whole, whatever its trim
};

// What the files that klua writes give as their originating system.
constexpr char own_system[] = "klua";

std::string escape_step_name(const std::string &name);
std::string escape_iges_name(const std::string &name);
std::string unescape_iges_name(const std::string &escaped);

void send(double number);
void send(const std::string &text);
void send(const Face &face);
void send_warning(const std::string &text);
int receive_integer();
std::vector<double> receive_numbers(size_t count);
std::vector<Face> receive_faces();

// These throw a std::exception or a Standard_Failure.
Face to_nurbs(const TopoDS_Face &placed, const Conversion &conversion = {});
Handle(Geom_BSplineSurface) make_surface(const Spline &spline);
TopoDS_Face make_face(const Face &face);
void send_midsurfaces(const std::vector<Face> &solid);
void read_iges(const char *path);
void read_step(const char *path);
std::string write_iges(const std::vector<Face> &faces);
std::string write_step(const std::vector<Face> &faces);
std::string write_step(const TopoDS_Shape &all, const std::vector<NamedFace> &faces);
std::string write_quilt(const std::vector<Face> &patches);  // it receives the rest
