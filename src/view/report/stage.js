// The picture: its camera, and what is drawn. It is redrawn only when something changes.

class Stage {
  // Throws if the browser has no WebGL.
  constructor(bounds) {
    const canvas = html('canvas');
    const context = canvas.getContext('webgl', {antialias: true, preserveDrawingBuffer: true});
    if (!context) throw new Error('The picture needs WebGL, which this browser has turned off.');
    $('stage').prepend(canvas);
    this.renderer = new THREE.WebGLRenderer({canvas, context});
    this.renderer.setPixelRatio(window.devicePixelRatio);
    this.centre = bounds.getCenter(new THREE.Vector3());
    this.extent = bounds.getSize(new THREE.Vector3());
    this.size = this.extent.length() || 1;
    this.spectrum = spectrumTexture();
    this.surfaces = [];
    this.curves = [];

    this.camera = new THREE.OrthographicCamera(-1, 1, 1, -1, 0, 8 * this.size);
    this.camera.up.set(0, 0, 1);
    const lamp = new THREE.DirectionalLight(0xffffff, 0.4);
    lamp.position.set(-0.35 * this.size, 0.6 * this.size, this.size);
    this.camera.add(lamp, lamp.target);
    this.model = new THREE.Group();
    this.scene =
        new THREE.Scene().add(this.camera, this.model, new THREE.AmbientLight(0xffffff, 0.66));
    this.scene.background = new THREE.Color(0xffffff);

    this.controls = new THREE.OrbitControls(this.camera, canvas);
    this.controls.screenSpacePanning = true;
    this.controls.addEventListener('change', () => this.onCameraMove());
    this.controls.addEventListener('start', () => this.fittedView = null);
    canvas.addEventListener('mousemove', event => this.describePoint(event));
    canvas.addEventListener('mouseleave', () => $('tip').hidden = true);
    canvas.addEventListener('webglcontextrestored', () => this.render());
    window.addEventListener('resize', () => {
      this.resize();
      if (this.fittedView)
        this.look(this.fittedView);
      else
        this.settle();
    });
    this.resize();
  }

  resize() {
    const {clientWidth: width, clientHeight: height} = $('stage'), half = this.size / 2;
    this.renderer.setSize(width, height, false);
    const right = half * width / height;
    Object.assign(this.camera, {left: -right, right, top: half, bottom: -half});
    this.camera.updateProjectionMatrix();
  }

  // `view` is "x", "y", "z", or "home": obliquely from above, with the longer side across.
  look(view) {
    const home = this.extent.y > this.extent.x ? [-1, -0.62, 0.85] : [-0.62, -1, 0.85];
    const from = {home, x: [-1, 0, 0], y: [0, -1, 0], z: [0, -1e-4, 1]}[view];
    const {camera, controls} = this;
    this.fittedView = view;  // until the user moves the camera
    controls.target.set(0, 0, 0);
    camera.position.set(...from).setLength(4 * this.size);
    camera.lookAt(controls.target);
    camera.updateMatrixWorld();
    const seen = new THREE.Box3(), point = new THREE.Vector3();
    for (const {geometry: {attributes: {position}}} of this.surfaces)
      for (let i = 0; i < position.count; i++)
        seen.expandByPoint(camera.worldToLocal(point.fromBufferAttribute(position, i)));
    if (!seen.isEmpty()) {
      const sides = seen.getSize(new THREE.Vector3());
      const legend = this.style.field ? Math.min(0.2, 110 / $('stage').clientWidth) : 0;
      camera.zoom =
          1.76 * Math.min((1 - legend) * camera.right / sides.x, camera.top / sides.y, 1e3);
      const shift = seen.getCenter(point).setZ(0);
      shift.x -= legend * camera.right / camera.zoom;
      camera.position.add(shift.applyQuaternion(camera.quaternion));
      controls.target.add(shift);
    }
    camera.updateProjectionMatrix();
    controls.update();
    this.settle();
  }

  // `style` has field, range, shape, scale, elements, cutaway, numbers, and isShown(item, index).
  show(items, style) {
    this.model.traverse(({geometry}) => geometry && geometry.dispose());
    this.model.children.length = 0;
    Object.assign(this, {style, surfaces: [], curves: []});
    items.forEach((item, index) => {
      if (!style.isShown(item, index)) return;
      const positions = positionsOf(item, this.centre, style.shape, style.scale);
      const mesh = item.kind ? this.makeCurve(item) : this.makeSurface(item, index, positions);
      mesh.userData = {item, index, positions};
      (item.kind ? this.curves : this.surfaces).push(mesh);
      this.model.add(mesh);
    });
    this.settle();
  }

  makeCurve(item) {
    const material = new THREE.MeshBasicMaterial({color: KIND_COLOURS.get(item.kind)});
    return new THREE.Mesh(new THREE.BufferGeometry(), material);
  }

