/** The dashboard in Debian's Chromium, on a playground. With SCREENSHOTS=FOLDER it also saves how the page looks. */
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually, startTestPlayground } from '../../../e2e/playground.fixture.ts';

const PATIENCE = { timeout: 60_000, interval: 250 };
const MAX_LOAD_MS = 300_000;
const { SCREENSHOTS } = process.env;
const HISTORY_FOR_SCREENSHOTS_MS = 150_000;
const TABLES = ['customers', 'orders', 'payments'];
const SLOW_QUERY = 'SELECT COUNT(*), SLEEP(0.4) FROM orders JOIN customers USING (id) WHERE orders.id < 3000';

let playground = null;
let browser = null;
let page = null;
let client = null;
let load = null;
let loadEndsMs = 0;
const complaints = [];

const text = (selector) => page.locator(selector).innerText();
const shows = (selector, expected) => expect.poll(() => text(selector), PATIENCE).toMatch(expected);

/** Orders are appended through their key range, and the first customers are always busy. */
async function applyLoad() {
  const connection = await playground.connect({ database: 'shop' });
  for (let turn = 0; Date.now() < loadEndsMs; turn++) {
    const rows = {
      orders: Math.floor(performance.now() / 15) % 8000,
      customers: Math.floor(8000 * Math.random() ** 4),
      payments: turn % 8000,
    };
    for (const [name, id] of Object.entries(rows)) {
      await connection.query(`REPLACE INTO ${name} VALUES (?, REPEAT('x', ?))`, [id, name === 'orders' ? 2000 : 300]);
    }
    await sleep(40);
  }
  await connection.end();
}

beforeAll(async () => {
  playground = await startTestPlayground({ tikv: 4, tiflash: 1 });
  client = await playground.connect();
  await client.query('CREATE DATABASE shop');
  await client.query('USE shop');
  for (const name of TABLES) {
    await client.query(`CREATE TABLE ${name} (id INT PRIMARY KEY, body VARCHAR(2000))`);
    await client.query(`SPLIT TABLE ${name} BETWEEN (0) AND (8000) REGIONS 8`);
    await client.query(`SPLIT TABLE ${name} BY (0)`);
  }
  loadEndsMs = Date.now() + MAX_LOAD_MS;
  load = applyLoad();
  if (SCREENSHOTS) await sleep(HISTORY_FOR_SCREENSHOTS_MS);
  const offline = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1';
  browser = await chromium.launch({ executablePath: '/usr/bin/chromium', args: [offline] });
  page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  await page.goto(`http://${playground.pdAddress}/dashboard`);
}, MAX_LOAD_MS);

afterAll(async () => {
  loadEndsMs = 0;
  await Promise.allSettled([load, browser?.close()]);
  client?.destroy();
  await playground?.stop();
});

test('shows every server as healthy, with no login while root has no password', async () => {
  await shows('#summary', /Healthy/);
  for (const { address } of playground.servers) expect(await text('main')).toContain(address);
});

test("shows traffic under its table's name", async () => {
  await shows('.axis', /shop\.customers.*shop\.orders.*shop\.payments/s);
  const hottest = async () => {
    const { heatMap, sql } = await (await fetch(`http://${playground.pdAddress}/dashboard/state`)).json();
    const [row] = heatMap.rows.toSorted((a, b) => b.written.at(-1) - a.written.at(-1));
    return sql.tables.find(({ id }) => id === row.firstTableId)?.name;
  };
  await expect.poll(hottest, PATIENCE).toBe('shop.orders');
  const darkestShade = () =>
    page.locator('canvas').evaluate((canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return Math.max(...data.filter((_, index) => index % 4 === 3));
    });
  await expect.poll(darkestShade, PATIENCE).toBe(255);
});

test('shows a slow query with its plan', async () => {
  await client.query(SLOW_QUERY);
  const entry = page.locator('details', { hasText: 'SLEEP(0.4)' });
  await entry.locator('summary').click({ timeout: PATIENCE.timeout });
  await expect.poll(() => entry.innerText(), PATIENCE).toMatch(/Join.*orders/s);
});

test('shows a draining store and the moves off it', async () => {
  const { stores } = (await playground.pd('/stores')).body;
  const isLast = ({ store }) => store.address === playground.server('tikv-3').address;
  const { id } = stores.find(isLast).store;
  await eventually(async () => (await playground.pd(`/store/${id}`)).body.status.region_count > 3);
  await playground.pd('/config/schedule', 'POST', { 'replica-schedule-limit': 0, 'region-schedule-limit': 0 });
  await playground.pd(`/store/${id}`, 'DELETE');
  await shows('#stores', /Draining\s+\d+% moved/);

  // A move to a store that is stopped stays in sight.
  const flash = playground.server('tiflash-0');
  const [region] = (await playground.pd('/regions')).body.regions;
  const target = stores.find(({ store }) => store.address === flash.address).store.id;
  await playground.kill('tiflash-0');
  await playground.pd('/operators', 'POST', { name: 'add-learner', region_id: region.id, store_id: target });
  await shows('#moves', new RegExp(`Region ${region.id}\\s+admin-add-learner`));
  playground.start('tiflash-0');
});

test('follows the light and the dark scheme', async () => {
  const backgrounds = [];
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    backgrounds.push(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
    if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${colorScheme}.png`), fullPage: true });
  }
  expect(backgrounds).toEqual(['rgb(243, 245, 248)', 'rgb(13, 18, 25)']);
});

test('shows markup in names and in SQL as text', async () => {
  loadEndsMs = 0;
  await load;
  await client.query('RENAME TABLE payments TO `<i>payments</i>`');
  await client.query("SELECT SLEEP(0.4), '<i>late</i>'");
  await shows('.axis', /<i>payments<\/i>/);
  await shows('#slow-queries', /<i>late<\/i>/);
  expect(await page.locator('i').count()).toBe(0);
  expect(complaints).toEqual([]);
});

test('is closed to other origins', async () => {
  const headers = { origin: 'http://elsewhere.test' };
  expect((await fetch(`http://${playground.pdAddress}/dashboard/state`, { headers })).status).toBe(403);
});

test('asks for a login once root has a password', async () => {
  await client.query("ALTER USER root IDENTIFIED BY 'tîde:line'");
  const logIn = async (password) => {
    await page.getByLabel('Password').fill(password, { timeout: PATIENCE.timeout });
    await page.getByRole('button', { name: 'Log in' }).click();
  };
  await logIn('wrong');
  await shows('#problem', /password is wrong/);
  expect(await page.locator('main').isVisible()).toBe(false);
  await logIn('tîde:line');
  await expect.poll(() => page.locator('main').isVisible(), PATIENCE).toBe(true);
});

test('says so when TiDB, and then PD, are gone', async () => {
  await playground.kill('tidb-0');
  await shows('#summary', /no TiDB answers/);
  await playground.kill('pd-0');
  await shows('#problem', /PD does not answer/);
});
