// Which patch is in front at each pixel, found by drawing each in a colour that is its number.

class Visibility {
  constructor(renderer, camera, meshes) {
    const size = renderer.getSize(new THREE.Vector2());
    this.width = Math.max(1, Math.round(size.x / 2));
    this.height = Math.max(1, Math.round(size.y / 2));
    this.camera = camera;
    this.meshes = meshes;
    const scene = new THREE.Scene(), target = new THREE.WebGLRenderTarget(this.width, this.height);
    scene.background = new THREE.Color(0);
    meshes.forEach((mesh, i) => {
      const material = new THREE.MeshBasicMaterial({color: i + 1, side: THREE.DoubleSide});
      scene.add(new THREE.Mesh(mesh.geometry, material));
    });
    const pixels = new Uint8Array(4 * this.width * this.height);
    renderer.setRenderTarget(target);
    renderer.render(scene, camera);
    renderer.readRenderTargetPixels(target, 0, 0, this.width, this.height, pixels);
    renderer.setRenderTarget(null);
    target.dispose();
    // Positions in `meshes`, or -1; the bottom row first.
    this.front = new Int32Array(this.width * this.height)
                     .map((_, i) => (pixels[4 * i + 1] << 8 | pixels[4 * i + 2]) - 1);
  }

  // The area of a mesh, in pixels, that lies behind each mesh, itself included.
  areasBehind({geometry}) {
    const positions = geometry.attributes.position, corners = geometry.index.array;
    const point = new THREE.Vector3(), areas = new Map(), x = [], y = [];
    for (let i = 0; i < positions.count; i++) {
      point.fromBufferAttribute(positions, i).project(this.camera);
      x.push((point.x + 1) / 2 * this.width);
      y.push((point.y + 1) / 2 * this.height);
    }
    for (let i = 0; i < corners.length; i += 3) {
      const a = corners[i], b = corners[i + 1], c = corners[i + 2];
      const column = Math.floor((x[a] + x[b] + x[c]) / 3),
            row = Math.floor((y[a] + y[b] + y[c]) / 3);
      const front = column >= 0 && column < this.width ? this.front[row * this.width + column] : -1;
      const area = Math.abs((x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a])) / 2;
      if (front >= 0) areas.set(front, (areas.get(front) || 0) + area);
    }
    return areas;
  }

  // The meshes that are mostly hidden, and those that do the hiding.
  concealment() {
    const seen = this.meshes.map(() => 0), hides = this.meshes.map(() => 0);
    const hidden = this.meshes.filter((mesh, i) => {
      const areas = this.areasBehind(mesh);
      seen[i] = areas.get(i) || 0;
      if (seen[i] >= 0.4 * [...areas.values()].reduce((a, b) => a + b, 0)) return false;
      for (const [front, area] of areas) hides[front] += area;
      return true;
    });
    const covers =
        this.meshes.filter((mesh, i) => hides[i] > 0.3 * seen[i] && !hidden.includes(mesh));
    return {hidden, covers};
  }

  // For each mesh that shows, the point of the screen that is deepest inside it; roomiest first.
  // One that only peeps through a crack gets none.
  anchors() {
    const {width, front} = this, depth = new Uint16Array(front.length), best = [];
    const via = (i, other) => front[other] === front[i] ? depth[other] + 1 : 1;
    for (let i = 0; i < front.length; i++) depth[i] = Math.min(via(i, i - 1), via(i, i - width));
    for (let i = front.length - 1; i >= 0; i--) {
      depth[i] = Math.min(depth[i], via(i, i + 1), via(i, i + width));
      if (front[i] < 0) continue;
      const anchor = best[front[i]];
      if (!anchor || depth[i] > anchor.depth)
        best[front[i]] = {mesh: this.meshes[front[i]], depth: depth[i], pixels: [i]};
      else if (depth[i] === anchor.depth)
        anchor.pixels.push(i);
    }
    return best.filter(({depth}) => depth > 1)
        .sort((a, b) => b.depth - a.depth)
        .map(({mesh, pixels}) => {
          const i = pixels[pixels.length >> 1];
          return {mesh, x: 2 * (i % width) + 1, y: 2 * (this.height - Math.floor(i / width)) - 1};
        });
  }
}
