// The camera, and the mouse and keys that move it.

class Camera extends THREE.OrthographicCamera {
  // `extent` is the model's, about the origin. `onMove` is called whenever the camera has moved.
  constructor(canvas, extent, onMove) {
    const size = extent.length() || 1;
    super(-1, 1, 1, -1, 0, 8 * size);
    Object.assign(this, {extent, size});
    this.up.set(0, 0, 1);
    const lamp = new THREE.DirectionalLight(0xffffff, 0.28);
    lamp.position.set(-0.35 * size, 0.6 * size, size);
    this.add(lamp, lamp.target);

    this.controls = new THREE.OrbitControls(this, canvas);
    Object.assign(this.controls, {screenSpacePanning: true, enableKeys: false});
    this.controls.addEventListener('change', () => {
      if (!this.isFitting) this.fittedFrom = null;
      this.updateMatrixWorld();
      if (!this.isFitting) onMove();
    });
    canvas.addEventListener('keydown', event => this.press(event));
  }

  resize(width, height) {
    const half = this.size / 2, right = half * width / height;
    Object.assign(this, {width, height, left: -right, right, top: half, bottom: -half});
    this.updateProjectionMatrix();
  }

  get pixel() {
    return this.size / this.zoom / this.height;
  }

  get sight() {
    return this.getWorldDirection(new THREE.Vector3());
  }

  toScreen(point) {
    const {x, y} = point.clone().project(this);
    return {x: (x + 1) / 2 * this.width, y: (1 - y) / 2 * this.height};
  }

  // The oblique places to look from, the most usual first: from above, the longer side across.
  obliques() {
    const [x, y, z] = this.extent.y > this.extent.x ? [-1, -0.62, 0.85] : [-0.62, -1, 0.85];
    return [z, -z].flatMap(z => [[x, y, z], [-x, y, z], [x, -y, z], [-x, -y, z]]);
  }

  // Looks from that direction, and fills the picture with the points but for `margin` pixels on the
  // left. `fittedFrom` then stays until the user moves the camera.
  fit(from, points, margin) {
    const target = this.controls.target.set(0, 0, 0), seen = new THREE.Box3();
    this.position.set(...from).setLength(4 * this.size);
    this.lookAt(target);
    this.updateMatrixWorld();
    const point = new THREE.Vector3();
    for (const positions of points)
      for (let i = 0; i < positions.count; i++)
        seen.expandByPoint(
            point.fromBufferAttribute(positions, i).applyMatrix4(this.matrixWorldInverse));
    if (!seen.isEmpty()) {
      const sides = seen.getSize(new THREE.Vector3()), share = Math.min(0.2, margin / this.width);
      this.zoom = 1.64 * Math.min((1 - share) * this.right / sides.x, this.top / sides.y, 1e3);
      const shift = seen.getCenter(point).setZ(0);
      shift.x -= share * this.right / this.zoom;
      this.position.add(shift.applyQuaternion(this.quaternion));
      target.add(shift);
    }
    this.updateProjectionMatrix();
    this.isFitting = true;
    this.controls.update();
    Object.assign(this, {isFitting: false, fittedFrom: from}).updateMatrixWorld();
  }

  press(event) {
    const zoom = {'+': 1.2, '=': 1.2, '-': 1 / 1.2}[event.key];
    const arrow = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [
                     0, -1
                   ]}[event.key];
    if (event.ctrlKey || event.altKey || event.metaKey || !(zoom || arrow)) return;
    event.preventDefault();
    const {target} = this.controls, TURN = Math.PI / 18;
    if (zoom) {
      this.zoom *= zoom;
      this.updateProjectionMatrix();
    } else if (event.shiftKey) {
      const shift = new THREE.Vector3(...arrow, 0).multiplyScalar(-30 * this.pixel);
      this.position.add(shift.applyQuaternion(this.quaternion));
      target.add(shift);
    } else {
      const arm = this.position.sub(target), across = this.up.clone().cross(arm).normalize();
      const tilt = arm.angleTo(this.up), wanted = tilt + TURN * arrow[1];
      arm.applyAxisAngle(across, THREE.Math.clamp(wanted, 1e-4, Math.PI - 1e-4) - tilt);
      arm.applyAxisAngle(this.up, -TURN * arrow[0]).add(target);
    }
    this.controls.update();
    this.controls.dispatchEvent({type: 'change'});
  }
}
