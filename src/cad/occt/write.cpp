// Writing faces with their names, their parameters and every digit of their numbers.
#include <APIHeaderSection_MakeHeader.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepLib.hxx>
#include <BRepToIGES_BREntity.hxx>
#include <BRep_Builder.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <IGESBasic_Name.hxx>
#include <IGESControl_Writer.hxx>
#include <IGESData_IGESModel.hxx>
#include <IGESData_IGESWriter.hxx>
#include <IGESData_Protocol.hxx>
#include <IGESSelect_WorkLibrary.hxx>
#include <Interface_Static.hxx>
#include <STEPConstruct.hxx>
#include <STEPControl_Writer.hxx>
#include <StepData_Protocol.hxx>
#include <StepData_StepModel.hxx>
#include <StepData_StepWriter.hxx>
#include <StepRepr_RepresentationItem.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Vertex.hxx>
#include <TopoDS_Wire.hxx>
#include <XSControl_TransferWriter.hxx>
#include <XSControl_WorkSession.hxx>
#include <sstream>

#include "bridge.hpp"

namespace {

constexpr double tolerance = 1e-5;  // millimetres

struct Knots {
  TColStd_Array1OfReal values;
  TColStd_Array1OfInteger multiplicities;

  explicit Knots(const Spline::Basis &basis) {
    int count = 1;
    for (size_t i = 1; i < basis.knots.size(); i++) count += basis.knots[i] != basis.knots[i - 1];
    values.Resize(1, count, false);
    multiplicities.Resize(1, count, false);
    multiplicities.Init(0);
    for (size_t i = 0, at = 1; i < basis.knots.size(); i++) {
      at += i > 0 && basis.knots[i] != basis.knots[i - 1];
      values(at) = basis.knots[i];
      multiplicities(at)++;
    }
  }
};

Handle(Geom2d_BSplineCurve) make_curve(const Spline &spline) {
  const Spline::Basis &basis = spline.bases[0];
  TColgp_Array1OfPnt2d poles(1, basis.count);
  TColStd_Array1OfReal weights(1, basis.count);
  const double *point = spline.points.data();
  for (int i = 1; i <= basis.count; i++, point += 4) {
    poles(i) = gp_Pnt2d(point[0], point[1]);
    weights(i) = point[3];
  }
  const Knots knots(basis);
  Handle(Geom2d_BSplineCurve) curve =
      new Geom2d_BSplineCurve(poles, weights, knots.values, knots.multiplicities, basis.degree);
  curve->Segment(std::min(spline.from, spline.to), std::max(spline.from, spline.to));
  if (spline.from > spline.to) curve->Reverse();
  return curve;
}

TopoDS_Wire make_wire(const std::vector<Spline> &loop, const Handle(Geom_Surface) & surface) {
  const BRep_Builder builder;
  std::vector<TopoDS_Vertex> corners(loop.size());
  std::vector<Handle(Geom2d_BSplineCurve)> curves;
  for (size_t i = 0; i < loop.size(); i++) {
    const gp_Pnt2d start = curves.emplace_back(make_curve(loop[i]))->StartPoint();
    builder.MakeVertex(corners[i], surface->Value(start.X(), start.Y()), tolerance);
  }
  TopoDS_Wire wire;
  builder.MakeWire(wire);
  for (size_t i = 0; i < loop.size(); i++) {
    TopoDS_Edge edge;
    builder.MakeEdge(edge);
    builder.UpdateEdge(edge, curves[i], surface, TopLoc_Location(), tolerance);
    builder.Add(edge, corners[i].Oriented(TopAbs_FORWARD));
    builder.Add(edge, corners[(i + 1) % loop.size()].Oriented(TopAbs_REVERSED));
    builder.Range(edge, curves[i]->FirstParameter(), curves[i]->LastParameter());
    BRepLib::BuildCurve3d(edge, tolerance, GeomAbs_C1, 14, 200);
    builder.Add(wire, edge);
  }
  wire.Closed(true);
  return wire;
}

void keep_all_digits(Interface_FloatWriter &numbers) {
  numbers.SetFormat("%.15E");
  numbers.SetZeroSuppress(false);  // which would cut the exponent off a number this long
}

template <class Writer>
std::string print(Writer &writer) {
  std::ostringstream file;
  if (!writer.Print(file)) throw std::runtime_error("OpenCASCADE could not write it");
  return file.str();
}

// OpenCASCADE would double the backslashes of an escape, and break a long name anywhere. So it is
// given this and the face's number, which the name then replaces.
constexpr char name_mark[] = "@name";

std::string fill_in_names(const std::string &file, const std::vector<NamedFace> &faces) {
  const std::string mark = std::string("'") + name_mark;
  std::string filled;
  size_t done = 0;
  for (size_t at; (at = file.find(mark, done)) != std::string::npos;) {
    filled.append(file, done, at + 1 - done);
    at += mark.size();
    done = file.find('\'', at);
    filled += escape_step_name(faces.at(std::stoul(file.substr(at, done - at))).name);
  }
  return filled.append(file, done);
}

}  // namespace

