/** Polls PD and draws what has changed. The login is kept in memory only. */
import { traffic } from './heat-map.js';
import { moves, servers, slowQueries, stores, summary } from './sections.js';

const POLL_MS = 3000;
const TIMEOUT_MS = 15_000;

const [main, login, problem, trafficKind] = ['main', '#login', '#problem', '#traffic-kind'].map((selector) =>
  document.querySelector(selector),
);

let authorization = '';
let latest = null;
let timer = 0;

function draw() {
  if (!latest) return;
  for (const [id, section] of Object.entries({ summary, servers, stores, moves, 'slow-queries': slowQueries })) {
    const target = document.getElementById(id);
    const fresh = target.cloneNode();
    fresh.append(...section(latest));
    // What has not changed is left alone, so that text in it can be selected.
    if (!fresh.isEqualNode(target)) target.replaceChildren(...fresh.childNodes);
  }
  document.getElementById('traffic').replaceChildren(...traffic(latest));
}

function report(text) {
  problem.textContent = text;
  problem.hidden = !text;
  main.classList.toggle('stale', Boolean(text));
}

async function poll() {
  try {
    const headers = authorization ? { authorization } : {};
    const response = await fetch('/dashboard/state', { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const body = await response.json();
    login.hidden = response.status !== 401;
    main.hidden = !login.hidden || !(latest || response.ok);
    if (!login.hidden) return report(authorization && 'The user or the password is wrong.');
    report(response.ok ? '' : (body.error ?? body));
    if (response.ok) latest = body;
  } catch {
    report('PD does not answer.');
  }
  clearTimeout(timer);
  timer = setTimeout(poll, POLL_MS);
  draw();
}

login.addEventListener('submit', (event) => {
  event.preventDefault();
  const bytes = new TextEncoder().encode(`${login.elements.user.value}:${login.elements.password.value}`);
  authorization = `Basic ${btoa(String.fromCharCode(...bytes))}`;
  login.elements.password.value = '';
  void poll();
});
trafficKind.addEventListener('change', draw);
void poll();
