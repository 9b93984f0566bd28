// Puts the page together.

// "What am I looking at?": the scene's own tables and plots. Returns what to call with a load case.
function drawSubject({tables, plots, loadCases}, viewer) {
  const linked = cell => {
    const field = cell?.field && viewer.fieldNamed(cell.field);
    return field ? {...cell, node: () => button(cell.value, () => viewer.goTo(field))} : cell;
  };
  refill(
      $('tables'),
      tables.map(
          ({title, columns, rows, note}) =>
              new Table(title, columns, rows.map(row => row.map(linked)), note).node));
  $('subject').hidden = !tables.length && !plots.length;
  let shownCase;
  return loadCase => {
    if (loadCase === shownCase) return;
    shownCase = loadCase;
    const shown = plots.filter(plot => belongsTo(plot, loadCase))
                      .map(plot => new Plot({...plot, note: loadCases[plot.loadCase]}));
    refill($('curves'), shown.map(({node}) => node));
    shown.forEach(plot => plot.draw());
  };
}

function main() {
  const report = parseReport($('data').textContent);
  if (report.run) report.run = unpackRun(report.run);
  $('title').textContent = document.title;
  $('print').addEventListener('click', () => window.print());
  drawTrust(report);

  const viewer = report.frames.length ? new Viewer(report) : undefined;
  const onFrame = report.run && followRun(report, frame => viewer.change({frame}));
  if (!viewer) return;
  const onLoadCase = drawSubject(report, viewer);
  viewer.start(report.firstField, ({frame, loadCase}) => {
    onFrame?.(frame);
    onLoadCase(loadCase);
  });
}

main();
