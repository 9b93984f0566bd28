// Reading IGES. OpenCASCADE translates each surface or solid once, where it is defined. Groups and
// instances are followed here, and their placements applied to the control points, since it drops
// or misapplies any that is not rigid.
#include <IGESBasic_Group.hxx>
#include <IGESBasic_SingularSubfigure.hxx>
#include <IGESBasic_SubfigureDef.hxx>
#include <IGESControl_Reader.hxx>
#include <IGESData_IGESEntity.hxx>
#include <IGESData_IGESModel.hxx>
#include <IGESData_ToolLocation.hxx>
#include <IGESGeom_BSplineSurface.hxx>
#include <IGESGeom_OffsetSurface.hxx>
#include <IGESGeom_TransformationMatrix.hxx>
#include <IGESGeom_TrimmedSurface.hxx>
#include <IGESToBRep.hxx>
#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
#include <Interface_Static.hxx>
#include <TColStd_HArray1OfReal.hxx>
#include <TColStd_HArray2OfReal.hxx>
#include <TColgp_HArray2OfXYZ.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <cmath>
#include <gp_GTrsf.hxx>
#include <map>
#include <set>
#include <sstream>

#include "read.hpp"

namespace {

using Item = Handle(IGESData_IGESEntity);
using SplineSurface = Handle(IGESGeom_BSplineSurface);

bool is_face(const Item &item) {
  static const std::set<int> surfaces = {114, 118, 120, 122, 128, 140, 143, 144};
  const bool physically_dependent = item->SubordinateStatus() % 2 == 1;
  return item->TypeNumber() == 510 || (surfaces.count(item->TypeNumber()) && !physically_dependent);
}

bool has_faces(const Item &item) {
  return IGESToBRep::IsTopoSurface(item) || IGESToBRep::IsBRepEntity(item);
}

std::string name_of(const Item &item, bool is_own) {
  if (!item) return "";
  if (is_own) return unescape_iges_name(text(item->NameValue()));
  const std::string name = text(item->NameValue()), no_subscript = "(0)";
  const size_t stem = name.size() - std::min(name.size(), no_subscript.size());
  return name.substr(stem) == no_subscript && item->HasShortLabel() ? name.substr(0, stem) : name;
}

int marks_of(const Item &item) {
  enum { ANNOTATION = 1, CONSTRUCTION = 6 };
  const bool is_aid = item->UseFlag() == ANNOTATION || item->UseFlag() == CONSTRUCTION;
  return (item->BlankStatus() == 1 ? KL_CAD_HIDDEN : 0) | (is_aid ? KL_CAD_CONSTRUCTION : 0);
}

// A matrix may itself be placed by another, which OpenCASCADE overlooks.
Placement placement_of(const Item &item, double unit) {
  constexpr int longest_chain = 100;
  Placement all;
  int length = 0;
  for (Item link = item->Transf(); link; link = link->Transf()) {
    const auto matrix = Handle(IGESGeom_TransformationMatrix)::DownCast(link);
    if (!matrix || ++length > longest_chain)
      throw std::runtime_error("it is damaged: a placement leads back to itself");
    Placement outer;
    for (int r = 1; r <= 3; r++) {
      for (int c = 1; c <= 3; c++) outer.matrix(r, c) = matrix->Data(r, c);
      outer.shift.SetCoord(r, unit * matrix->Data(r, 4));
    }
    all = outer * all;
  }
  return all;
}

void set_placement(const Item &item, const Placement &placement) {
  const Handle(TColStd_HArray2OfReal) entries = new TColStd_HArray2OfReal(1, 3, 1, 4);
  for (int r = 1; r <= 3; r++) {
    for (int c = 1; c <= 3; c++) entries->SetValue(r, c, placement.matrix(r, c));
    entries->SetValue(r, 4, placement.shift.Coord(r));
  }
  const Handle(IGESGeom_TransformationMatrix) matrix = new IGESGeom_TransformationMatrix;
  matrix->Init(entries);
  item->InitTransf(matrix);
}

// By OpenCASCADE's own test, which passes a rotation that is good to four digits.
bool is_rigid(const gp_GTrsf &matrix) {
  gp_Trsf similarity;
  return IGESData_ToolLocation::ConvertLocation(1e-4, matrix, similarity) &&
         std::abs(std::abs(similarity.ScaleFactor()) - 1) < 1e-12;
}

// Moves the control points themselves, so that the surface needs no matrix.
void absorb_matrix(const SplineSurface &surface) {
  const int last[] = {surface->UpperIndexU(), surface->UpperIndexV()};
  const int degree[] = {surface->DegreeU(), surface->DegreeV()};
  Handle(TColStd_HArray1OfReal) knots[2];
  for (const int d : {0, 1}) {
    knots[d] = new TColStd_HArray1OfReal(-degree[d], last[d] + 1);
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the handle owns it
    for (int i = -degree[d]; i <= last[d] + 1; i++)
      knots[d]->SetValue(i, d == 0 ? surface->KnotU(i) : surface->KnotV(i));
  }
  const Handle(TColStd_HArray2OfReal) weights = new TColStd_HArray2OfReal(0, last[0], 0, last[1]);
  const Handle(TColgp_HArray2OfXYZ) poles = new TColgp_HArray2OfXYZ(0, last[0], 0, last[1]);
  const Placement placement = placement_of(surface, 1);
  for (int i = 0; i <= last[0]; i++) {
    for (int j = 0; j <= last[1]; j++) {
      weights->SetValue(i, j, surface->Weight(i, j));
      poles->SetValue(i, j, placement(surface->Pole(i, j).XYZ()));
    }
  }
  surface->Init(last[0], last[1], degree[0], degree[1], surface->IsClosedU(), surface->IsClosedV(),
                surface->IsPolynomial(true), surface->IsPeriodicU(), surface->IsPeriodicV(),
                knots[0], knots[1], weights, poles, surface->UMin(), surface->UMax(),
                surface->VMin(), surface->VMax());
  surface->InitTransf(nullptr);
}

// Replaces a matrix that is a rotation but for rounding by the nearest rotation.
bool make_rigid(const Item &item) {
  constexpr double two_digits = 0.02;
  Placement given = placement_of(item, 1);
  if (std::abs(std::abs(given.matrix.Determinant()) - 1) > 3 * two_digits) return false;
  gp_Mat rotation = given.matrix;
  for (int step = 0; step < 6; step++) rotation = (rotation + rotation.Inverted().Transposed()) / 2;
  for (int r = 1; r <= 3; r++)
    if (!rotation.Row(r).IsEqual(given.matrix.Row(r), two_digits)) return false;
  given.matrix = rotation;
  set_placement(item, given);
  return true;
}

// The parameters that a spline surface says it uses, if they are only part of its knots'. Writers
// that do not care give an empty range.
std::optional<Range> partial_range(const Item &item) {
  constexpr double rounding = 1e-4;
  const SplineSurface surface = SplineSurface::DownCast(item);
  if (!surface) return {};
  // The file has U0, U1, V0, V1, which OpenCASCADE takes as UMin, VMin, UMax, VMax.
  const Range given{{surface->UMin(), surface->UMax()}, {surface->VMin(), surface->VMax()}};
  Range range{
      {surface->KnotU(0), surface->KnotV(0)},
      {surface->KnotU(surface->UpperIndexU() + 1), surface->KnotV(surface->UpperIndexV() + 1)}};
  bool is_partial = false;
  for (const int d : {0, 1}) {
    const double near = rounding * (range.high[d] - range.low[d]);
    const double low = std::max(given.low[d], range.low[d]),
                 high = std::min(given.high[d], range.high[d]);
    if (!(high - low > near)) continue;
    if (low > range.low[d] + near) range.low[d] = low, is_partial = true;
    if (high < range.high[d] - near) range.high[d] = high, is_partial = true;
  }
  return is_partial ? std::optional(range) : std::nullopt;
}

// Warns once of each kind of thing, with the first entity and how many more.
class Notes {
 public:
  void add(const std::string &what, const std::string &label) {
    labels[what].push_back(label);
  }
  void send() const {
    for (const auto &[what, all] : labels) {
      std::string warning = what + ": " + all[0];
      if (all.size() > 1)
        warning.append(" and ").append(std::to_string(all.size() - 1)).append(" more");
      send_warning(warning);
    }
  }

