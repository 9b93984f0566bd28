// Reading a file, and accounting for every face in it: OpenCASCADE reports success after it has
// skipped an entity that it could not parse, or a face that it could not build.
#include "read.hpp"

#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_DataMapOfShapeInteger.hxx>
#include <TopTools_MapOfShape.hxx>
#include <TopoDS.hxx>
#include <TransferBRep.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <cstring>
#include <map>
#include <set>

std::string text(const Handle(TCollection_HAsciiString) & string, bool exact) {
  if (string.IsNull()) return "";
  std::string padded = string->ToCString();
  if (exact) return padded;
  const size_t first = padded.find_first_not_of(' ');
  if (first == std::string::npos) return "";
  return padded.substr(first, padded.find_last_not_of(' ') + 1 - first);
}

void load(XSControl_Reader &reader, const char *path) {
  if (reader.ReadFile(path) != IFSelect_RetDone)
    throw std::runtime_error("it is damaged: OpenCASCADE cannot parse it");
}

// A coordinate that cannot be parsed is taken as zero, and would give a plausible wrong shape.
void refuse_damage(const Handle(Interface_InterfaceModel) & model, const Format &format) {
  const Handle(Interface_Check) &syntax = model->GlobalCheck();
  if (syntax->HasFailed())
    throw std::runtime_error(std::string("it is damaged: ") + syntax->CFail(1));
  for (int number = 1; number <= model->NbEntities(); number++) {
    const Entity &entity = model->Value(number);
    const char *type = entity->DynamicType()->Name();
    const bool shapes = strstr(type, "Geom_") || strstr(type, "Shape_") ||
                        strstr(type, "IGESSolid_") || strstr(type, "IGESData_Undefined");
    const Handle(Interface_Check) &check = model->Check(number, true);
    for (int i = 1; shapes && i <= check->NbFails(); i++)
      if (!strstr(check->CFail(i), "(name)"))
        throw std::runtime_error("it is damaged at " + format.label(entity) + ": " +
                                 check->CFail(i));
  }
}

void send_unit(double millimetres) {
  send(KL_CAD_UNIT);
  send(1e-3 * millimetres);
}

namespace {

// Faces are told apart without their placement, so that the instances of a part share its names.
std::vector<const void *> faces_of(const TopoDS_Shape &shape) {
  std::vector<const void *> faces;
  for (TopExp_Explorer all(shape, TopAbs_FACE); all.More(); all.Next())
    faces.push_back(all.Current().TShape().get());
  return faces;
}

// A face takes the name of the smallest named thing that it is part of.
std::map<const void *, std::string> find_names(const Handle(Transfer_TransientProcess) & process,
                                               const Format &format) {
  std::map<const void *, std::string> names;
  std::map<const void *, std::pair<size_t, bool>> ranks;
  const std::set<Entity> own(format.faces.begin(), format.faces.end());
  for (int i = 1; i <= process->NbMapped(); i++) {
    const Entity &entity = process->Mapped(i);
    const std::string name = format.name(entity);
    if (name.empty() || (name == "NONE" && !format.is_own)) continue;
    const std::vector<const void *> faces = faces_of(TransferBRep::ShapeResult(process, entity));
    const std::pair rank(faces.size(), own.count(entity) == 0);
    for (const void *face : faces) {
      if (ranks.count(face) && ranks[face] <= rank) continue;
      ranks[face] = rank;
      names[face] = name;
    }
  }
  return names;
}

void report_losses(const Handle(Transfer_TransientProcess) & process, const Interface_Graph &graph,
                   const Format &format) {
  std::set<Entity> lost;
  for (const Entity &face : format.faces) {
    if (!faces_of(TransferBRep::ShapeResult(process, face)).empty()) continue;
    Interface_EntityIterator parts = graph.Shareds(face);
    parts.AddItem(face);
    std::string reason;
    for (parts.Start(); parts.More(); parts.Next()) {
      const Handle(Interface_Check) check = process->Check(parts.Value());
      lost.insert(parts.Value());
      if (reason.empty() && check && check->HasFailed())
        reason = " (" + format.label(parts.Value()) + ": " + text(check->Fail(1)) + ")";
    }
    const std::string name = format.name(face);
    std::string warning = "the face " + format.label(face);
    if (!name.empty()) warning.append(" '").append(name).append("'");
    send_warning(warning.append(" was dropped: OpenCASCADE could not build it").append(reason));
  }
  const Interface_CheckIterator checks = process->CheckList(true);
  int count = 0;
  std::string first;
  for (checks.Start(); checks.More(); checks.Next()) {
    const Handle(Interface_Check) &check = checks.Value();
    if (!check->HasFailed() || !check->HasEntity() || lost.count(check->Entity())) continue;
    if (count++ == 0) first = format.label(check->Entity()) + ": " + text(check->Fail(1));
  }
  if (count > 0)
    send_warning("OpenCASCADE could not translate " + std::to_string(count) +
                 " of its entities, so edges or holes may be missing (first, " + first + ")");
}

}  // namespace

void send_faces(const XSControl_Reader &reader, const Format &format,
                const std::vector<Instance> &instances) {
  const Handle(Transfer_TransientProcess) process =
      reader.WS()->TransferReader()->TransientProcess();
  if (process.IsNull()) return;
  report_losses(process, reader.WS()->Graph(), format);
  std::map<const void *, std::string> names = find_names(process, format);
  std::map<const void *, int> marks;
  for (const Entity &entity : format.hidden)
    for (const void *face : faces_of(TransferBRep::ShapeResult(process, entity)))
      marks[face] |= KL_CAD_HIDDEN;

  int sent = 0, solid_count = 0;
  const auto drop = [&](const char *reason) {
    send_warning("the face after number " + std::to_string(sent) + " was dropped: " + reason);
  };
  for (Instance instance : instances) {
    instance.conversion.keeps_parameters = format.is_own;
    TopTools_DataMapOfShapeInteger solid_of;
    for (TopExp_Explorer solids(instance.shape, TopAbs_SOLID); solids.More(); solids.Next()) {
      solid_count++;
      for (TopExp_Explorer faces(solids.Current(), TopAbs_FACE); faces.More(); faces.Next())
        solid_of.Bind(faces.Current(), solid_count);
    }
    TopTools_MapOfShape seen;  // healing may put a face into two shells, where three meet
    for (TopExp_Explorer faces(instance.shape, TopAbs_FACE); faces.More(); faces.Next()) {
      if (!seen.Add(faces.Current()) && !solid_of.IsBound(faces.Current())) continue;
      const void *identity = faces.Current().TShape().get();
      try {
        Face face = to_nurbs(TopoDS::Face(faces.Current()), instance.conversion);
        face.name = names[identity].empty() ? instance.name : names[identity];
        face.marks = instance.marks | marks[identity];
        solid_of.Find(faces.Current(), face.solid);
        send(face);
        sent++;
      } catch (const Standard_Failure &failure) {
        drop(failure.GetMessageString());
      } catch (const std::runtime_error &failure) {
        drop(failure.what());
      }
    }
  }
}
