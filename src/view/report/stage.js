// The picture: draws what the viewer chose, and tells what is where. It is redrawn only when
// something changes.

class Stage {
  // Throws if the browser has no WebGL.
  constructor(bounds) {
    const canvas = this.canvas =
        html('canvas', {tabindex: 0, role: 'img', 'aria-describedby': 'hint'});
    const context = canvas.getContext('webgl', {antialias: true, preserveDrawingBuffer: true});
    if (!context) throw new Error('The picture needs WebGL, which this browser has turned off.');
    $('stage').prepend(canvas);
    this.renderer = new THREE.WebGLRenderer({canvas, context});
    this.centre = bounds.getCenter(new THREE.Vector3());
    this.camera =
        new Camera(canvas, bounds.getSize(new THREE.Vector3()), () => this.onCameraMove());
    this.spectrum = spectrumTexture();
    this.model = new THREE.Group();
    this.scene =
        new THREE.Scene().add(this.camera, this.model, new THREE.AmbientLight(0xffffff, 0.76));
    this.scene.background = new THREE.Color(0xffffff);

    canvas.addEventListener('mousemove', event => this.pointAt(event.buttons ? null : event));
    canvas.addEventListener('mouseleave', () => this.pointAt(null));
    canvas.addEventListener('webglcontextrestored', () => this.render());
    window.addEventListener('scroll', () => this.pointAt(null));
    this.resize();
  }

  // Whether its size on the page had changed.
  resize() {
    const {clientWidth: width, clientHeight: height} = $('stage');
    if (!width || !height || (width === this.camera.width && height === this.camera.height))
      return false;
    this.renderer.setPixelRatio(window.devicePixelRatio);
    this.renderer.setSize(width, height, false);
    this.camera.resize(width, height);
    $('overlay').setAttribute('viewBox', `0 0 ${width} ${height}`);
    return true;
  }

  // Builds the meshes; `settle` then draws them. `shown` has the frame, the items and symbols of it
  // to draw, channel, range, peak, shape, scale, elements, cutaway and numbers.
  build(shown) {
    this.model.traverse(({geometry}) => geometry && geometry.dispose());
    this.model.children.length = 0;
    const {frame, items, symbols, peak} = this.shown = shown;
    const placement = new Placement(this.centre, shown.shape, shown.scale);
    const vectorsOf = ({array}) => Array.from(
        {length: array.length / 3}, (_, i) => new THREE.Vector3().fromArray(array, 3 * i));
    const pointsOf = ({points, host}) =>
        vectorsOf(points).map(point => placement.place(point.toArray(), frame.items[host]));
    const isSurface = item => item.triangles.array.length > 0, isRing = s => s.glyph === 'ring';

    this.surfaces = items.filter(isSurface).map(
        item => this.makeSurface(item, frame.items.indexOf(item), placement.positionsOf(item)));
    const curves = items.filter(item => !isSurface(item));
    const curveMeshes = curves.map(item => {
      const points = vectorsOf(placement.positionsOf(item)), width = curves.length > 100 ? 0.7 : 1;
      return this.makeRods(item, points, ({pixel}) => rodsThrough(points, width * pixel));
    });
    const symbolMeshes = symbols.filter(symbol => !isRing(symbol)).map(symbol => {
      const points = pointsOf(symbol), vectors = vectorsOf(symbol.vectors);
      const longest = symbol.unit || Math.max(...vectors.map(vector => vector.length()));
      const glyph = view => (point, i) =>
          GLYPHS[symbol.glyph](point, vectors[i], {...view, longest});
      return this.makeRods(symbol, points, view => points.flatMap(glyph(view)));
    });
    this.rods = [...curveMeshes, ...symbolMeshes];
    for (const mesh of [...this.surfaces, ...this.rods]) this.model.add(mesh);

    this.markers = symbols.filter(isRing).flatMap(
        symbol => pointsOf(symbol).map(
            point => ({point, text: symbol.name, colour: layerColour(symbol.layer)})));
    this.peak = peak && {
      point: placement.place(peak.point, peak.item),
      text: formatNumber(peak.value, 4),
      colour: INK,
      mesh: this.surfaces.find(mesh => mesh.userData.thing === peak.item),
    };
    if (peak) this.markers.push(this.peak);
  }

