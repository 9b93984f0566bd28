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
  return fill(document.createElementNS($('axes').namespaceURI, tag), attributes, children);
}

function refill(node, children) {
  node.textContent = '';
  return fill(node, {}, children);
}

function card(title, note, body) {
  const heading = html('h2', {}, [title, html('small', {}, [note])]);
  return html('div', {class: 'card'}, [heading, body]);
}

function formatNumber(number, digits = 5) {
  if (!Number.isFinite(number)) return '\u2013';
  const size = Math.abs(number);
  const rounded = Number(number.toPrecision(digits));
  const text = size === 0 || (size >= 1e-3 && size < 1e5) ? `${rounded}` : rounded.toExponential();
  return text.replace('e+', 'e');
}

// The least of 1, 2 or 5 times a power of ten that is at least `number`.
function roundUp(number) {
  const power = Math.floor(Math.log10(number));
  return [1, 2, 5, 10].map(m => Number(`${m}e${power}`)).find(round => round >= number);
}
