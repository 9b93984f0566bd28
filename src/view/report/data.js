// Unpacks what view/frames.c packed. A frame is one design: its fields, items and symbols.

// An array is "slot:base64", or just "slot:" if the first frame has it in that slot.
const firstFrameArrays = new Map();

function parseReport(text) {
  return JSON.parse(text, (key, value) => {
    if (!value || typeof value.packed !== 'string') return value;
    const [slot, base64] = value.packed.split(':');
    if (!firstFrameArrays.has(slot)) firstFrameArrays.set(slot, new Packed(base64));
    return base64 ? new Packed(base64) : firstFrameArrays.get(slot);
  });
}

// Most of a report's arrays are never looked at, so each is unpacked on first use.
class Packed {
  constructor(base64) {
    this.base64 = base64;
  }

  // The first byte tells the form, and the data start at the eighth.
  get array() {
    if (this.unpacked) return this.unpacked;
    const text = atob(this.base64), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const Exact = {s: Uint16Array, i: Uint32Array, d: Float64Array}[text[0]];
    return this.unpacked = Exact ? new Exact(bytes.buffer, 8) : unpackRounded(bytes, +text[0]);
  }
}

function unpackRounded({buffer}, components) {
  const NOT_A_NUMBER = 0xFFFF, range = new Float64Array(buffer, 8, 2 * components);
  return Float64Array.from(new Uint16Array(buffer, 8 + range.byteLength), (code, i) => {
    const low = range[2 * (i % components)], high = range[2 * (i % components) + 1];
    return code === NOT_A_NUMBER ? NaN : low + (high - low) * (code / (NOT_A_NUMBER - 1));
  });
}

// Whether a field, an item, a symbol or a plot is shown with a load case.
const belongsTo = (thing, loadCase) => thing.loadCase === undefined || thing.loadCase === loadCase;

const isPatch = item => !item.layer;

// A channel is one number at each point: a component of a field or, after those, a vector's length.
// Its title is the same in every frame and load case.
function channelsOf({fields}, loadCase) {
  const modesLast = [...fields].sort((a, b) => Boolean(a.isMode) - Boolean(b.isMode));
  return modesLast.flatMap(field => {
    if (!belongsTo(field, loadCase)) return [];
    const channel = (index, title) => ({field, index, title});
    const parts = (field.suffixes || []).map((end, i) => channel(i, `${field.title} ${end}`));
    if (field.isVector) return [channel(field.components, field.title), ...parts];
    return parts.length ? parts : [channel(0, field.title)];
  });
}

// Undefined if the item lacks the field.
function valuesOf(item, {field: {name, components}, index}) {
  const numbers = item.fields[name]?.[0].array;
  return numbers && new Float64Array(numbers.length / components).map((_, i) => {
    const at = components * i;
    return index < components ? numbers[at + index] : Math.hypot(...numbers.subarray(at, at + 3));
  });
}

function extremesOf(item, {field, index}) {
  const numbers = item.fields[field.name]?.[1]?.array;
  if (!numbers) return undefined;
  const [low, high, value, x, y, z, u, v] = numbers.subarray(8 * index);
  return low <= high ? {item, low, high, value, point: [x, y, z], u, v} : undefined;
}

// The extremes of each item that has the channel, the worst first.
function rankedExtremes(items, channel) {
  const size = ({value}) => channel.field.isSigned ? Math.abs(value) : value;
  return items.flatMap(item => extremesOf(item, channel) || []).sort((a, b) => size(b) - size(a));
}

// What a legend must span. A uniform field is set against zero.
function rangeOf(extremes) {
  const low = extremes.reduce((least, {low}) => Math.min(least, low), Infinity);
  const high = extremes.reduce((most, {high}) => Math.max(most, high), -Infinity);
  const isUniform = high - low <= 1e-9 * Math.abs(high);
  if (isUniform) return [Math.min(0, low), Math.max(0, high)];
  return [low > 0 && low < 0.01 * high ? 0 : low, high];
}

function boundsOf(frames) {
  const box = new THREE.Box3();
  for (const frame of frames)
    for (const item of frame.items) box.union(new THREE.Box3().setFromArray(item.points.array));
  return box;
}
