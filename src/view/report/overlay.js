// What is written over the picture: its legend, its axes, markers and labels. It is SVG that needs
// no style sheet, so the page, the saved picture and the print all have the same.

const LEGEND_WIDTH = 100;

function lettering(x, y, words, attributes = {}) {
  const halo =
      {stroke: '#fff', 'stroke-width': 3, 'stroke-linejoin': 'round', 'paint-order': 'stroke'};
  return svg('text', {x, y, ...halo, ...attributes}, [words]);
}

// The fewest digits, from three, that tell neighbours apart.
function distinctTexts(numbers) {
  const texts = digits => numbers.map(number => formatNumber(number, digits));
  return texts([3, 4, 5, 6, 8].find(digits => new Set(texts(digits)).size === numbers.length) || 3);
}

// `lines` say what is shown. `range` may be undefined; `shown` is that of the values themselves.
function drawLegend(lines, range, shown) {
  const shapes = lines.map(
      (line, i) =>
          lettering(10, 20 + 16 * i, line, i ? {} : {'font-weight': 600, 'font-size': 14}));
  if (range) {
    const STEPS = range[1] > range[0] ? 4 : 0, top = 22 + 16 * lines.length;
    const height = Math.min(190, 0.4 * $('stage').clientHeight);
    const stops = SPECTRUM.map(
        (colour, i) => svg('stop', {offset: i / (SPECTRUM.length - 1), 'stop-color': colour}));
    const ticks = distinctTexts(Array.from({length: STEPS + 1}, (_, i) => {
      const share = i && i / STEPS, tick = (1 - share) * range[0] + share * range[1];
      return Math.abs(tick) < 1e-9 * (range[1] - range[0]) ? 0 : tick;
    }));
    if (shown[0] < range[0]) ticks[0] = `\u2264 ${ticks[0]}`;
    if (shown[1] > range[1]) ticks[STEPS] = `\u2265 ${ticks[STEPS]}`;
    shapes.push(
        svg('linearGradient', {id: 'spectrum', x1: 0, x2: 0, y1: 1, y2: 0}, stops),
        svg('rect', {x: 10, y: top, width: 14, height, rx: 2, fill: 'url(#spectrum)'}),
        ...ticks.map(
            (text, i) => lettering(31, top + 4 + height * (1 - i / 4), text, {class: 'tick'})));
  }
  refill($('legend'), shapes);
}

function drawAxes(camera) {
  const turn = camera.quaternion.clone().conjugate();
  $('axes').setAttribute('transform', `translate(44 ${$('stage').clientHeight - 44})`);
  refill($('axes'), ['#c2272d', '#1d8a3e', '#1f66c1'].flatMap((colour, axis) => {
    const {x, y} = new THREE.Vector3().setComponent(axis, 1).applyQuaternion(turn);
    return [
      svg('line', {x2: 24 * x, y2: -24 * y, stroke: colour, 'stroke-width': 1.5}),
      lettering(32 * x, 4 - 32 * y, 'xyz'[axis], {fill: colour, 'text-anchor': 'middle'}),
    ];
  }));
}

// Each marker has x, y, text and colour; one that is behind a surface is dashed, and says so.
function drawMarkers(markers) {
  refill($('markers'), markers.map(({x, y, text, colour, isCovered}) => {
    const ring = {cx: x, cy: y, r: 7, fill: 'none', 'stroke-dasharray': isCovered ? '3 2' : 'none'};
    const side = x > 0.7 * $('stage').clientWidth ? -1 : 1;
    return svg('g', {class: isCovered ? 'covered' : 'seen'}, [
      svg('circle', {...ring, stroke: '#fff', 'stroke-width': 4.5}),
      svg('circle', {...ring, stroke: colour, 'stroke-width': 2}),
      lettering(
          x + 11 * side, y - 9, isCovered ? `${text} (behind)` : text,
          {fill: colour, 'font-weight': 600, 'text-anchor': side > 0 ? 'start' : 'end'}),
    ]);
  }));
}

function drawLabels(labels) {
  const look = {'font-weight': 600, 'text-anchor': 'middle'};
  refill($('labels'), labels.map(({x, y, text}) => lettering(x, y + 4, text, look)));
}

// The picture with its overlay, as a PNG.
async function composePicture(picture) {
  const {width, height} = picture, canvas = html('canvas', {width, height});
  const overlay = fill($('overlay').cloneNode(true), {width, height}, []), image = new Image();
  image.src =
      `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(overlay))}`;
  canvas.getContext('2d').drawImage(picture, 0, 0);
  await image.decode();
  canvas.getContext('2d').drawImage(image, 0, 0, width, height);
  return new Promise(done => canvas.toBlob(done));
}
