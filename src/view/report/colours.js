// Fields run from blue through green and yellow to red. Layers keep off those hues where they can.

const SPECTRUM = [
  '#5575d9', '#4f9be8', '#48c0e0', '#5fd0a6', '#aadd6a', '#f4e04d', '#f9a83a', '#ec6532', '#cf3338'
];

const PATCH_COLOURS = [
  '#8fb8de', '#f2c078', '#9bcf9b', '#e8a0a0', '#b9a7dc', '#8fd3d0', '#d9d486', '#e3a9cf', '#c4ad98',
  '#aeb9c6', '#bfdc8e'
];

const TROUBLE_COLOUR = '#d3242b', NO_VALUE_COLOUR = '#b4b9bf', INK = '#1d2733';

const LAYER_COLOURS = new Map([
  ['interior-interior', '#e5189a'],
  ['interior-edge', '#20262e'],
  ['edge-edge', '#8a3ffc'],
  ['Supports', '#4a5563'],
  ['Loads', '#8c1d5b'],
  ['Points', '#00787f'],
  ['Masses', '#7a4a35'],
  ['Springs', '#5b2d9e'],
  ['Bonds', '#b4530a'],
  ['Reactions', '#0b6b4f'],
  ['Trouble', TROUBLE_COLOUR],
]);

const SPARE_COLOURS = ['#1f66c1', '#b4530a', '#00787f', '#5b2d9e', '#6b6b00', '#7a4a35'];

const patchColour = index => PATCH_COLOURS[index % PATCH_COLOURS.length];

// A layer that the page has not heard of takes the next spare colour.
function layerColour(layer) {
  if (!LAYER_COLOURS.has(layer))
    LAYER_COLOURS.set(layer, SPARE_COLOURS[LAYER_COLOURS.size % SPARE_COLOURS.length]);
  return LAYER_COLOURS.get(layer);
}

// The spectrum along u. Its upper row is for points that have no value.
function spectrumTexture() {
  const canvas = html('canvas', {width: 256, height: 2}), pen = canvas.getContext('2d');
  const gradient = pen.createLinearGradient(0, 0, 256, 0);
  SPECTRUM.forEach((colour, i) => gradient.addColorStop(i / (SPECTRUM.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(0, 1, 256, 1);
  pen.fillStyle = NO_VALUE_COLOUR;
  pen.fillRect(0, 0, 256, 1);
  return Object.assign(
      new THREE.CanvasTexture(canvas), {generateMipmaps: false, minFilter: THREE.LinearFilter});
}
