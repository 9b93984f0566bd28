// Small helpers for the page. Names reach it only as text nodes, never as markup.

const $ = id => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(child);
  return node;
}

function html(tag, attributes = {}, children = []) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, children = []) {
  return fill(document.createElementNS($('overlay').namespaceURI, tag), attributes, children);
}

function refill(node, children) {
  node.textContent = '';
  return fill(node, {}, children);
}

function button(text, action, attributes = {}) {
  return Object.assign(html('button', attributes, [text]), {onclick: action});
}

function card(title, note, body, tools = []) {
  const top = [html('h3', {}, [title]), html('small', {}, [note]), ...tools];
  return html('div', {class: 'card'}, [html('div', {class: 'top'}, top), body]);
}

// Saves a file, under a name made of the page's title and `what`.
function download(what, extension, blob) {
  const stem = `${document.title} ${what}`.replace(/[^\p{L}\p{N}]+/gu, '_').slice(0, 120);
  const href = URL.createObjectURL(blob);
  html('a', {href, download: `${stem.replace(/^_|_$/g, '')}.${extension}`}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function formatNumber(number, digits = 5) {
  if (Math.abs(number) === Infinity) return number > 0 ? '\u221e' : '-\u221e';
  if (!Number.isFinite(number)) return '\u2013';
  const size = Math.abs(number);
  const rounded = Number(number.toPrecision(digits));
  const text = size === 0 || (size >= 1e-3 && size < 1e5) ? `${rounded}` : rounded.toExponential();
  return text.replace('e+', 'e');
}

function formatPercent(fraction) {
  if (!Number.isFinite(fraction)) return formatNumber(fraction);
  return `${Number((100 * fraction).toFixed(Math.abs(fraction) < 0.1 ? 2 : 1))}%`;
}

const plural = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;

// The least of 1, 2 or 5 times a power of ten that is at least `number`.
function roundUp(number) {
  const power = Math.floor(Math.log10(number));
  return [1, 2, 5, 10].map(m => Number(`${m}e${power}`)).find(round => round >= number);
}
