// Plots of curves: a run's history, and those that a scene brings.

function linearAxis(values) {
  let low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  const least = 1e-9 * Math.abs(high) || 1;
  if (high - low < least) [low, high] = [low - least, high + least];
  const step = roundUp((high - low) / 5), first = Math.floor(low / step);
  const ticks =
      Array.from({length: Math.ceil(high / step) - first + 1}, (_, i) => (first + i) * step);
  const place = value => (value - ticks[0]) / (ticks[ticks.length - 1] - ticks[0]);
  return {place, ticks: ticks.map(tick => [place(tick), formatNumber(tick, 11)])};
}

// Zero, which has no logarithm, gets a line of its own at the bottom.
function logarithmicAxis(values) {
  const powers = values.filter(value => value > 0).map(Math.log10);
  if (!powers.length) return {place: () => 0, ticks: [[0, '0'], [1, '1']]};
  const low = Math.floor(powers.reduce((a, b) => Math.min(a, b)));
  const high = Math.max(low + 1, Math.ceil(powers.reduce((a, b) => Math.max(a, b))));
  const step = Math.ceil((high - low) / 5), count = Math.ceil((high - low) / step);
  const first = powers.length < values.length ? 1 : 0;
  const ticks = Array.from(
      {length: count + 1}, (_, i) => [(first + i) / (first + count), `1e${low + i * step}`]);
  const place = value =>
      value > 0 ? (first + (Math.log10(value) - low) / step) / (first + count) : 0;
  return {place, ticks: first ? [[0, '0'], ...ticks] : ticks};
}

// Whole numbers from zero.
function countingAxis(values) {
  const last = values.reduce((a, b) => Math.max(a, b), 1), step = Math.max(1, roundUp(last / 8));
  const ticks = Array.from({length: Math.floor(last / step) + 1}, (_, i) => i * step);
  return {place: value => value / last, ticks: ticks.map(tick => [tick / last, `${tick}`])};
}

class Plot {
  // Each of `curves` has a name and its points, [x, y]; a y may be null. `across` names x. A line
  // is drawn at each x of `breaks`.
  constructor(
      {title, note = '', across, curves, breaks = [], xAxis = linearAxis, yAxis = linearAxis}) {
    this.curves = curves.map(
        curve => ({...curve, points: curve.points.filter(([, y]) => Number.isFinite(y))}));
    Object.assign(this, {across, breaks});
    this.drawing = svg('svg', {class: 'plot', role: 'img', 'aria-label': title});
    const key = curves.length < 2 ?
        [] :
        curves.map(
            ({name}, i) => html('span', {style: `color: ${this.colour(i)}`}, [`\u2014 ${name}`]));
    const rows = curves.flatMap(({name, points}) => points.map(point => [name, ...point]));
    const save = () => download(title, 'csv', csvOf(['Curve', across, title], rows));
    const tool = button('CSV', save, {class: 'tool', 'aria-label': `Save as CSV: ${title}`});
    this.node = card(title, note, this.drawing, [...key, tool]);
    const points = this.curves.flatMap(curve => curve.points);
    this.node.hidden = !points.length;
    if (!points.length) return;
    this.axes = [xAxis(rows.map(([, x]) => x)), yAxis(points.map(([, y]) => y))];
    window.addEventListener('resize', () => this.draw(this.marked));
  }

  colour(index) {
    return SPARE_COLOURS[index % SPARE_COLOURS.length];
  }

  // `action` gets a function that tells how far the click was from an x.
  onClick(action) {
    this.drawing.addEventListener('click', ({clientX}) => {
      const at = clientX - this.drawing.getBoundingClientRect().left;
      action(x => Math.abs(this.toPixel(this.axes[0].place(x)) - at));
    });
  }

  // `marked` is an x to draw a line at, if there is one.
  draw(marked) {
    if (!this.axes) return;
    this.marked = marked;
    const [xAxis, yAxis] = this.axes, width = this.drawing.clientWidth || 400;
    const left = 12 + 7 * Math.max(...yAxis.ticks.map(([, text]) => text.length));
    const x = this.toPixel = place => left + (width - left - 16) * place,
          y = place => 166 - 156 * place;
    const text = (x, y, anchor, words) => svg('text', {x, y, 'text-anchor': anchor}, [words]);
    const shapes = [
      ...yAxis.ticks.flatMap(
          ([place, words]) =>
              [svg('line', {class: 'grid', x1: x(0), x2: x(1), y1: y(place), y2: y(place)}),
               text(left - 8, y(place) + 4, 'end', words)]),
      ...xAxis.ticks.map(([place, words]) => text(x(place), 183, 'middle', words)),
      text(x(0.5), 197, 'middle', this.across),
    ];
    const upright = (kind, at) =>
        svg('line', {class: kind, x1: x(at), x2: x(at), y1: y(0), y2: y(1)});
    shapes.push(...this.breaks.map(at => upright('break', xAxis.place(at))));
    if (marked !== undefined) shapes.push(upright('marker', xAxis.place(marked)));
    this.curves.forEach(({points}, i) => {
      const corners = points.map(([a, b]) => [x(xAxis.place(a)), y(yAxis.place(b))]);
      shapes.push(svg('polyline', {stroke: this.colour(i), points: corners.join(' ')}));
      for (const [cx, cy] of corners.length <= 80 ? corners : [])
        shapes.push(svg('circle', {cx, cy, r: 2.5, fill: this.colour(i)}));
    });
    refill(this.drawing, shapes).setAttribute('viewBox', `0 0 ${width} 200`);
  }
}

function historyPlots(run) {
  const series = key => run.history.map(iteration => [iteration.number, iteration[key]]);
  const spansDecades = run.history.every(({objective}) => objective > 0) &&
      run.initialObjective > 1e3 * run.objective;
  const ROUND_OFF = 1e-12;
  const violations = series('violation').map(([i, value]) => [i, value < ROUND_OFF ? 0 : value]);
  const alwaysFeasible = violations.every(([, value]) => value === 0);
  const plot = (title, note, points, yAxis) => new Plot({
    title,
    note,
    across: 'iteration',
    curves: [{name: title, points}],
    breaks: run.remeshed,
    xAxis: countingAxis,
    yAxis
  });
  return [
    plot(
        'Objective', run.remeshed.length ? 'a grey line is a new mesh' : '', series('objective'),
        spansDecades ? logarithmicAxis : linearAxis),
    plot(
        'Violation', alwaysFeasible ? 'feasible throughout' : 'worst, relative', violations,
        logarithmicAxis),
    plot('Stationarity', '0 at an optimum', series('stationarity'), logarithmicAxis),
  ];
}
