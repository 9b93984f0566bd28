// The heading's figures, and the tables.

// Columns of numbers are set flush right.
function table(headings, rows) {
  const isNumber = cell =>
      typeof cell === 'string' && /^([-+]?[\d.]+(e[-+]?\d+)?|\u2013|-|)$/.test(cell);
  const classes = headings.map((_, i) => rows.every(row => isNumber(row[i])) ? 'number' : '');
  const line = (tag, cells) =>
      html('tr', {}, cells.map((cell, i) => html(tag, {class: classes[i]}, [cell])));
  const parts = [
    html('thead', {}, [line('th', headings)]), html('tbody', {}, rows.map(row => line('td', row)))
  ];
  return html('div', {class: 'scroller'}, [html('table', {}, parts)]);
}

function describeChange(from, to) {
  const text = `${formatNumber(from)} \u2192 ${formatNumber(to)}`;
  const ratio = to / from, change = 100 * (to - from) / Math.abs(from);
  if (to === null || !Number.isFinite(ratio)) return text;
  if (ratio > 10 || (ratio > 0 && ratio < 0.1)) return `${text} (\u00d7${formatNumber(ratio, 3)})`;
  return `${text} (${change > 0 ? '+' : ''}${formatNumber(change, 3)}%)`;
}

function drawHeading({facts, run}) {
  $('title').textContent = document.title;
  if (run) {
    Object.assign($('status'), {textContent: run.status, className: run.status, hidden: false});
    $('message').textContent = run.message;
    const finer = describeChange(run.confirmedInitialObjective, run.confirmedObjective);
    facts = [
      ['Objective', describeChange(run.initialObjective, run.objective)],
      ...(run.confirmedObjective === null ? [] : [['On a finer mesh', finer]]),
      ['Violation', formatNumber(run.violation, 2)],
      ['Iterations', run.iterations],
      ['Time', `${formatNumber(run.seconds, 3)} s`],
      ['Variables', run.variables.length],
      ...facts,
    ];
  }
  const fact = ([name, value]) =>
      html('div', {}, [html('dt', {}, [name]), html('dd', {}, [value])]);
  refill($('facts'), facts.map(fact));
}

// Where a variable started, and where it is, between its bounds.
function gauge({lower, upper, start}, value) {
  if (lower === null || upper === null || lower === upper || value === null) return html('div');
  const place = number => Math.min(1, Math.max(0, (number - lower) / (upper - lower)));
  const dot = (number, kind) => html('i', {class: kind, style: `left: ${100 * place(number)}%`});
  const atBound = Math.abs(place(value) - 0.5) > 0.5 - 1e-6;
  return html(
      'div', {class: 'gauge'}, [dot(start, 'start'), dot(value, atBound ? 'at-bound' : '')]);
}

// `frame` is past the variables' own frames for the best design.
function variablesCard(run, frame, heading) {
  const rows = run.variables.map(variable => {
    const value = frame < variable.frames.length ? variable.frames[frame] : variable.best;
    const [start, now, lower, upper] =
        [variable.start, value, variable.lower, variable.upper].map(number => formatNumber(number));
    return [variable.name, start, now, lower, gauge(variable, value), upper];
  });
  return card(
      'Variables', 'grey marks the start; orange is at a bound',
      table(['Name', 'Start', heading, 'Lower', '', 'Upper'], rows));
}

function constraintsCard({active, constraintCount}) {
  const rows = active.map(
      ({name, origin, value, relation, limit, multiplier}) =>
          [html('span', {title: origin}, [name]), formatNumber(value),
           {'<=': '\u2264', '>=': '\u2265'}[relation] || relation, formatNumber(limit),
           formatNumber(multiplier, 3)]);
  const body = rows.length ?
      table(['Name', 'Value', '', 'Limit', 'Gain per unit relaxed'], rows) :
      html(
          'p', {},
          [constraintCount ? 'No constraint is at its limit.' : 'There are no constraints.']);
  return card('Active constraints', 'at the best design', body);
}

function drawTables({tables, run}) {
  const cards = tables.map(({title, rows}) => card(title, '', table(rows[0], rows.slice(1))));
  if (run) cards.unshift(variablesCard(run, Infinity, 'Best'), constraintsCard(run));
  if (run && run.events.length) {
    const rows = run.events.map(([iteration, text]) => [`${iteration}`, text]);
    cards.push(card('Events', '', table(['Iteration', 'What happened'], rows)));
  }
  refill($('tables'), cards);
}