  makeSurface(item, index, positions) {
    const {field, range, elements} = this.style;
    const geometry = indexedGeometry(positions, item.triangles);
    geometry.computeVertexNormals();
    if (field) geometry.setAttribute('uv', spectrumPlaces(sizesOf(item, field), range));
    const material = new THREE.MeshLambertMaterial({
      ...(field ? {map: this.spectrum} : {color: patchColour(index)}),
      side: THREE.DoubleSide,
      polygonOffset: true,  // lets lines on the surface show
      polygonOffsetFactor: 1,
      polygonOffsetUnits: 1,
    });
    const lines = (indices, opacity) => new THREE.LineSegments(
        indexedGeometry(positions, indices),
        new THREE.LineBasicMaterial({color: 0x1d2733, transparent: true, opacity}));
    const mesh = new THREE.Mesh(geometry, material).add(lines(outlineOf(item), 0.6));
    return elements ? mesh.add(lines(item.segments, 0.25)) : mesh;
  }

  survey(meshes) {
    this.camera.updateMatrixWorld();
    return new Survey(this.renderer, this.camera, meshes);
  }

  solidSurfaces() {
    return this.surfaces.filter(mesh => !mesh.material.transparent);
  }

  // What depends on the view, but is too slow to follow the camera as it moves.
  settle() {
    clearTimeout(this.timer);
    const covers = this.style.cutaway ? this.survey(this.surfaces).concealment().covers : [];
    for (const mesh of this.surfaces) {
      const transparent = covers.includes(mesh);
      Object.assign(
          mesh.material, {transparent, opacity: transparent ? 0.13 : 1, depthWrite: !transparent});
    }
    const pixel = this.size / this.camera.zoom / $('stage').clientHeight;
    const radius = (this.curves.length > 100 ? 0.7 : 1) * pixel;
    for (const curve of this.curves) {
      curve.geometry.dispose();
      curve.geometry = tubeGeometry(curve.userData.positions, radius);
    }
    this.placeLabels();
    this.render();
  }

  placeLabels() {
    const placed = [];
    const labelled = this.style.numbers && this.surfaces.some(mesh => mesh.userData.item.label);
    for (const anchor of labelled ? this.survey(this.solidSurfaces()).anchors() : []) {
      const isNear = ({x, y}) => Math.abs(x - anchor.x) < 24 && Math.abs(y - anchor.y) < 15;
      if (!placed.some(isNear)) placed.push(anchor);
    }
    const label = ({mesh, x, y}) =>
        html('span', {style: `left: ${x}px; top: ${y}px`}, [mesh.userData.item.label]);
    refill($('labels'), placed.map(label));
  }

  onCameraMove() {
    refill($('labels'), []);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.settle(), 150);
    this.renderSoon();
  }

  highlight(index) {
    for (const {material, userData} of this.surfaces)
      material.emissive.set(userData.index === index ? 0x553300 : 0);
    this.renderSoon();
  }

  describePoint({offsetX: x, offsetY: y, buttons}) {
    const {clientWidth: width, clientHeight: height} = $('stage'), tip = $('tip');
    const caster = new THREE.Raycaster();
    caster.setFromCamera({x: 2 * x / width - 1, y: 1 - 2 * y / height}, this.camera);
    const [hit] = buttons ? [] : caster.intersectObjects([...this.solidSurfaces(), ...this.curves]);
    tip.hidden = !hit;
    if (!hit) return;
    const {item} = hit.object.userData, {field, range} = this.style;
    tip.textContent = item.label ? `${item.label}: ${item.name}` : item.name;
    if (item.kind) tip.append(`\n${item.kind}`);
    if (field && hit.uv && hit.uv.y === 0)
      tip.append(`\n${field.title.split(':')[0]}: ${
          formatNumber(range[0] + hit.uv.x * (range[1] - range[0]), 3)}`);
    tip.style.left = `${Math.min(x + 14, width - tip.offsetWidth)}px`;
    tip.style.top = `${y + 70 < height ? y + 16 : y - 8 - tip.offsetHeight}px`;
  }

  renderSoon() {
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.render());
  }

  render() {
    cancelAnimationFrame(this.request);
    this.renderer.render(this.scene, this.camera);
    const turn = this.camera.quaternion.clone().conjugate();
    refill($('axes'), ['#c2272d', '#1d8a3e', '#1f66c1'].flatMap((colour, axis) => {
      const {x, y} = new THREE.Vector3().setComponent(axis, 1).applyQuaternion(turn);
      return [
        svg('line', {x2: 24 * x, y2: -24 * y, stroke: colour, 'stroke-width': 1.5}),
        svg('text', {x: 32 * x, y: 4 - 32 * y, fill: colour}, ['xyz'[axis]]),
      ];
    }));
  }
}
