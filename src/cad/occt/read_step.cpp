// Reading STEP.
#include <APIHeaderSection_MakeHeader.hxx>
#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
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
#include <XSControl_WorkSession.hxx>
#include <cstring>
#include <set>

#if OCC_VERSION_HEX >= 0x070800
#include <StepData_Factors.hxx>
#endif

#include "read.hpp"

namespace {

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

std::string step_name(const Entity &entity, bool with_products, bool exact) {
  if (const auto part = Handle(StepBasic_ProductDefinition)::DownCast(entity))
    return with_products && part->Formation() && part->Formation()->OfProduct()
               ? text(part->Formation()->OfProduct()->Name())
               : "";
  const auto item = Handle(StepRepr_RepresentationItem)::DownCast(entity);
  if (item.IsNull()) return "";
  const auto face = Handle(StepShape_FaceSurface)::DownCast(entity);
  const std::string name = text(item->Name(), exact);
  return name.empty() && face ? step_name(face->FaceGeometry(), false, exact) : name;
}

bool is_of_type(const Entity &entity, const char *start) {
  return strncmp(entity->DynamicType()->Name(), start, strlen(start)) == 0;
}

// An invisibility lists styles and layers, which lead to the shapes.
void find_shown(const Interface_Graph &graph, const Entity &entity, std::set<Entity> &found) {
  if (!found.insert(entity).second || !is_of_type(entity, "StepVisual_")) return;
  for (Interface_EntityIterator part = graph.Shareds(entity); part.More(); part.Next())
    find_shown(graph, part.Value(), found);
}

}  // namespace

void read_step(const char *path) {
  STEPControl_Reader reader;
  load(reader, path);
  const Handle(StepData_StepModel) model = reader.StepModel();
  int products = 0;
  Format format;
  std::set<Entity> hidden;
  format.is_own = text(APIHeaderSection_MakeHeader(model).OriginatingSystem()) == own_system;
  format.name = [&](const Entity &entity) {
    return step_name(entity, products > 1, format.is_own);
  };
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
    if (is_of_type(entity, "StepVisual_Invisibility"))
      find_shown(reader.WS()->Graph(), entity, hidden);
    const auto set = Handle(StepShape_GeometricSet)::DownCast(entity);
    for (int i = 1; set && i <= set->NbElements(); i++)
      if (const auto surface = set->ElementsValue(i).Surface()) format.faces.push_back(surface);
  }
  format.hidden.assign(hidden.begin(), hidden.end());
  reader.TransferRoots();
  Instance whole;
  whole.shape = reader.OneShape();
  send_faces(reader, format, {whole});
}
