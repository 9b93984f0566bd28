// klua-cad runs OpenCASCADE in a process of its own, so that its crashes, its global settings and
// its memory stay out of the host. It only translates; cad/protocol.h says what it sends.
#pragma once

#include <Standard_Failure.hxx>
#include <TopoDS_Face.hxx>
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
  bool solid = false;
  Spline surface;
  std::vector<std::vector<Spline>> loops;
};

void send(double number);
void send(const std::string &text);
void send(const Face &face);
void send_warning(const std::string &text);
std::vector<Face> receive_faces();

// These throw a std::exception or a Standard_Failure.
Face to_nurbs(const TopoDS_Face &face);
void read_iges(const char *path);
void read_step(const char *path);
std::string write_iges(const std::vector<Face> &faces);
std::string write_step(const std::vector<Face> &faces);