  // Rods keep their size on the screen, so `rodsFor` makes them anew for each view.
  makeRods(thing, points, rodsFor) {
    const material =
        new THREE.MeshBasicMaterial({color: layerColour(thing.layer), side: THREE.DoubleSide});
    const positions = new THREE.Float32BufferAttribute(points.flatMap(point => point.toArray()), 3);
    return Object.assign(
        new THREE.Mesh(new THREE.BufferGeometry(), material),
        {userData: {thing, positions, rodsFor}});
  }

  makeSurface(item, index, positions) {
    const {channel, range, elements} = this.shown, values = channel && valuesOf(item, channel);
    const geometry = indexedGeometry(positions, item.triangles.array);
    geometry.computeVertexNormals();
    if (values && range) geometry.setAttribute('uv', spectrumPlaces(values, range));
    const plain = channel ? NO_VALUE_COLOUR : item.isTroubled ? TROUBLE_COLOUR : patchColour(index);
    const material = new THREE.MeshLambertMaterial({
      ...(values && range ? {map: this.spectrum} : {color: plain}),
      side: THREE.DoubleSide,
      polygonOffset: true,  // lets lines on the surface show
      polygonOffsetFactor: 1,
      polygonOffsetUnits: 1,
    });
    const lines = (indices, opacity) => new THREE.LineSegments(
        indexedGeometry(positions, indices),
        new THREE.LineBasicMaterial({color: INK, transparent: true, opacity}));
    const mesh = new THREE.Mesh(geometry, material).add(lines(outlineOf(item), 0.6));
    // What lacks the field that others show is only in the way.
    const isGhost = Boolean(range && !values) || (!isPatch(item) && !values);
    mesh.userData = {thing: item, index, positions, values, isGhost};
    return elements || !isPatch(item) ? mesh.add(lines(item.segments.array, 0.25)) : mesh;
  }

  // `from` is a direction.
  look(from) {
    const points = [...this.surfaces, ...this.rods].map(mesh => mesh.userData.positions);
    this.camera.fit(from, points, this.shown.range ? LEGEND_WIDTH : 0);
  }

  opaqueSurfaces() {
    return this.surfaces.filter(mesh => !mesh.userData.isGhost);
  }

  solidSurfaces() {
    return this.surfaces.filter(mesh => !mesh.material.transparent);
  }

  concealment() {
    return new Visibility(this.renderer, this.camera, this.opaqueSurfaces()).concealment();
  }

  // Those of the meshes that lie between a point and the eye. The triangles are only near the true
  // surface, so what is within a few pixels of the point does not count.
  meshesBefore(point, meshes) {
    const caster = new THREE.Raycaster(point, this.camera.sight.negate(), 4 * this.camera.pixel);
    return caster.intersectObjects(meshes).map(hit => hit.object);
  }

  // Turns the model so that its peak is in sight, and tells whether that takes a cutaway. A model
  // with an inside is opened if that does not take the peak's own patch away.
  reveal(opensInside) {
    const {peak} = this, obliques = this.camera.obliques();
    this.look(obliques[0]);
    const {hidden, covers} = opensInside ? this.concealment() : {hidden: []};
    const before = () => this.meshesBefore(peak.point, this.opaqueSurfaces());
    if (!peak) return hidden.length >= 3;
    if (hidden.length >= 3 && !covers.includes(peak.mesh) && !before().includes(peak.mesh))
      return true;
    for (const cutaway of [false, true]) {
      for (const from of obliques) {
        this.look(from);
        if (cutaway ? !before().includes(peak.mesh) : !before().length) return cutaway;
      }
    }
    this.look(obliques[0]);
    return true;
  }

