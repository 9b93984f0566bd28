// What the user has chosen to see is one plain object, the view. A control only asks to change it;
// the picture, its legend, the peaks and the controls themselves are then all drawn from it.

const BY_PATCH = 'By patch', SWITCHES = ['cutaway', 'elements', 'numbers'];

class Viewer {
  constructor({frames, loadCases, run}) {
    Object.assign(this, {frames, loadCases, run, best: frames[frames.length - 1]});
    this.peaks = new Table('', ['Patch', 'Peak', 'Least', 'Greatest', 'x', 'y', 'z', 'u', 'v']);
    $('peaks').append(this.peaks.node);
    $('worst').hidden = false;
    $('timeline').hidden = frames.length < 2;
    this.listPatches();
    this.listen();
    try {
      this.stage = new Stage(boundsOf(frames));
    } catch (error) {
      $('stage').append(html('p', {id: 'failure'}, [error.message]));
      $('views').hidden = true;
    }
  }

  // Starts at the field that klua put first, or where the user was before leaving the page.
  // `onDraw` is told of each view.
  start(firstField, onDraw) {
    this.onDraw = onDraw;
    const {loadCase = 0, title = BY_PATCH} = this.fieldNamed(firstField) || {};
    this.view = {
      frame: this.frames.length - 1,
      hidden: [],
      hiddenLayers: ['Reactions', 'Weight'],
      numbers: true
    };
    const cameBack = performance.getEntriesByType('navigation')[0]?.type === 'back_forward';
    const earlier =
        cameBack && history.state?.length === $('data').textContent.length && history.state;
    this.choose(loadCase, title, !this.isLabelled);
    if (earlier) this.change(earlier.view, this.stage && earlier.from);
  }

  listen() {
    const on = (id, event, action) => $(id).addEventListener(event, () => action($(id)));
    on('case', 'change', ({value}) => this.choose(+value, this.view.title));
    on('field', 'change', ({value}) => this.choose(this.view.loadCase, value));
    on('deformation', 'input', ({value}) => this.change({scale: +formatNumber(+value, 2)}));
    on('scale', 'change', ({value}) => this.change({scale: Math.max(0, +value)}));
    on('lock', 'change',
       ({checked}) => this.change({lock: checked ? this.shown.range : undefined}));
    ['low', 'high'].forEach((id, end) => on(id, 'change', ({valueAsNumber}) => {
                              const lock =
                                  Object.assign([...this.shown.range], {[end]: valueAsNumber});
                              this.change(lock[0] < lock[1] ? {lock} : {});
                            }));
    for (const id of SWITCHES) on(id, 'change', ({checked}) => this.change({[id]: checked}));
    on('all', 'click', () => this.change({hidden: []}));
    on('none', 'click', () => this.change({hidden: this.patchBoxes.map((_, i) => i)}));
    on('patches', 'mouseleave', () => this.stage?.highlight(-1));
    on('reveal', 'click', () => this.reveal());
    on('save', 'click', async () => {
      download(this.describe().join(' '), 'png', await composePicture(this.stage.canvas));
    });
    const directions = {x: [-1, 0, 0], y: [0, -1, 0], z: [0, -1e-4, 1]};
    for (const control of document.querySelectorAll('[data-view]')) {
      control.addEventListener('click', () => {
        this.change({}, directions[control.dataset.view] || this.stage.camera.obliques()[0]);
      });
    }
    window.addEventListener('resize', () => {
      if (this.stage?.resize()) this.change({}, this.stage.camera.fittedFrom);
    });
    // A browser may put back the values that the controls had when the page was left.
    window.addEventListener('pageshow', () => setTimeout(() => this.drawControls()));
  }

  // A line of a list, whose box takes `key` out of the view's list `hiddenList`.
  entry(hiddenList, key, colour, name, note) {
    const box = html('input', {type: 'checkbox', autocomplete: 'off'});
    box.addEventListener('change', () => {
      const others = this.view[hiddenList].filter(other => other !== key);
      this.change({[hiddenList]: box.checked ? others : [...others, key]});
    });
    const swatch = html('i', {class: 'swatch', style: `background: ${colour}`});
    const parts = [box, swatch, html('span', {title: name}, [name]), html('small', {}, [note])];
    return html('li', {}, [html('label', {}, parts)]);
  }

