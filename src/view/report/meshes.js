// From a frame's items to three.js geometry. Positions are relative to the model's centre, since
// the graphics card has only single precision.

function positionsOf(item, centre, shape, scale) {
  const offset = centre.toArray(), moves = shape && item.fields.get(shape.name);
  const positions = new Float32Array(item.points.length);
  for (let i = 0; i < positions.length; i++)
    positions[i] = item.points[i] - offset[i % 3] + (moves ? scale * moves[i] : 0);
  return new THREE.BufferAttribute(positions, 3);
}

function indexedGeometry(positions, indices) {
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute('position', positions);
  geometry.setIndex(new THREE.BufferAttribute(indices, 1));
  return geometry;
}

const outlines = new WeakMap();

// The sides that only one triangle has.
function outlineOf({triangles, points}) {
  if (outlines.has(triangles)) return outlines.get(triangles);
  const free = new Set(), count = points.length;
  for (let i = 0; i < triangles.length; i++) {
    const a = triangles[i], b = triangles[i % 3 === 2 ? i - 2 : i + 1];
    const key = Math.min(a, b) * count + Math.max(a, b);
    if (!free.delete(key)) free.add(key);
  }
  const ends = Uint32Array.from([...free].flatMap(key => [Math.floor(key / count), key % count]));
  outlines.set(triangles, ends);
  return ends;
}

// Where each point falls in the spectrum's texture.
function spectrumPlaces(sizes, [low, high]) {
  const places = new Float32Array(2 * sizes.length);
  sizes.forEach((size, i) => {
    if (Number.isNaN(size))
      places[2 * i + 1] = 1;
    else if (high > low)
      places[2 * i] = (size - low) / (high - low);
  });
  return new THREE.BufferAttribute(places, 2);
}

// WebGL's lines are one pixel wide, so a curve is drawn as a tube.
function tubeGeometry(positions, radius) {
  const SIDES = 6, corners = [], triangles = [];
  const pointAt = i => new THREE.Vector3().fromBufferAttribute(positions, i);
  for (let i = 0; i + 1 < positions.count; i++) {
    const from = pointAt(i), to = pointAt(i + 1), along = to.clone().sub(from).normalize();
    const across =
        Math.abs(along.x) < 0.6 ? new THREE.Vector3(1, 0, 0) : new THREE.Vector3(0, 1, 0);
    across.cross(along).setLength(radius);
    const first = corners.length / 3;
    for (let side = 0; side < SIDES; side++) {
      corners.push(...from.clone().add(across).toArray(), ...to.clone().add(across).toArray());
      const here = first + 2 * side, next = first + 2 * ((side + 1) % SIDES);
      triangles.push(here, next, next + 1, here, next + 1, here + 1);
      across.applyAxisAngle(along, 2 * Math.PI / SIDES);
    }
  }
  return indexedGeometry(new THREE.Float32BufferAttribute(corners, 3), Uint32Array.from(triangles));
}