 private:
  std::map<std::string, std::vector<std::string>> labels;
};

class Assembly {
 public:
  Assembly(IGESControl_Reader &translator, Format &description)
      : reader(translator),
        format(description),
        listed(format.faces.begin(), format.faces.end()),
        unit(reader.IGESModel()->GlobalSection().UnitValue()) {}

  std::vector<Instance> instances;
  Notes notes;

  // `instance` has what the groups and instances that lead to the item say of it.
  void add(const Item &item, Instance instance, int depth) {
    constexpr int deepest = 100;
    if (!item) return;
    if (depth > deepest)
      throw std::runtime_error("it is damaged: " + format.label(item) + " holds itself");
    instance.marks |= marks_of(item);
    if (const std::string name = format.name(item); !name.empty()) instance.name = name;
    Placement &placement = instance.conversion.placement;
    if (has_faces(item)) {
      const Translated &translated = translate(item);
      placement = placement * translated.placement;
      instance.shape = translated.shape;
      instance.conversion.range = translated.range;
      if (instance.shape.IsNull()) return;
      instances.push_back(instance);
      return;
    }
    placement = placement * placement_of(item, unit);
    if (const auto copy = Handle(IGESBasic_SingularSubfigure)::DownCast(item)) {
      Placement own;
      own.matrix *= copy->HasScaleFactor() ? copy->ScaleFactor() : 1;
      own.shift = unit * copy->Translation();
      placement = placement * own;
      add(copy->Subfigure(), instance, depth + 1);
    } else if (const auto part = Handle(IGESBasic_SubfigureDef)::DownCast(item)) {
      if (depth == 0) instance.marks |= KL_CAD_CONSTRUCTION;  // nothing places it
      for (int i = 1; i <= part->NbEntities(); i++)
        add(part->AssociatedEntity(i), instance, depth + 1);
    } else if (const auto group = Handle(IGESBasic_Group)::DownCast(item)) {
      for (int i = 1; i <= group->NbEntities(); i++) add(group->Entity(i), instance, depth + 1);
    }
  }