  listPatches() {
    const patches = this.best.items.filter(isPatch);
    this.isLabelled = patches.some(item => item.label);
    $('numbers-row').hidden = !this.isLabelled;
    $('patches-title').textContent = this.isLabelled ? 'Faces' : 'Patches';
    refill($('patches'), patches.map(({name, label, isTroubled}, i) => {
      const colour = isTroubled ? TROUBLE_COLOUR : patchColour(i);
      const entry = this.entry('hidden', i, colour, name, label || (isTroubled ? 'trouble' : ''));
      entry.addEventListener('mouseenter', () => this.stage?.highlight(i));
      return entry;
    }));
    this.patchBoxes = [...$('patches').querySelectorAll('input')];

    const things = this.frames.flatMap(({items, symbols}) => [...items, ...symbols]);
    this.layers = [...new Set(things.flatMap(({layer}) => layer || []))];
    refill(
        $('layers'),
        this.layers.map(layer => this.entry('hiddenLayers', layer, layerColour(layer), layer, '')));
    refill($('case'), this.loadCases.map((name, value) => html('option', {value}, [name])));
    $('case-row').hidden = !this.loadCases.length;
  }

  fieldNamed(name) {
    return this.best.fields.find(field => field.name === name);
  }

  // Shows a field of the best design, as a table's row asks.
  goTo(field) {
    this.view.frame = this.frames.length - 1;
    this.choose(field.loadCase ?? this.view.loadCase, field.title);
    $('worst').scrollIntoView();
    $('field').focus({preventScroll: true});
  }

  channelOf(frame, {loadCase, title}) {
    return channelsOf(frame, loadCase).find(channel => channel.title === title);
  }

  // Enough to see, but never less than life for a real displacement.
  naturalScale(field) {
    const [peak] = rankedExtremes(this.best.items, {field, index: 3});
    const size = this.stage?.camera.size || 1;
    const visible = peak?.value > 0 ? roundUp(0.03 * size / peak.value) : 1;
    return field.isMode ? visible : Math.max(1, visible);
  }

  // Goes to a field, or to the load case's first if it lacks that one. Unless the user has set the
  // camera, it turns to the peak.
  choose(loadCase, wanted, opensInside = false) {
    const offered = channelsOf(this.best, loadCase), {view} = this;
    const channel = wanted === BY_PATCH ? undefined :
                                          offered.find(({title}) => title === wanted) ||
            offered.find(({field}) => field.loadCase === loadCase) || offered[0];
    const title = channel?.title || BY_PATCH, shape = channel?.field.shape;
    const natural = shape === undefined ? 0 : this.naturalScale(this.fieldNamed(shape));
    const deforms = shape !== undefined && (!this.run || channel.field.isMode);
    if (shape !== view.shape) Object.assign(view, {shape, natural, scale: deforms ? natural : 0});
    Object.assign(view, {loadCase, title, lock: title === view.title ? view.lock : undefined});
    if (this.stage && (!this.shown || this.isAutomatic && this.stage.camera.fittedFrom))
      this.reveal(opensInside || view.cutaway);
    else
      this.change({});
  }

  reveal(opensInside = false) {
    this.build();
    this.shown.cutaway = this.view.cutaway = this.stage.reveal(opensInside);
    this.isAutomatic = true;
    this.finish();
  }

  // `from` is a direction to look from, if the camera is to be fitted again.
  change(changes, from) {
    Object.assign(this.view, changes);
    this.build();
    if (from && from !== this.stage.camera.fittedFrom) this.isAutomatic = false;
    if (from) this.stage.look(from);
    this.finish();
  }

  build() {
    const {view} = this, frame = this.frames[view.frame], channel = this.channelOf(frame, view);
    const isOn = thing =>
        belongsTo(thing, view.loadCase) && !view.hiddenLayers.includes(thing.layer);
    const isShown = index => !view.hidden.includes(index);
    const items = frame.items.filter(
        (item, i) => isOn(item) && (item.hosts ? item.hosts.some(isShown) : isShown(i)));
    const symbols = frame.symbols.filter(symbol => isOn(symbol) && isShown(symbol.host));
    const extremes = channel ? rankedExtremes(items, channel) : [];
    const ownRange = extremes.length ? rangeOf(extremes) : undefined;
    const range = ownRange && (view.lock || ownRange), shape = channel?.field.shape;
    this.shown = {...view, frame, items, symbols, channel, extremes, ownRange, range, shape};
    this.shown.peak = extremes[0];
    this.drawControls();
    if (this.stage?.resize() && this.stage.camera.fittedFrom) this.isResized = true;
    this.stage?.build(this.shown);
  }

  finish() {
    const {view, stage, shown: {range, ownRange}} = this, lines = this.describe();
    if (this.isResized) stage.look(stage.camera.fittedFrom);
    this.isResized = false;
    drawLegend(lines, range, ownRange);
    stage?.canvas.setAttribute('aria-label', lines.join('. '));
    stage?.settle();
    this.drawPeaks();
    this.onDraw(view);
    const from = this.stage?.camera.fittedFrom;
    history.replaceState({view, from, length: $('data').textContent.length}, '');
  }

