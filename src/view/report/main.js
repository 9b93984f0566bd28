// Puts the page together, and ties the slider to the picture, the plots and the variables.

function makeViewer(report) {
  if (!report.frames.length) return null;
  $('viewer').hidden = false;
  $('timeline').hidden = report.frames.length < 2;
  try {
    return new Viewer(report);
  } catch (error) {
    refill($('stage'), [$('axes'), html('p', {id: 'failure'}, [error.message])]);
    document.querySelector('aside').hidden = true;
    return null;
  }
}

function followRun({run, frames}, viewer) {
  const slider = $('iteration'), last = frames.length - 1;
  const plots = makePlots(run, iteration => {
    const distances = frames.map(frame => Math.abs(frame.iteration - iteration));
    if (frames.length) showFrame(distances.lastIndexOf(Math.min(...distances)));
  });
  plots.forEach(plot => plot.draw());
  if (!frames.length) return;

  let shown, player;
  function showFrame(frame) {
    if (frame === shown) return;
    slider.value = shown = frame;
    const {iteration} = frames[frame];
    const {objective} = frame === last ? run : run.history.find(({number}) => number === iteration);
    const name = frame === last ? 'Best design' : `Iteration ${iteration} of ${run.iterations}`;
    $('caption').textContent = `${name} \u00b7 objective ${formatNumber(objective)}`;
    plots.forEach(plot => plot.draw(iteration));
    const heading = frame === last ? 'Best' : `Iteration ${iteration}`;
    $('tables').firstChild.replaceWith(variablesCard(run, frame, heading));
    if (viewer && viewer.frame !== frame) viewer.showFrame(frame);
  }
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
  for (const event of ['input', 'change']) {
    slider.addEventListener(event, () => {
      stop();
      showFrame(+slider.value);
    });
  }
  $('play').addEventListener('click', () => player ? stop() : play(shown < last ? shown + 1 : 0));
  showFrame(last);
}

function main() {
  const report = JSON.parse($('data').textContent);
  drawHeading(report);
  drawTables(report);
  const viewer = makeViewer(report);
  if (report.run) followRun(report, viewer);
}

main();
