// From a frame's items to three.js geometry. Positions are relative to the model's centre, since
// the graphics card has only single precision.

function indexedGeometry(positions, indices) {
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute('position', positions);
  geometry.setIndex(new THREE.BufferAttribute(indices, 1));
  return geometry;
}

// Puts points where the picture has them: about its centre, and moved by `scale` times a field.
class Placement {
  constructor(centre, shape, scale) {
    Object.assign(this, {centre, shape, scale});
  }

  movesOf(item) {
    return item && this.scale ? item.fields[this.shape]?.[0].array : undefined;
  }

  positionsOf(item) {
    const offset = this.centre.toArray(), moves = this.movesOf(item);
    const place = (x, i) => x - offset[i % 3] + (moves ? this.scale * moves[i] : 0);
    return new THREE.BufferAttribute(Float32Array.from(item.points.array, place), 3);
  }

  // A point moves as the nearest of its host's points does. The host may be undefined.
  place([x, y, z], host) {
    const placed = new THREE.Vector3(x, y, z).sub(this.centre), moves = this.movesOf(host);
    if (!moves) return placed;
    const points = host.points.array;
    let nearest = 0, least = Infinity;
    for (let i = 0; i < points.length; i += 3) {
      const square = (points[i] - x) ** 2 + (points[i + 1] - y) ** 2 + (points[i + 2] - z) ** 2;
      if (square < least) [least, nearest] = [square, i];
    }
    return placed.addScaledVector(new THREE.Vector3().fromArray(moves, nearest), this.scale);
  }
}

const outlines = new WeakMap();

// The sides that only one triangle has, but for those that meet another across a crease.
function outlineOf(item) {
  const triangles = item.triangles.array, count = item.points.array.length;
  if (outlines.has(triangles)) return outlines.get(triangles);
  const free = new Set();
  for (let i = 0; i < triangles.length; i++) {
    const a = triangles[i], b = triangles[i % 3 === 2 ? i - 2 : i + 1];
    const key = Math.min(a, b) * count + Math.max(a, b);
    if (!free.delete(key)) free.add(key);
  }
  const points = item.points.array, lone = new Map();
  const cell = 1e-4 * new THREE.Box3().setFromArray(points).getSize(new THREE.Vector3()).length();
  for (const key of free) {
    const a = Math.floor(key / count), b = key % count;
    const middle = [0, 1, 2]
                       .map(c => Math.floor((points[3 * a + c] + points[3 * b + c]) / cell + 0.37))
                       .join();
    if (!lone.delete(middle)) lone.set(middle, [a, b]);
  }
  const ends = Uint32Array.from([...lone.values()].flat());
  outlines.set(triangles, ends);
  return ends;
}

// Where each point falls in the spectrum's texture.
function spectrumPlaces(values, [low, high]) {
  const places = new Float32Array(2 * values.length);
  values.forEach((value, i) => {
    if (Number.isNaN(value))
      places[2 * i + 1] = 1;
    else if (high > low)
      places[2 * i] = (value - low) / (high - low);
  });
  return new THREE.BufferAttribute(places, 2);
}

function perpendicularTo(along) {
  const other = Math.abs(along.x) < 0.6 ? new THREE.Vector3(1, 0, 0) : new THREE.Vector3(0, 1, 0);
  return other.cross(along).normalize();
}

// WebGL's lines are one pixel wide, so curves and symbols are made of rods.
// Each is [from, to, radius at the first, radius at the second].
function rodGeometry(rods) {
  const SIDES = 6, corners = [], triangles = [];
  for (const [from, to, firstRadius, lastRadius = firstRadius] of rods) {
    const along = to.clone().sub(from).normalize(), across = perpendicularTo(along);
    const first = corners.length / 3;
    for (let side = 0; side < SIDES; side++) {
      corners.push(
          ...from.clone().addScaledVector(across, firstRadius).toArray(),
          ...to.clone().addScaledVector(across, lastRadius).toArray());
      const here = first + 2 * side, next = first + 2 * ((side + 1) % SIDES);
      triangles.push(here, next, next + 1, here, next + 1, here + 1);
      across.applyAxisAngle(along, 2 * Math.PI / SIDES);
    }
  }
  return indexedGeometry(new THREE.Float32BufferAttribute(corners, 3), Uint32Array.from(triangles));
}

const rodsThrough = (points, radius) => points.slice(1).map((to, i) => [points[i], to, radius]);
