// Unpacks what view/frames.c packed.

function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function unpackNumbers(base64, components) {
  const NOT_A_NUMBER = 0xFFFF, buffer = bytesOf(base64).buffer;
  const range = new Float64Array(buffer, 0, 2 * components);
  const codes = new Uint16Array(buffer, range.byteLength), numbers = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) {
    const low = range[2 * (i % components)], high = range[2 * (i % components) + 1];
    numbers[i] =
        codes[i] === NOT_A_NUMBER ? NaN : low + (high - low) * (codes[i] / (NOT_A_NUMBER - 1));
  }
  return numbers;
}

function unpackIndices(base64) {
  const bytes = bytesOf(base64), buffer = bytes.buffer.slice(1);
  return bytes[0] === 2 ? new Uint16Array(buffer) : new Uint32Array(buffer);
}

// Gives each item `points`, `triangles`, `segments`, and `fields` by name.
function unpackFrames(frames, fields) {
  for (const frame of frames) {
    frame.items.forEach((item, index) => {
      item.arrays = item.arrays.map((text, slot) => {
        if (text === null) return frames[0].items[index].arrays[slot];
        if (slot === 1 || slot === 2) return unpackIndices(text);
        return unpackNumbers(text, slot === 0 ? 3 : fields[slot - 3].components);
      });
      [item.points, item.triangles, item.segments] = item.arrays;
      item.fields = new Map(fields.map((field, f) => [field.name, item.arrays[3 + f]]));
    });
  }
}

// A field's number at each point of an item: of a vector, its length.
function sizesOf(item, field) {
  const numbers = item.fields.get(field.name);
  if (field.components === 1) return numbers;
  return new Float64Array(numbers.length / 3).map((_, i) => {
    const x = numbers[3 * i], y = numbers[3 * i + 1], z = numbers[3 * i + 2];
    return Math.sqrt(x * x + y * y + z * z);
  });
}

function rangeOf(frames, field) {
  let low = 0, high = -Infinity;
  for (const item of frames.flatMap(frame => frame.items).filter(item => !item.kind)) {
    for (const size of sizesOf(item, field)) {
      if (size < low) low = size;
      if (size > high) high = size;
    }
  }
  return [low, Math.max(low, high)];
}

// Over all frames, so that a colour keeps its meaning, unless this frame would then be nearly
// plain.
function colourRange(frames, frame, field) {
  field.range = field.range || rangeOf(frames, field);
  const own = rangeOf([frames[frame]], field), width = ([low, high]) => high - low;
  return width(own) < 0.4 * width(field.range) ? own : field.range;
}

function boundsOf(frames) {
  const box = new THREE.Box3();
  for (const frame of frames)
    for (const item of frame.items) box.union(new THREE.Box3().setFromArray(item.points));
  return box;
}