Handle(Geom_BSplineSurface) make_surface(const Spline &spline) {
  const Spline::Basis &u = spline.bases[0], &v = spline.bases[1];
  TColgp_Array2OfPnt poles(1, u.count, 1, v.count);
  TColStd_Array2OfReal weights(1, u.count, 1, v.count);
  const double *point = spline.points.data();
  for (int i = 1; i <= u.count; i++) {
    for (int j = 1; j <= v.count; j++, point += 4) {
      poles(i, j) = gp_Pnt(point[0], point[1], point[2]);
      weights(i, j) = point[3];
    }
  }
  const Knots along_u(u), along_v(v);
  return new Geom_BSplineSurface(poles, weights, along_u.values, along_v.values,
                                 along_u.multiplicities, along_v.multiplicities, u.degree,
                                 v.degree);
}

TopoDS_Face make_face(const Face &face) {
  const Handle(Geom_Surface) surface = make_surface(face.surface);
  if (face.loops.empty()) return BRepBuilderAPI_MakeFace(surface, tolerance);
  const BRep_Builder builder;
  TopoDS_Face result;
  builder.MakeFace(result, surface, tolerance);
  for (const std::vector<Spline> &loop : face.loops) builder.Add(result, make_wire(loop, surface));
  return result;
}

std::string write_iges(const std::vector<Face> &faces) {
  IGESControl_Writer writer("MM", 0);
  BRepToIGES_BREntity translator;
  translator.SetModel(writer.Model());
  for (const Face &face : faces) {
    const Handle(IGESData_IGESEntity) entity = translator.TransferShape(make_face(face));
    if (entity.IsNull()) throw std::runtime_error("OpenCASCADE cannot write '" + face.name + "'");
    if (!face.name.empty()) {
      // The directory's label holds 8 characters, and a name property any number.
      const Handle(IGESBasic_Name) name = new IGESBasic_Name;
      name->Init(1, new TCollection_HAsciiString(escape_iges_name(face.name).c_str()));
      entity->AddProperty(name);
    }
    writer.AddEntity(entity);
  }
  writer.ComputeModel();
  IGESData_GlobalSection global = writer.Model()->GlobalSection();
  global.SetSystemId(new TCollection_HAsciiString(own_system));
  writer.Model()->SetGlobalSection(global);
  IGESData_IGESWriter text(writer.Model());
  keep_all_digits(text.FloatWriter());
  text.SendModel(IGESSelect_WorkLibrary::DefineProtocol());
  return print(text);
}

std::string write_step(const std::vector<Face> &faces) {
  const BRep_Builder builder;
  TopoDS_Compound all;
  builder.MakeCompound(all);
  std::vector<NamedFace> named;
  for (const Face &face : faces)
    builder.Add(all, named.emplace_back(NamedFace{make_face(face), face.name}).shape);
  return write_step(all, named);
}

std::string write_step(const TopoDS_Shape &all, const std::vector<NamedFace> &faces) {
  STEPControl_Writer writer;
  Interface_Static::SetIVal("write.step.assembly", 0);  // or each face is a part of its own
  if (writer.Transfer(all, STEPControl_AsIs) != IFSelect_RetDone)
    throw std::runtime_error("OpenCASCADE cannot translate the faces");
  const Handle(Transfer_FinderProcess) &process = writer.WS()->TransferWriter()->FinderProcess();
  for (size_t i = 0; i < faces.size(); i++) {
    const Handle(StepRepr_RepresentationItem) item =
        STEPConstruct::FindEntity(process, faces[i].shape);
    if (item.IsNull()) throw std::runtime_error("OpenCASCADE cannot write '" + faces[i].name + "'");
    item->SetName(new TCollection_HAsciiString((name_mark + std::to_string(i)).c_str()));
  }
  APIHeaderSection_MakeHeader(writer.Model())
      .SetOriginatingSystem(new TCollection_HAsciiString(own_system));
  StepData_StepWriter text(writer.Model());
  keep_all_digits(text.FloatWriter());
  text.SendModel(Handle(StepData_Protocol)::DownCast(writer.WS()->Protocol()));
  return fill_in_names(print(text), faces);
}
