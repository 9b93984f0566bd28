// Reading a file, and accounting for every face in it: OpenCASCADE reports success after it has
// skipped an entity that it could not parse, or a face that it could not build.
#include <IGESControl_Reader.hxx>
#include <IGESData_IGESEntity.hxx>
#include <IGESData_IGESModel.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
#include <Interface_Static.hxx>
#include <STEPConstruct_UnitContext.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_Version.hxx>
#include <StepBasic_Product.hxx>
#include <StepBasic_ProductDefinition.hxx>
#include <StepBasic_ProductDefinitionFormation.hxx>
#include <StepData_StepModel.hxx>
#include <StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx.hxx>
#include <StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext.hxx>
#include <StepGeom_Surface.hxx>
#include <StepRepr_GlobalUnitAssignedContext.hxx>
#include <StepShape_FaceSurface.hxx>
#include <StepShape_GeometricSet.hxx>
#include <StepShape_GeometricSetSelect.hxx>
#include <StepShape_ShapeRepresentation.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <cstring>
#include <functional>
#include <map>
#include <set>

#if OCC_VERSION_HEX >= 0x070800
#include <StepData_Factors.hxx>
#endif

#include "bridge.hpp"

namespace {

using Entity = Handle(Standard_Transient);

// What differs between IGES and STEP.
struct Format {
  std::function<std::string(const Entity &)> name;
  std::function<std::string(const Entity &)> label;  // how the file refers to it
  std::vector<Entity> faces;                         // each of these must become a face
};

std::string text(const Handle(TCollection_HAsciiString) & string) {
  if (string.IsNull()) return "";
  const std::string padded = string->ToCString();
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
    if (name.empty() || name == "NONE") continue;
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

void transfer(XSControl_Reader &reader, const Format &format) {
  reader.TransferRoots();
  const Handle(Transfer_TransientProcess) process =
      reader.WS()->TransferReader()->TransientProcess();
  if (process.IsNull()) return;
  report_losses(process, reader.WS()->Graph(), format);
  std::map<const void *, std::string> names = find_names(process, format);
  const TopoDS_Shape shape = reader.OneShape();
  std::set<const void *> solid;
  for (TopExp_Explorer solids(shape, TopAbs_SOLID); solids.More(); solids.Next())
    for (const void *face : faces_of(solids.Current())) solid.insert(face);

  int sent = 0;
  for (TopExp_Explorer faces(shape, TopAbs_FACE); faces.More(); faces.Next()) {
    const void *identity = faces.Current().TShape().get();
    const auto drop = [&](const char *reason) {
      send_warning("the face after number " + std::to_string(sent) + " was dropped: " + reason);
    };
    try {
      Face face = to_nurbs(TopoDS::Face(faces.Current()));
      face.name = names[identity];
      face.solid = solid.count(identity) > 0;
      send(face);
      sent++;
    } catch (const Standard_Failure &failure) {
      drop(failure.GetMessageString());
    } catch (const std::runtime_error &failure) {
      drop(failure.what());
    }
  }
}

void send_unit(double millimetres) {
  send(KL_CAD_UNIT);
  send(1e-3 * millimetres);
}

Handle(IGESData_IGESEntity) iges(const Entity &entity) {
  return Handle(IGESData_IGESEntity)::DownCast(entity);
}

bool is_iges_face(const Handle(IGESData_IGESEntity) & entity) {
  static const std::set<int> surfaces = {114, 118, 120, 122, 128, 140, 143, 144};
  const bool physically_dependent = entity->SubordinateStatus() % 2 == 1;
  return entity->TypeNumber() == 510 ||
         (surfaces.count(entity->TypeNumber()) && !physically_dependent);
}

Handle(StepRepr_GlobalUnitAssignedContext) units_of(const Entity &context) {
  using Plain = StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext;
  using Uncertain = StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx;
  if (const auto plain = Handle(Plain)::DownCast(context))
    return plain->GlobalUnitAssignedContext();
  if (const auto other = Handle(Uncertain)::DownCast(context))
    return other->GlobalUnitAssignedContext();
  return Handle(StepRepr_GlobalUnitAssignedContext)::DownCast(context);
}

void send_step_unit(const Handle(StepShape_ShapeRepresentation) & representation) {
  const auto assigned = units_of(representation->ContextOfItems());
  if (assigned.IsNull()) return;
  STEPConstruct_UnitContext units;
#if OCC_VERSION_HEX >= 0x070800
  units.ComputeFactors(assigned, StepData_Factors());
#else
  units.ComputeFactors(assigned);
#endif
  if (units.LengthDone()) send_unit(units.LengthFactor());
}

std::string step_name(const Entity &entity, bool with_products) {
  if (const auto part = Handle(StepBasic_ProductDefinition)::DownCast(entity))
    return with_products && part->Formation() && part->Formation()->OfProduct()
               ? text(part->Formation()->OfProduct()->Name())
               : "";
  const auto item = Handle(StepRepr_RepresentationItem)::DownCast(entity);
  if (item.IsNull()) return "";
  const auto face = Handle(StepShape_FaceSurface)::DownCast(entity);
  const std::string name = text(item->Name());
  return name.empty() && face ? step_name(face->FaceGeometry(), false) : name;
}

}  // namespace

void read_iges(const char *path) {
  IGESControl_Reader reader;
  Interface_Static::SetIVal("read.iges.bspline.continuity", 0);  // or it removes knots
  load(reader, path);
  const Handle(IGESData_IGESModel) model = reader.IGESModel();
  Format format;
  format.name = [](const Entity &entity) {
    std::string name = iges(entity) ? text(iges(entity)->NameValue()) : "";
    const std::string no_subscript = "(0)";
    const size_t stem = name.size() - std::min(name.size(), no_subscript.size());
    return name.substr(stem) == no_subscript && iges(entity)->HasShortLabel() ? name.substr(0, stem)
                                                                              : name;
  };
  format.label = [&](const Entity &entity) {
    return "D" + std::to_string(model->DNum(iges(entity)));
  };
  refuse_damage(model, format);
  for (int number = 1; number <= model->NbEntities(); number++)
    if (is_iges_face(model->Entity(number))) format.faces.push_back(model->Value(number));
  send_unit(model->GlobalSection().UnitValue());
  transfer(reader, format);
}

void read_step(const char *path) {
  STEPControl_Reader reader;
  load(reader, path);
  const Handle(StepData_StepModel) model = reader.StepModel();
  int products = 0;
  Format format;
  format.name = [&](const Entity &entity) { return step_name(entity, products > 1); };
  format.label = [&](const Entity &entity) {
    return "#" + std::to_string(model->IdentLabel(entity));
  };
  refuse_damage(model, format);
  for (int number = 1; number <= model->NbEntities(); number++) {
    const Entity &entity = model->Value(number);
    products += entity->IsKind(STANDARD_TYPE(StepBasic_Product));
    if (entity->IsKind(STANDARD_TYPE(StepShape_FaceSurface))) format.faces.push_back(entity);
    if (const auto shape = Handle(StepShape_ShapeRepresentation)::DownCast(entity))
      send_step_unit(shape);
    const auto set = Handle(StepShape_GeometricSet)::DownCast(entity);
    for (int i = 1; set && i <= set->NbElements(); i++)
      if (const auto surface = set->ElementsValue(i).Surface()) format.faces.push_back(surface);
  }
  transfer(reader, format);
}
