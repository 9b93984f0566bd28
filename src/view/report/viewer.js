// The controls beside the picture.

class Viewer {
  constructor({frames, fields, run}) {
    Object.assign(this, {frames, fields, frame: frames.length - 1});
    this.hiddenPatches = new Set();
    this.hiddenKinds = new Set();
    unpackFrames(frames, fields);
    this.stage = new Stage(boundsOf(frames));

    const options = fields.map((field, i) => html('option', {value: i}, [field.title]));
    refill($('field'), [...options, html('option', {value: -1}, ['By patch'])]);
    $('field').value = fields.findIndex(field => field.shape);
    this.startsDeformed = !run;
    this.listen();
    this.listPatches();
    this.chooseField();
    this.stage.look('home');
    const {hidden} = this.stage.survey(this.stage.surfaces).concealment();
    $('cutaway').checked = hidden.length >= 3 && $('numbers-row').hidden;
    this.showFrame(this.frame);
  }

  listen() {
    const on = (id, event, action) => $(id).addEventListener(event, action);
    on('field', 'change', () => this.chooseField());
    on('deformation', 'input',
       () => this.setScale(Number(formatNumber(+$('deformation').value, 2))));
    on('scale', 'change', () => this.setScale(+$('scale').value));
    for (const id of ['limit', 'cutaway', 'elements', 'numbers'])
      on(id, 'input', () => this.draw());
    on('all', 'click', () => this.showAllPatches(true));
    on('none', 'click', () => this.showAllPatches(false));
    on('patches', 'mouseleave', () => this.stage.highlight(-1));
    for (const button of $('views').children)
      button.addEventListener('click', () => this.stage.look(button.dataset.view));
  }

  // A line of a list, whose box takes `key` out of the set `hidden`.
  entry(hidden, key, colour, name, note) {
    const box = Object.assign(html('input', {type: 'checkbox'}), {checked: !hidden.has(key)});
    box.addEventListener('change', () => {
      box.checked ? hidden.delete(key) : hidden.add(key);
      this.draw();
    });
    const swatch = html('i', {class: 'swatch', style: `background: ${colour}`});
    const parts = [box, swatch, html('span', {title: name}, [name]), html('small', {}, [note])];
    return html('li', {}, [html('label', {}, parts)]);
  }

  patches() {
    return this.frames[0].items.filter(item => !item.kind);
  }

  listPatches() {
    const labelled = this.patches().some(item => item.label);
    $('numbers-row').hidden = !labelled;
    $('patches-title').textContent = labelled ? 'Faces' : 'Patches';
    refill($('patches'), this.patches().map((item, i) => {
      const entry = this.entry(this.hiddenPatches, i, patchColour(i), item.name, item.label || '');
      entry.addEventListener('mouseenter', () => this.stage.highlight(i));
      return entry;
    }));
  }

  showAllPatches(shown) {
    this.patches().forEach(
        (_, i) => shown ? this.hiddenPatches.delete(i) : this.hiddenPatches.add(i));
    this.listPatches();
    this.draw();
  }

  showFrame(frame) {
    this.frame = frame;
    const entries = [...KIND_COLOURS].flatMap(([kind, colour]) => {
      const count = this.frames[frame].items.filter(item => item.kind === kind).length;
      return count ? [this.entry(this.hiddenKinds, kind, colour, kind, count)] : [];
    });
    refill($('kinds'), entries);
    $('joints').hidden = !entries.length;
    this.draw();
  }

  chooseField() {
    this.field = this.fields[$('field').value];
    $('limit').value = 100;
    $('limit-row').hidden = $('legend').hidden = !this.field;
    $('patches').classList.toggle('by-field', Boolean(this.field));
    const wanted = this.fields.find(({name}) => this.field && name === this.field.shape);
    const shape = wanted || this.shape;
    $('deformation-row').hidden = !shape;
    if (shape === this.shape) return this.draw();

    // Enough to see, but never less than life for a real displacement.
    const peak = rangeOf(this.frames, shape)[1];
    const visible = peak > 0 ? roundUp(0.04 * this.stage.size / peak) : 1;
    const isReal = shape.name.startsWith('displacement');
    const natural = isReal ? Math.max(1, visible) : visible;
    this.shape = shape;
    $('deformation').max = 4 * natural;
    this.setScale(this.startsDeformed || !isReal ? natural : 0);
  }

  setScale(scale) {
    this.scale = $('deformation').value = $('scale').value = scale;
    this.draw();
  }

  draw() {
    const {field, shape, scale, hiddenPatches, hiddenKinds} = this;
    const [low, high] = field ? colourRange(this.frames, this.frame, field) : [0, 1];
    const limit = $('limit').value / 100, range = [low, low + limit * (high - low)];
    if (field) drawLegend(field, range, limit < 1);
    const isShown = ({kind, hosts}, index) => kind ?
        !hiddenKinds.has(kind) && hosts.some(host => !hiddenPatches.has(host)) :
        !hiddenPatches.has(index);
    const [elements, cutaway, numbers] =
        ['elements', 'cutaway', 'numbers'].map(id => $(id).checked);
    this.stage.show(
        this.frames[this.frame].items,
        {field, range, shape, scale, elements, cutaway, numbers, isShown});
  }
}
