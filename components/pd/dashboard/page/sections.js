/** Each function draws one part of the state that PD sends. */
import { bar, element, note, table } from './dom.js';

const STORE_TONES = { Up: 'good', Offline: 'busy', Disconnected: 'bad', Down: 'bad' };

const state = (tone, text) => element(`span.state.${tone}`, text);
const named = (name, detail) => [element('strong', name), element('small', detail)];

export function summary({ clusterId, regionCount, members, stores, sql }) {
  const faults = [
    ...members.filter(({ isHealthy }) => !isHealthy).map(({ name }) => `${name} is unhealthy`),
    ...stores
      .filter(({ store }) => STORE_TONES[store.state_name] === 'bad')
      .map(({ store }) => `store ${store.id} is ${store.state_name}`),
    ...(sql.kind === 'admitted' ? [] : ['no TiDB answers']),
  ];
  return [
    faults.length === 0 ? state('good', 'Healthy') : state('bad', faults.join(', ')),
    element('small', `Cluster ${clusterId} · ${regionCount.toLocaleString('en')} Regions`),
  ];
}

export function servers({ members, sqlServers }) {
  const memberState = ({ isHealthy, isLeader }) =>
    isHealthy ? state('good', isLeader ? 'Leader' : 'Follower') : state('bad', 'Unhealthy');
  const rows = [
    ...members.map((member) => [named(`PD ${member.name}`, member.address), memberState(member)]),
    ...sqlServers.map(({ address }) => [named('TiDB', address), state('good', 'Up')]),
  ];
  return [table(['Server', 'State'], rows)];
}

const isTiflash = ({ store }) => store.labels?.some(({ key, value }) => key === 'engine' && value === 'tiflash');

function storeState({ store, drain }) {
  if (!drain) return state(STORE_TONES[store.state_name], store.state_name);
  const left = drain.left_seconds < 0 ? '' : `, ${Math.ceil(drain.left_seconds / 60)} min left`;
  return [state('busy', 'Draining'), element('small', `${Math.floor(100 * drain.progress)}% moved${left}`)];
}

export function stores({ stores }) {
  if (stores.length === 0) return [note('No store has registered yet.')];
  const share = (status, field) =>
    bar(status[field] / Math.max(...stores.map((other) => other.status[field])), String(status[field]));
  const rows = [...stores.filter((entry) => !isTiflash(entry)), ...stores.filter(isTiflash)].map((entry) => {
    const { id, address, labels = [] } = entry.store;
    const kind = isTiflash(entry) ? 'TiFlash' : 'TiKV';
    const place = labels.filter(({ key }) => key !== 'engine').map(({ value }) => value);
    return [
      named(`${kind} ${id}`, [address, ...place].join(' · ')),
      storeState(entry),
      share(entry.status, 'leader_count'),
      share(entry.status, 'region_count'),
      named(entry.status.available, `of ${entry.status.capacity}`),
    ];
  });
  return [table(['Store', 'State', 'Leaders', 'Replicas', 'Free'], rows)];
}

export function moves({ moves }) {
  if (moves.length === 0) return [note('Nothing is moving.')];
  const rows = moves.map(({ region_id, desc, steps, current_step }) => [
    named(`Region ${region_id}`, desc),
    named(`${Math.min(current_step + 1, steps.length)} of ${steps.length}`, steps[current_step] ?? 'done'),
  ]);
  return [table(['Move', 'Step'], rows)];
}

function alignColumns(tabbed) {
  const rows = tabbed.split('\n').map((line) => line.split('\t'));
  const width = (column) => Math.max(...rows.map((cells) => cells[column]?.length ?? 0));
  const widths = rows[0].map((_, column) => width(column));
  const align = (cells) => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
  return rows.map((cells) => align(cells).trimEnd()).join('\n');
}

/** The queries whose plans are unfolded, which stay so when the list changes. */
const unfolded = new Set();

export function slowQueries({ sql }) {
  if (sql.kind !== 'admitted') return [note('No TiDB answers.')];
  if (sql.slowQueries.length === 0) return [note('No statement has been slow.')];
  return sql.slowQueries.map(({ server, time, seconds, user, database, rows, sql: text, plan }) => {
    const key = `${server} ${time}`;
    const headline = [element('strong', `${Number(seconds).toFixed(2)} s`), element('code', text)];
    const details = element(
      'details',
      element('summary', headline, element('small', time.slice(0, 19))),
      element('small', `By ${user} on ${server}${database ? ` in ${database}` : ''}. Rows: ${rows}`),
      element('pre.sql', text),
      plan ? element('pre', alignColumns(plan)) : note('This statement has no plan.'),
    );
    details.open = unfolded.has(key);
    details.addEventListener('toggle', () => (details.open ? unfolded.add(key) : unfolded.delete(key)));
    return details;
  });
}
