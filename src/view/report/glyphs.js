// The shapes of symbols, by the names in view/scene.h. Each makes rods from a point, a vector, and
// `{pixel, sight, longest}`: a pixel's size, the line of sight, and the symbol's longest vector.

const stepped = (point, length, along) => point.clone().addScaledVector(along, length);

// An arrow lies on the viewer's side of its point, where the surface does not hide it.
function arrowRods(point, vector, {pixel, sight, longest}, heads) {
  if (vector.length() <= 1e-3 * longest) return [];
  const along = vector.clone().normalize();
  const length = pixel * (8 + 6 * heads + 22 * vector.length() / longest);
  const tip = along.dot(sight) > 0 ? point : stepped(point, length, along);
  const back = pixels => stepped(tip, -pixels * pixel, along);
  const head = (_, i) => [back(8 * i + 8), back(8 * i), 3 * pixel, 0];
  return [
    [stepped(tip, -length, along), back(7), 0.7 * pixel], ...Array.from({length: heads}, head)
  ];
}

const GLYPHS = {
  arrow: (point, vector, view) => arrowRods(point, vector, view, 1),
  moment: (point, vector, view) => arrowRods(point, vector, view, 2),

  cone(point, vector, {pixel, sight}) {
    const along = vector.clone().normalize();
    return [
      [stepped(point, (along.dot(sight) > 0 ? -10 : 10) * pixel, along), point, 3.5 * pixel, 0]
    ];
  },

  block(point, vector, {pixel, sight}) {
    const up = perpendicularTo(sight), ends = [-4, 4].map(h => stepped(point, h * pixel, up));
    return [[...ends, 4.5 * pixel]];
  },

  ball(point, vector, {pixel, sight}) {
    const radius = (vector.length() ? 8 : 4) * pixel;
    const at = i => stepped(point, radius * Math.cos(i * Math.PI / 4), sight);
    const girth = i => radius * Math.sin(i * Math.PI / 4);
    return [0, 1, 2, 3].map(i => [at(i), at(i + 1), girth(i), girth(i + 1)]);
  },

  coil(point, vector, {pixel, sight}) {
    const along = vector.clone().normalize(), across = along.clone().cross(sight).normalize();
    const bends = [0, 0, 1, -1, 1, -1, 1, -1, 0, 0].map(
        (side, i) => stepped(stepped(point, -3.5 * i * pixel, along), 4 * side * pixel, across));
    return rodsThrough(bends, 0.8 * pixel);
  },

  link: (point, vector, {pixel}) =>
      vector.length() > pixel ? [[point, point.clone().add(vector), 0.6 * pixel]] : [],
};
