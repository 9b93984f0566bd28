// The thin walls of a solid, and their mid-surfaces, in four steps:
//
//   pairs.cpp     Rays through the material pair the faces, and the thin pairs become walls.
//   sheet.cpp     Each wall gets a sheet midway between its sides, which is larger than the wall.
//   outline.cpp   The rims and the other walls cut the sheet into cells, and the wall's are kept.
//   answer.cpp    They are sent as trimmed faces, with the lumps of material that no wall holds.
#pragma once

#include <set>

#include "cells.hpp"
#include "solid.hpp"

// One measurement through a wall, from its first side to its second.
struct Gauge {
  std::array<Spot, 2> ends;
  gp_XYZ middle, normal;  // the normal points to the first side
  double thickness;
};

struct Foot {
  gp_XY uv;
  gp_XYZ normal;
  double height;
  bool is_on_sheet;  // and not beyond its edge
};

// Its parameters are lengths, or nearly so.
struct Sheet : Meshed {
  gp_XY size;
  bool is_closed[2] = {false, false};

  Foot foot(const gp_XYZ &point) const;
  bool spans(const gp_XY &uv) const {
    return uv.X() > 0 && uv.Y() > 0 && uv.X() < size.X() && uv.Y() < size.Y();
  }
};

struct Wall {
  std::array<std::set<int>, 2> sides;  // a curved wall has one face on its first
  std::vector<Gauge> gauges;
  double area = 0, thickness = 0, thinnest = 0, thickest = 0;  // the first is an estimate
  bool is_flat = false;
  Sheet sheet;
  std::vector<Region> regions;  // of the sheet

  bool has(int face) const {
    return sides[0].count(face) + sides[1].count(face) > 0;
  }
  bool is_uniform() const {
    return thickest - thinnest < 0.02 * thickness;
  }
  double reach() const {  // how far a sheet may have to go, past fillets and into a corner
    return 6 * thickness;
  }
  double tolerance() const {  // within which two curves on the sheet are one
    return 0.01 * thickness;
  }
  // Whether a point is over a region, or within a distance of its edge.
  bool covers(const Foot &foot, double distance) const;
  // Whether a point has this wall's two sides above and below it, along a direction.
  bool holds(const Solid &solid, const gp_XYZ &point, const gp_XYZ &direction) const;
};

// With their sheets. Curved walls come first, and then the thicker.
std::vector<Wall> find_walls(const Solid &solid);

Sheet make_sheet(const Solid &solid, const Wall &wall, double reach);

// Sets the regions of each wall. Where two continue each other, the earlier says where it ends.
void find_outlines(const Solid &solid, std::vector<Wall> &walls);
