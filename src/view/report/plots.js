// Plots of a run's history.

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

class Plot {
  // `points` are [iteration, value].
  constructor(title, note, points, makeAxis, onPick) {
    this.points = points.filter(([, value]) => value !== null);
    this.node = svg('svg', {class: 'plot', role: 'img', 'aria-label': title});
    if (!this.points.length) return;
    this.axis = makeAxis(this.points.map(([, value]) => value));
    this.last = Math.max(1, points[points.length - 1][0]);
    $('plots').append(card(title, note, this.node));
    this.node.addEventListener('click', event => {
      const x = event.clientX - this.node.getBoundingClientRect().left;
      onPick((x - this.x(0)) / (this.x(1) - this.x(0)));
    });
    window.addEventListener('resize', () => this.draw(this.marked));
  }

  x(iteration) {
    const left = 12 + 7 * Math.max(...this.axis.ticks.map(([, text]) => text.length));
    return left + (this.node.clientWidth - left - 12) * iteration / this.last;
  }

  // `marked` is the iteration that the picture shows, if there is one.
  draw(marked) {
    if (!this.points.length) return;
    this.marked = marked;
    const y = place => 166 - 156 * place, [left, right] = [this.x(0), this.x(this.last)];
    const x = iteration => left + (right - left) * iteration / this.last;
    const text = (x, y, anchor, words) => svg('text', {x, y, 'text-anchor': anchor}, [words]);
    const shapes = this.axis.ticks.flatMap(
        ([place, words]) =>
            [svg('line', {class: 'grid', x1: left, x2: right, y1: y(place), y2: y(place)}),
             text(left - 8, y(place) + 4, 'end', words),
    ]);
    for (let i = 0; i <= this.last; i += Math.max(1, roundUp(this.last / 8)))
      shapes.push(text(x(i), 183, 'middle', i));
    shapes.push(text(x(this.last / 2), 198, 'middle', 'iteration'));
    if (marked !== undefined)
      shapes.push(svg('line', {class: 'marker', x1: x(marked), x2: x(marked), y1: y(0), y2: y(1)}));
    const corners = this.points.map(([i, value]) => [x(i), y(this.axis.place(value))]);
    shapes.push(svg('polyline', {class: 'curve', points: corners.join(' ')}));
    if (corners.length <= 80)
      corners.forEach(([cx, cy]) => shapes.push(svg('circle', {cx, cy, r: 2.5})));
    refill(this.node, shapes);
  }
}

function makePlots(run, onPick) {
  const series = key => run.history.map(iteration => [iteration.number, iteration[key]]);
  const objectives = run.history.map(({objective}) => objective);
  const spansDecades =
      objectives.every(value => value > 0) && run.initialObjective > 1e3 * run.objective;
  const ROUND_OFF = 1e-12;
  const violations = series('violation').map(([i, value]) => [i, value < ROUND_OFF ? 0 : value]);
  const alwaysFeasible = violations.every(([, value]) => value === 0);
  return [
    ['Objective', '', series('objective'), spansDecades ? logarithmicAxis : linearAxis],
    [
      'Violation', alwaysFeasible ? 'feasible throughout' : 'worst, relative', violations,
      logarithmicAxis
    ],
    ['Stationarity', '0 at an optimum', series('stationarity'), logarithmicAxis],
  ].map(description => new Plot(...description, onPick));
}
