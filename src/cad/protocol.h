// What passes between klua and klua-cad, the program that holds OpenCASCADE. Both come from one
// build and nothing is stored, so numbers are native doubles. A text is its length, then its bytes.
//
//   klua-cad read|write iges|step    stdin is a file or a stream of faces, stdout a stream
//   klua-cad sew step                stdin is a stream of whole faces, and then their quilt
//   klua-cad walls solid             stdin is a stream of the faces of one solid
//
//   stream  = KL_CAD_PROTOCOL, record..., KL_CAD_END
//   record  = KL_CAD_UNIT, metres | KL_CAD_WARNING, text | KL_CAD_ERROR, text | KL_CAD_FILE, text
//           | KL_CAD_FACE, name, kind, marks, solid, spline, loops
//           | KL_CAD_VOLUME, volume | KL_CAD_LUMP, volume, faces
//           | KL_CAD_WALL, thickness, thinnest, thickest, faces; its KL_CAD_FACE comes next
//   loops   = count, (curve count, spline...)...
//   faces   = count, places in the request from 0
//   quilt   = count, (x, y, z) of each corner; count, edge...; count, (shell, face, rings)...
//   edge    = its two corners, count, (x, y, z) of each point; a pole has none
//   rings   = count, (count, (edge, reversed, (u, v) of each of its points or a pole's ends)...)...
//   spline  = dimension, (degree, count, knots) for each, (x, y, z, weight) of each control point
//
// Knots are open and run from 0 to 1, lengths are in millimetres, and a trim curve's x and y are
// its surface's u and v. A face to write has only a name; its first loop is its outline, and
// each curve is followed by the parameters at which the loop enters and leaves it.
#pragma once

enum { KL_CAD_PROTOCOL = 0x6b6c0013 };
enum { KL_CAD_END, KL_CAD_UNIT, KL_CAD_WARNING, KL_CAD_ERROR, KL_CAD_FILE, KL_CAD_FACE };
enum { KL_CAD_VOLUME = 16, KL_CAD_WALL, KL_CAD_LUMP };
enum { KL_CAD_HIDDEN = 1, KL_CAD_CONSTRUCTION = 2 };  // the bits of `marks`
