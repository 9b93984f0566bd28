// "Can I trust it?": the verdict, the warnings, and the errors that the mesh leaves.

function describeChange(from, to) {
  const text = `${formatNumber(from)} \u2192 ${formatNumber(to)}`;
  const ratio = to / from, change = 100 * (to - from) / Math.abs(from);
  if (to === null || !Number.isFinite(ratio)) return text;
  if (ratio > 10 || (ratio > 0 && ratio < 0.1)) return `${text} (\u00d7${formatNumber(ratio, 3)})`;
  return `${text} (${change > 0 ? '+' : ''}${formatNumber(change, 3)}%)`;
}

const leastBy = (list, key) => list.reduce((a, b) => key(b) < key(a) ? b : a, list[0]);

// The first of the reasons for doubt, the gravest first, as [tone, words]. Only a run that has none
// is green.
function judgeRun(run, hasMesh, warnings) {
  const {constraints, confirmed} = run;
  const broken = leastBy(constraints.filter(({state}) => state === 'violated'), c => c.margin);
  if (broken) return ['bad', `No: ${broken.name} is violated by ${formatPercent(-broken.margin)}`];
  if (run.status === 'infeasible') return ['bad', 'No: the design is not feasible'];
  const unsure = constraints.filter(({holds}) => holds === false);
  const worst = leastBy(unsure, ({better}) => better.margin);
  if (worst && worst.better.margin < -confirmed.accuracy)
    return [
      'bad',
      `No: on a finer mesh, ${worst.name} is violated by ${formatPercent(-worst.better.margin)}`
    ];
  const doubt = (error, name) =>
      ['doubtful',
       Number.isFinite(error) ?
           `Not yet: the mesh leaves an error of ${formatPercent(error)} in ${name}` :
           `Not yet: the mesh\u2019s error in ${name} is not known`];
  if (worst) return doubt(worst.error, worst.name);
  if (confirmed && !confirmed.objectiveHolds) return doubt(confirmed.error, 'the objective');
  if (confirmed && !confirmed.holds) return ['doubtful', 'Not yet: the accuracy was not reached'];
  if (run.status !== 'converged') return ['doubtful', 'Not yet: the run did not converge'];
  if (hasMesh && !confirmed) return ['doubtful', 'Not yet: the mesh\u2019s error was not checked'];
  if (warnings.length) return ['doubtful', `With care: ${plural(warnings.length, 'warning')}`];
  return [
    'good',
    confirmed ? `Yes: converged, and accurate to ${formatPercent(confirmed.accuracy)}` :
                'Yes: converged'
  ];
}

function judgeScene({frames: [frame]}, warnings) {
  if (frame.items.some(item => item.isTroubled) || (warnings.length && !frame.fields.length))
    return ['bad', 'No: the model cannot be solved'];
  if (warnings.length) return ['doubtful', `With care: ${plural(warnings.length, 'warning')}`];
  const isSolved = frame.fields.some(field => field.shape);
  return isSolved ? ['doubtful', 'Not yet: the mesh\u2019s error was not checked'] : [];
}

// Of a long list, the limits that no mesh enters are only counted.
function errorsTable(run) {
  const {confirmed} = run, checked = run.constraints.filter(({error}) => error !== undefined);
  const listed = checked.filter(({error}) => checked.length < FILTERED_FROM || error !== 0);
  listed.sort((a, b) => a.holds - b.holds);
  const judged = (holds, fails) => tagCell(
      holds     ? 'holds' :
          fails ? 'fails' :
                  'unsure',
      holds     ? 'good' :
          fails ? 'bad' :
                  'doubtful');
  const rows = listed.map(
      ({name, value, relation, limit, margin, error, holds, state, better}) =>
          [name,
           judged(
               holds && state !== 'violated',
               state === 'violated' || better.margin < -confirmed.accuracy),
           percentCell(error), value, better.value, relationCell(relation), limit,
           percentCell(margin), percentCell(better.margin)]);
  const none = {value: null, text: ''};
  rows.unshift([
    `${run.objectiveName} (the objective)`, judged(confirmed.objectiveHolds),
    percentCell(confirmed.error), run.objective, confirmed.objective, '', none, none, none
  ]);
  const others = checked.length - listed.length;
  return new Table(
      'Errors from the mesh',
      [
        'Name', 'Check', 'Error', 'Value', 'On a finer mesh', 'Is', 'Limit', 'Margin',
        'Finer margin'
      ],
      rows,
      `each must be within ${formatPercent(confirmed.accuracy)}, or within its margin${
          others ? `; the other ${plural(others, 'limit')} do not depend on the mesh` : ''}`);
}

function drawTrust(report) {
  const {run} = report, warnings = run ? run.warnings : report.warnings;
  const [tone, words] =
      run ? judgeRun(run, report.frames.length > 0, warnings) : judgeScene(report, warnings);
  Object.assign($('status'), {textContent: words, className: tone});
  $('verdict').hidden = !tone;
  $('message').textContent = run ? `${run.status}: ${run.message}` :
      words?.includes('not checked') ? 'k.error_estimate tells it for any response' :
                                       '';
  refill($('warnings'), warnings.map((text, i) => html('li', {class: 'doubtful'}, [
                                       html('b', {}, [`Warning ${i + 1}: `]), text
                                     ])));
  if (run?.confirmed) $('errors').append(errorsTable(run).node);

  const ofRun = !run ? [] : [
    [`${run.sense} ${run.objectiveName}`, describeChange(run.initialObjective, run.objective)],
    ...(run.confirmed ? [[
      'On a finer mesh', describeChange(run.confirmed.initialObjective, run.confirmed.objective)
    ]] :
                        []),
    ['Iterations', run.iterations],
    ...(run.remeshed.length ? [['Meshes', run.remeshed.length + 1]] : []),
    ['Time', `${formatNumber(run.seconds, 3)} s`],
    ['Variables', run.variables.length],
  ];
  const fact = ([name, value]) =>
      html('div', {}, [html('dt', {}, [name]), html('dd', {}, [value])]);
  refill($('facts'), [...ofRun, ...report.facts].map(fact));
}
