// What reading IGES and reading STEP share.
#pragma once

#include <Interface_InterfaceModel.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopoDS_Shape.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_Reader.hxx>
#include <functional>

#include "bridge.hpp"

using Entity = Handle(Standard_Transient);

// What differs between the formats.
struct Format {
  std::function<std::string(const Entity &)> name;
  std::function<std::string(const Entity &)> label;  // how the file refers to it
  std::vector<Entity> faces;                         // each of these must become a face
  std::vector<Entity> hidden;                        // and so are the faces that come of them
  bool is_own = false;                               // klua wrote the file
};

// A translated shape, with what the file says of it that OpenCASCADE was not left to apply.
struct Instance {
  TopoDS_Shape shape;
  Conversion conversion;
  std::string name;  // for its faces that have none
  int marks = 0;
};

// Without the blanks round it, unless it is `exact`.
std::string text(const Handle(TCollection_HAsciiString) & string, bool exact = false);

void load(XSControl_Reader &reader, const char *path);
void refuse_damage(const Handle(Interface_InterfaceModel) & model, const Format &format);
void send_unit(double millimetres);

// Sends the faces of what the reader has translated, and a warning for each that it lost.
void send_faces(const XSControl_Reader &reader, const Format &format,
                const std::vector<Instance> &instances);