 private:
  struct Translated {
    TopoDS_Shape shape;
    Placement placement;
    std::optional<Range> range;
  };

  IGESControl_Reader &reader;
  Format &format;
  std::set<Entity> listed, checked;
  std::map<Entity, Translated> translations;
  double unit;  // in millimetres

  bool is_part_of_a_face(const Item &item) const {
    for (Interface_EntityIterator user = reader.WS()->Graph().Sharings(item); user.More();
         user.Next())
      if (has_faces(Item::DownCast(user.Value()))) return true;
    return false;
  }

  // The matrices of an item's surfaces and curves are OpenCASCADE's to apply.
  void mend_matrices(const Item &item) {
    if (!item || item->TypeNumber() == 124 || !checked.insert(item).second) return;
    for (Interface_EntityIterator part = reader.WS()->Graph().Shareds(item); part.More();
         part.Next())
      mend_matrices(Item::DownCast(part.Value()));
    if (!item->HasTransf()) return;
    set_placement(item, placement_of(item, 1));
    if (is_rigid(item->Location())) return;
    if (const SplineSurface surface = SplineSurface::DownCast(item))
      absorb_matrix(surface);
    else if (!make_rigid(item))
      notes.add("a placement that is not rigid may not have been applied, to part of a face",
                format.label(item));
  }

  std::optional<Range> range_of(const Item &item) {
    const auto trimmed = Handle(IGESGeom_TrimmedSurface)::DownCast(item);
    const Item surface = trimmed && !trimmed->HasOuterContour() ? trimmed->Surface() : item;
    const auto offset = Handle(IGESGeom_OffsetSurface)::DownCast(surface);
    const std::optional<Range> range = partial_range(offset ? offset->Surface() : surface);
    if (range)
      notes.add("a surface was cut to the parameter range that the file gives it",
                format.label(item));
    return range;
  }

  const Translated &translate(const Item &item) {
    const auto [found, is_new] = translations.try_emplace(item);
    Translated &result = found->second;
    if (!is_new) return result;
    if (item->HasTransf() && !is_part_of_a_face(item)) {
      result.placement = placement_of(item, unit);
      item->InitTransf(nullptr);
    }
    mend_matrices(item);
    result.range = range_of(item);
    if (IGESToBRep::IsTopoSurface(item) && listed.insert(item).second) format.faces.push_back(item);
    if (reader.TransferEntity(item)) result.shape = reader.Shape(reader.NbShapes());
    return result;
  }
};

// The file's lengths are those of the real thing times this.
double model_scale(const IGESData_GlobalSection &global) {
  const double scale = global.Scale();
  if (!(scale > 0) || std::abs(scale - 1) < 1e-12) return 1;
  std::ostringstream warning;
  warning << "its model scale is " << scale
          << ", so its lengths are divided by that, unless `units` is given";
  send_warning(warning.str());
  return scale;
}

}  // namespace

void read_iges(const char *path) {
  IGESControl_Reader reader;
  Interface_Static::SetIVal("read.iges.bspline.continuity", 0);  // or it removes knots
  load(reader, path);
  const Handle(IGESData_IGESModel) model = reader.IGESModel();
  Format format;
  format.is_own = text(model->GlobalSection().SystemId()) == own_system;
  format.name = [&](const Entity &entity) {
    return name_of(Item::DownCast(entity), format.is_own);
  };
  format.label = [&](const Entity &entity) {
    return "D" + std::to_string(model->DNum(Item::DownCast(entity)));
  };
  refuse_damage(model, format);
  for (int number = 1; number <= model->NbEntities(); number++)
    if (is_face(model->Entity(number))) format.faces.push_back(model->Value(number));
  const double scale = model_scale(model->GlobalSection());
  send_unit(model->GlobalSection().UnitValue() / scale);
  Instance whole;
  whole.conversion.placement.matrix /= scale;
  Assembly assembly(reader, format);
  for (int i = 1, count = reader.NbRootsForTransfer(); i <= count; i++)
    assembly.add(Item::DownCast(reader.RootForTransfer(i)), whole, 0);
  assembly.notes.send();
  send_faces(reader, format, assembly.instances);
}
