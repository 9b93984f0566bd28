// Fields run from blue through green and yellow to red. Intersections keep off those hues.

const SPECTRUM = [
  '#5575d9', '#4f9be8', '#48c0e0', '#5fd0a6', '#aadd6a', '#f4e04d', '#f9a83a', '#ec6532', '#cf3338'
];

const PATCH_COLOURS = [
  '#8fb8de', '#f2c078', '#9bcf9b', '#e8a0a0', '#b9a7dc', '#8fd3d0', '#d9d486', '#e3a9cf', '#c4ad98',
  '#aeb9c6', '#bfdc8e'
];

const KIND_COLOURS = new Map([
  ['interior-interior', '#e5189a'],
  ['interior-edge', '#20262e'],
  ['edge-edge', '#8a3ffc'],
]);

const patchColour = index => PATCH_COLOURS[index % PATCH_COLOURS.length];

// The spectrum along u. Its upper row is grey, for points that have no value.
function spectrumTexture() {
  const canvas = html('canvas', {width: 256, height: 2}), pen = canvas.getContext('2d');
  const gradient = pen.createLinearGradient(0, 0, 256, 0);
  SPECTRUM.forEach((colour, i) => gradient.addColorStop(i / (SPECTRUM.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(0, 1, 256, 1);
  pen.fillStyle = '#aaa';
  pen.fillRect(0, 0, 256, 1);
  return Object.assign(
      new THREE.CanvasTexture(canvas), {generateMipmaps: false, minFilter: THREE.LinearFilter});
}

function drawLegend(field, [low, high], isClipped) {
  const legend = $('legend'), STEPS = 4;
  legend.querySelector('b').textContent = field.title;
  legend.querySelector('i').style.background = `linear-gradient(to top, ${SPECTRUM.join()})`;
  const ticks = Array.from({length: STEPS + 1}, (_, i) => {
    const text = formatNumber(low + (high - low) * i / STEPS, 3);
    return html('li', {}, [i === STEPS && isClipped ? `\u2265 ${text}` : text]);
  });
  refill(legend.querySelector('ol'), ticks);
}
