// A table in a card, which can be sorted, filtered, saved as CSV and printed whole.
//
// A cell is a number, a text, null, or {value, text, node}: the value is what is sorted and saved,
// the text what is shown and searched, and `node()` makes what is shown if that is more than text.

const FILTERED_FROM = 13, ROWS_AT_FIRST = 3000;

const cellValue = cell => cell !== null && typeof cell === 'object' ? cell.value : cell;

function cellText(cell) {
  const value = cellValue(cell);
  return cell?.text ?? (typeof value === 'string' ? value : formatNumber(value));
}

const percentCell = value => ({value: value ?? null, text: formatPercent(value)});

// `tone` is good, doubtful or bad.
const tagCell = (value, tone) =>
    value ? {value, node: () => html('span', {class: `tag ${tone}`}, [value])} : '';

// Quoted where need be, and after an apostrophe if a spreadsheet would take it for a formula.
function csvField(value) {
  if (typeof value !== 'string') return Number.isFinite(value) ? value : '';
  const safe = /^[-=+@\t\r]./.test(value) && Number.isNaN(+value) ? `'${value}` : value;
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// With all digits, and without the columns that have no heading. Spreadsheets need the byte order
// mark to read UTF-8.
function csvOf(columns, rows) {
  const line = row => row.filter((_, c) => columns[c]).map(cellValue).map(csvField).join();
  const text = [columns, ...rows].map(row => `${line(row)}\r\n`).join('');
  return new Blob([/[^\0-\x7f]/.test(text) ? '\ufeff' : '', text], {type: 'text/csv'});
}

function compareValues(a, b) {
  const rank = x => typeof x === 'number' ? 0 : x ? 1 : 2;  // what is empty comes last
  if (rank(a) !== rank(b) || rank(a) === 2) return rank(a) - rank(b);
  return rank(a) === 0 ? a - b : a.localeCompare(b, undefined, {numeric: true});
}

class Table {
  // A column with an empty heading is only for the eye.
  constructor(title, columns, rows = [], note = '') {
    this.filter = html('input', {type: 'search', placeholder: 'Filter', class: 'tool'});
    this.filter.autocomplete = 'off';
    this.filter.addEventListener('input', () => this.draw());
    // It saves every row, whatever the filter.
    this.save = button(
        'CSV', () => download(this.title, 'csv', csvOf(columns, this.sortedRows())),
        {class: 'tool'});
    this.more = button('Show all', () => this.draw(Infinity), {class: 'tool'});
    this.head = html(
        'tr', {},
        columns.map(
            (name, c) =>
                html('th', {scope: 'col'}, name ? [button(name, () => this.sortBy(c))] : [])));
    this.body = html('tbody');
    const table = html('table', {}, [html('thead', {}, [this.head]), this.body]);
    this.scroller = html('div', {class: 'scroller', tabindex: 0, role: 'region'}, [table]);
    this.node = card('', '', this.scroller, [this.more, this.filter, this.save]);
    this.node.classList.add('table');
    this.columns = columns;
    window.addEventListener('beforeprint', () => this.draw(Infinity, ''));
    window.addEventListener('afterprint', () => this.draw());
    this.show(rows, title, note);
  }

  show(rows, title = this.title, note = this.note) {
    Object.assign(this, {rows, title, note});
    this.node.querySelector('h3').textContent = title;
    this.scroller.setAttribute('aria-label', title);
    this.filter.setAttribute('aria-label', `Filter: ${title}`);
    this.save.setAttribute('aria-label', `Save as CSV: ${title}`);
    this.filter.hidden = rows.length < FILTERED_FROM && !this.filter.value;
    this.draw();
  }

  sortBy(column) {
    this.order = {column, sign: this.order?.column === column ? -this.order.sign : 1};
    for (const heading of this.head.children) heading.removeAttribute('aria-sort');
    this.head.children[column].setAttribute(
        'aria-sort', this.order.sign > 0 ? 'ascending' : 'descending');
    this.draw();
  }

  sortedRows() {
    if (!this.order) return this.rows;
    const {column, sign} = this.order;
    return [...this.rows].sort(
        (a, b) => sign * compareValues(cellValue(a[column]), cellValue(b[column])));
  }

  // A row passes the filter if it has all of its words.
  draw(most = ROWS_AT_FIRST, filter = this.filter.value) {
    const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
    const hasWords = text => words.every(word => text.includes(word));
    const passed = this.sortedRows().filter(
        row => !words.length || hasWords(row.map(cellText).join('\n').toLowerCase()));
    const drawn = passed.slice(0, most);
    const isNumber = value =>
        typeof value !== 'string' || /^[-+]?[\d.]+(e[-+]?\d+)?$|^-$/.test(value);
    const classes = this.columns.map(
        (_, c) => ({class: this.rows.every(row => isNumber(cellValue(row[c]))) ? 'number' : ''}));
    classes.forEach((attributes, c) => fill(this.head.children[c], attributes, []));
    const drawCell = (cell, c) =>
        html('td', classes[c], [cell?.node ? cell.node() : cellText(cell)]);
    refill(this.body, drawn.map(row => html('tr', {}, row.map(drawCell))));
    this.more.hidden = drawn.length === passed.length;
    const count = drawn.length < this.rows.length && `${drawn.length} of ${this.rows.length} rows`;
    this.node.querySelector('small').textContent =
        [count, this.note].filter(Boolean).join(' \u00b7 ');
  }
}
