// "What decides it?": a run's constraints, variables, history and events.

// Names the columns that view/report_run.c wrote. `better` is without the mesh's error.
function unpackRun(run) {
  const variables = run.variables.map(
      ([name, start, best, lower, upper, bound]) => ({name, start, best, lower, upper, bound}));
  const constraints = run.constraints.map(row => {
    const [name, origin, state, value, relation, limit, margin, multiplier, error, holds, ...rest] =
        row;
    const [left, right, size] = rest, over = ((left ?? NaN) - (right ?? NaN)) / size;
    const better = {
      value: left,
      limit: right,
      margin: {'<=': -over, '>=': over, '=': -Math.abs(over)}[relation]
    };
    return {name, origin, state, value, relation, limit, margin, multiplier, error, holds, better};
  });
  const remeshed = run.history.filter((row, i) => i && row.unknowns !== run.history[i - 1].unknowns)
                       .map(({number}) => number);
  return {...run, variables, constraints, remeshed};
}

const relationCell = value => ({value, text: {'<=': '\u2264', '>=': '\u2265'}[value] || value});

function constraintsTable({constraints}) {
  // Modes that crowd at a limit share its multiplier, though only the first may touch it.
  const NEAR = 0.02, isNear = ({margin}) => (margin ?? NaN) < NEAR;
  const marked = constraints.map(c => ({...c, state: c.state || (isNear(c) ? 'within 2%' : '')}));
  const urgency = ({state}) => ['violated', 'active', 'within 2%', ''].indexOf(state);
  const sorted = marked.sort((a, b) => urgency(a) - urgency(b));
  const rows = sorted.map(
      ({name, origin, state, value, relation, limit, margin, multiplier}) =>
          [{value: name, node: () => html('span', {title: origin}, [name])},
           tagCell(state, state === 'violated' ? 'bad' : 'doubtful'), value, relationCell(relation),
           limit, percentCell(margin), {value: multiplier, text: formatNumber(multiplier, 3)}]);
  const count = state => constraints.filter(constraint => constraint.state === state).length;
  return new Table(
      'Constraints', ['Name', 'State', 'Value', 'Is', 'Limit', 'Margin', 'Gain per unit relaxed'],
      rows,
      `${constraints.length} at the best design: ${count('active')} active, ${
          count('violated')} violated`);
}

// Where a variable started, and where it is, between its bounds.
function gauge({lower, upper, start}, value) {
  if (!Number.isFinite(upper - lower) || lower === upper) return '';
  const place = number => 100 * Math.min(1, Math.max(0, (number - lower) / (upper - lower)));
  const dot = (number, kind) => html('i', {class: kind, style: `left: ${place(number)}%`});
  return {
    value: '',
    node: () => html('div', {class: 'gauge'}, [dot(start, 'start'), dot(value, '')])
  };
}

class VariablesTable extends Table {
  constructor({variables}) {
    super('Variables', ['Name', 'Start', 'Value', 'On a bound', 'Lower', '', 'Upper']);
    this.variables = variables;
    this.showDesign();
  }

  // Without a frame it shows the best design, which is the one that the optimizer has judged.
  showDesign(frame) {
    if (this.rows.length && frame === this.frame) return;
    this.frame = frame;
    const WORDS = {lower: 'at lower bound', upper: 'at upper bound', fixed: 'fixed by bounds'};
    const rows = this.variables.map((variable, i) => {
      const {name, start, best, lower, upper, bound} = variable;
      const value = frame ? frame.variables.array[i] : best;
      const side = frame ? value <= lower ? 'lower' : value >= upper ? 'upper' : '' : bound;
      return [
        name, start, value, tagCell(WORDS[side], 'doubtful'), lower, gauge(variable, value), upper
      ];
    });
    const design = frame ? `iteration ${frame.iteration}` : 'the best design';
    const bounded = rows.filter(row => row[3]).length;
    this.show(rows, 'Variables', `${rows.length} at ${design}: ${bounded} on a bound`);
  }
}

// Draws the section, and ties it to the timeline. Returns what to call when the frame has changed.
function followRun({run, frames}, showFrame) {
  const variables = new VariablesTable(run), plots = historyPlots(run), last = frames.length - 1;
  const events =
      run.events.length ? [new Table('Events', ['Iteration', 'What happened'], run.events)] : [];
  const constraints = run.constraints.length ? [constraintsTable(run)] : [];
  $('decides').hidden = false;
  refill($('limits'), [...constraints, variables, ...events].map(({node}) => node));
  refill($('plots'), plots.map(({node}) => node));
  for (const plot of plots) {
    plot.draw();
    plot.onClick(distanceTo => {
      const distances = frames.map(({iteration}) => distanceTo(iteration));
      if (frames.length) showFrame(distances.lastIndexOf(Math.min(...distances)));
    });
  }

  const slider = $('iteration');
  let player;
  function stop() {
    player = clearTimeout(player);
    $('play').textContent = 'Play';
  }
  function play(frame) {
    showFrame(frame);
    $('play').textContent = 'Pause';
    player = frame < last ? setTimeout(() => play(frame + 1), Math.min(400, 6000 / last)) : stop();
  }
  slider.max = last;
  slider.addEventListener('input', () => {
    stop();
    showFrame(+slider.value);
  });
  $('play').addEventListener(
      'click', () => player ? stop() : play((+slider.value + 1) % frames.length));

  return index => {
    const frame = frames[index], {iteration} = frame, isBest = index === last;
    const row = run.history.find(({number}) => number === iteration);
    const {objective} = isBest ? run : row;
    const mesh = run.remeshed.length && !isBest ? ` \u00b7 ${row.unknowns} unknowns` : '';
    const name = isBest ? 'Best design' : `Iteration ${iteration} of ${run.iterations}`;
    $('caption').textContent = `${name} \u00b7 objective ${formatNumber(objective)}${mesh}`;
    slider.setAttribute('aria-valuetext', name);
    plots.forEach(plot => plot.draw(iteration));
    variables.showDesign(isBest ? undefined : frame);
  };
}