  // What the picture shows, in a few lines.
  describe() {
    const {view, shown: {frame, channel, range, shape}} = this, note = channel?.field.note;
    const ofCase =
        (channel?.field.loadCase ?? frame.symbols.find(s => s.loadCase === view.loadCase));
    const design = frame === this.best ? 'best design' : `iteration ${frame.iteration}`;
    const setting = [
      ofCase !== undefined && this.loadCases[view.loadCase], this.run && design,
      shape !== undefined && view.scale > 0 && `deformed \u00d7 ${formatNumber(view.scale)}`,
      range && view.lock && 'legend locked'
    ].filter(Boolean).join(' \u00b7 ');
    return [note ? `${view.title}: ${note}` : view.title, setting].filter(Boolean);
  }

  describePeak() {
    const {view, shown: {frame, channel, peak, extremes}} = this;
    const isKept = frame.fields.some(field => field.loadCase === view.loadCase);
    if (!isKept && frame === this.best && this.loadCases.length)
      return `The report had no room for the picture of ${
          this.loadCases[view.loadCase]}. Its peaks are in the table of load cases, and state:write draws it.`;
    if (view.title === BY_PATCH) return '';
    if (!channel) return `${view.title} was not kept for iteration ${frame.iteration}.`;
    if (!peak) return 'Nothing that has this field is shown.';
    const isPartial = extremes.length < rankedExtremes(frame.items, channel).length;
    const size = this.stage?.camera.size || 1;
    const at = peak.point.map(x => formatNumber(Math.abs(x) < 1e-9 * size ? 0 : x, 4)).join(', ');
    return `Peak${isPartial ? ' of the patches shown' : ''}: ${formatNumber(peak.value)} in ${
        peak.item.name}, at (${at})`;
  }

  drawPeaks() {
    const {view, shown: {frame, channel, items}} = this;
    const own = frame.items.filter(item => belongsTo(item, view.loadCase));
    this.peaks.node.hidden = !channel;
    if (!channel) return;
    const size = this.stage?.camera.size || 1;
    const rows =
        rankedExtremes(own, channel)
            .map(
                ({item, value, low, high, point, u, v}) =>
                    [{
                      value: item.name,
                      text: items.includes(item) ? item.name : `${item.name} (hidden)`
                    },
                     value, low, high, ...point.map(x => Math.abs(x) < 1e-9 * size ? 0 : x), u, v]);
    const [title, setting = ''] = this.describe();
    this.peaks.show(
        rows, `${title}, by patch`, setting.replace(/( \u00b7 )?(deformed|legend).*/, ''));
  }

  drawControls() {
    const {view, shown: {frame, channel, range, shape}} = this;
    const label = ({title}) => {
      const note = this.channelOf(frame, {...view, title})?.field.note;
      return html('option', {value: title}, [note ? `${title}: ${note}` : title]);
    };
    const options = [...channelsOf(this.best, view.loadCase), {title: BY_PATCH}].map(label);
    if (options.map(option => option.text).join('') !== $('field').textContent)
      refill($('field'), options);
    $('field-row').hidden = options.length < 2;
    $('field').value = view.title;
    $('case').value = view.loadCase;
    $('peak').textContent = this.describePeak();
    $('reveal').hidden = !this.best.fields.length;

    $('range-row').hidden = $('lock-row').hidden = !range;
    if (range) ['low', 'high'].forEach((id, end) => $(id).value = formatNumber(range[end], 4));
    $('lock').checked = Boolean(view.lock);
    $('deformation-row').hidden = shape === undefined;
    $('deformation').max = Math.max(4 * view.natural, view.scale) || 1;
    $('deformation').value = $('scale').value = view.scale || 0;
    for (const id of SWITCHES) $(id).checked = Boolean(view[id]);

    $('patches').classList.toggle('by-field', Boolean(channel));
    this.patchBoxes.forEach((box, i) => box.checked = !view.hidden.includes(i));
    const things = [...frame.items, ...frame.symbols].filter(
        thing => belongsTo(thing, view.loadCase) && thing.glyph !== 'link');
    this.layers.forEach((layer, i) => {
      const entry = $('layers').children[i], count = things.filter(t => t.layer === layer).length;
      entry.querySelector('input').checked = !view.hiddenLayers.includes(layer);
      entry.querySelector('small').textContent = count;
    });
    $('iteration').value = view.frame;
  }
}