  // What a cutaway sees through. It leaves the peak's patch if it finds others in the way.
  covers() {
    const {covers} = this.concealment(), {peak} = this;
    const before = peak ? this.meshesBefore(peak.point, this.opaqueSurfaces()) : [];
    return before.length ? [...covers.filter(mesh => mesh !== peak.mesh), ...before] : covers;
  }

  // What depends on the view, but is too slow to follow the camera as it moves.
  settle() {
    clearTimeout(this.timer);
    const covers = this.shown.cutaway ? this.covers() : [];
    for (const mesh of this.surfaces) {
      const transparent = mesh.userData.isGhost || covers.includes(mesh);
      Object.assign(
          mesh.material, {transparent, opacity: transparent ? 0.13 : 1, depthWrite: !transparent});
    }
    const {pixel, sight} = this.camera;
    for (const mesh of this.rods) {
      mesh.geometry.dispose();
      mesh.geometry = rodGeometry(mesh.userData.rodsFor({pixel, sight}));
    }
    for (const marker of this.markers)
      marker.isCovered = this.meshesBefore(marker.point, this.solidSurfaces()).length > 0;
    this.placeLabels();
    this.render();
    this.pointAt(this.pointer);
  }

  placeLabels() {
    const placed = [], meshes = this.solidSurfaces();
    const labelled = this.shown.numbers && meshes.some(mesh => mesh.userData.thing.label);
    for (const anchor of labelled ? new Visibility(this.renderer, this.camera, meshes).anchors() :
                                    []) {
      const isNear = ({x, y}) => Math.abs(x - anchor.x) < 24 && Math.abs(y - anchor.y) < 15;
      if (!placed.some(isNear)) placed.push({...anchor, text: anchor.mesh.userData.thing.label});
    }
    drawLabels(placed);
  }

  onCameraMove() {
    drawLabels([]);
    $('tip').hidden = true;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.settle(), 150);
    this.renderSoon();
  }

  highlight(index) {
    for (const {material, userData} of this.surfaces)
      material.emissive.set(userData.index === index ? 0x553300 : 0);
    this.renderSoon();
  }

  valueAt({object: {userData: {values, positions}}, face, point}) {
    const corners = [face.a, face.b, face.c];
    const weights = THREE.Triangle.getBarycoord(
        point, ...corners.map(i => new THREE.Vector3().fromBufferAttribute(positions, i)),
        new THREE.Vector3());
    return weights.dot(new THREE.Vector3(...corners.map(i => values[i])));
  }

  // The tooltip tells what is under the pointer, which is a mouse event or null.
  pointAt(pointer) {
    const {width, height} = this.camera, tip = $('tip'), caster = new THREE.Raycaster();
    tip.hidden = true;
    if (!(this.pointer = pointer)) return;
    const corner = this.canvas.getBoundingClientRect();
    const x = pointer.clientX - corner.left, y = pointer.clientY - corner.top;
    caster.setFromCamera({x: 2 * x / width - 1, y: 1 - 2 * y / height}, this.camera);
    const [hit] = caster.intersectObjects([...this.solidSurfaces(), ...this.rods]);
    if (!hit) return;
    const {thing: {name, label, layer}, values} = hit.object.userData;
    const lines = [label ? `${label}: ${name}` : name, ...(layer ? [layer] : [])];
    if (values) lines.push(`${this.shown.channel.title}: ${formatNumber(this.valueAt(hit), 3)}`);
    Object.assign(tip, {hidden: false, textContent: lines.join('\n')});
    tip.style.left = `${Math.max(0, Math.min(x + 14, width - tip.offsetWidth))}px`;
    tip.style.top = `${y + 80 < height ? y + 16 : y - 8 - tip.offsetHeight}px`;
  }

  renderSoon() {
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.render());
  }

  render() {
    cancelAnimationFrame(this.request);
    this.renderer.render(this.scene, this.camera);
    drawAxes(this.camera);
    drawMarkers(this.markers.map(marker => ({...marker, ...this.camera.toScreen(marker.point)})));
  }
}
