/** `element('span.state.good', 'Up')`. Children that are strings become text, so no name or SQL is ever markup. */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const node = document.createElement(tag);
  node.classList.add(...classes);
  node.append(...children.flat().filter((child) => child !== undefined && child !== null));
  return node;
}

export function table(headings, rows) {
  const row = (tag, cells) =>
    element(
      'tr',
      cells.map((cell) => element(tag, cell)),
    );
  return element(
    'table',
    row('th', headings),
    rows.map((cells) => row('td', cells)),
  );
}

export function bar(fraction, label) {
  const fill = element('span');
  fill.style.width = `${100 * (fraction || 0)}%`;
  return element('div.bar', element('span.track', fill), element('span.value', label));
}

export const note = (text) => element('p.note', text);
