/** Key ranges run down and time runs right. The shade follows the logarithm of the traffic. */
import { element, note } from './dom.js';

const MIN_LABELLED_SHARE = 1 / 24;
const UNITS = ['B', 'KiB', 'MiB', 'GiB'];

/** Traffic this many times below the peak is not shaded. */
const RANGE = 300;

function formatRate(bytes) {
  const step = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${Number((bytes / 1024 ** step).toPrecision(3))} ${UNITS[step]}/s`;
}

const formatTime = (timeMs) => new Date(timeMs).toLocaleTimeString('en-GB');

function labelOf({ firstTableId, lastTableId, startsInIndex }, tables) {
  const names = new Set(tables.filter(({ id }) => id >= firstTableId && id <= lastTableId).map(({ name }) => name));
  const [first] = names;
  if (names.size > 2) return `${first} and ${names.size - 1} more`;
  if (names.size === 2) return [...names].join(', ');
  const name = first ?? (firstTableId === 0 ? 'metadata' : `table ${firstTableId}`);
  return startsInIndex && firstTableId === lastTableId ? `${name} index` : name;
}

/** One label for each run of rows with the same name. */
function axis(labels) {
  const runs = [];
  for (const label of labels) {
    if (runs.at(-1)?.label === label) runs.at(-1).rows++;
    else runs.push({ label, rows: 1 });
  }
  const nodes = runs.map(({ label, rows }) => {
    const node = element('div', element('span', rows / labels.length >= MIN_LABELLED_SHARE ? label : ''));
    node.style.flexGrow = rows;
    node.title = label;
    return node;
  });
  return element('div.axis', nodes);
}

function paint(values, peak) {
  const canvas = Object.assign(element('canvas'), { width: values[0].length, height: values.length });
  const context = canvas.getContext('2d');
  context.fillStyle = getComputedStyle(document.documentElement).getPropertyValue('--heat');
  for (const [y, row] of values.entries()) {
    for (const [x, value] of row.entries()) {
      context.globalAlpha = Math.log1p((RANGE * value) / peak) / Math.log1p(RANGE);
      context.fillRect(x, y, 1, 1);
    }
  }
  return canvas;
}

export function traffic({ heatMap: { rows, timesMs }, sql }) {
  if (rows.length === 0) return [note('The first sample is on its way.')];
  const values = rows.map((row) => row[document.getElementById('traffic-kind').value]);
  const labels = rows.map((row) => labelOf(row, sql.tables ?? []));
  const peak = Math.max(1, ...values.map((row) => Math.max(...row)));
  const canvas = paint(values, peak);
  const caption = element('output', element('span.scale'), `up to ${formatRate(peak)}`);
  canvas.addEventListener('pointermove', ({ offsetX, offsetY }) => {
    const cell = (offset, size, count) => Math.max(0, Math.min(count - 1, Math.floor((offset / size) * count)));
    const x = cell(offsetX, canvas.clientWidth, timesMs.length);
    const y = cell(offsetY, canvas.clientHeight, rows.length);
    caption.textContent = `${labels[y]} at ${formatTime(timesMs[x])}: ${formatRate(values[y][x])}`;
  });
  const times = [timesMs[0], timesMs.at(-1)].map((timeMs) => element('span', formatTime(timeMs)));
  return [element('div.heat-map', axis(labels), canvas, element('div.times', times[0], caption, times[1]))];
}
