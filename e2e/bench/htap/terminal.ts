/** TPC-C's five transactions, in its mix, with no thinking time. */
import type { Connection } from 'mysql2/promise';
import { DISTRICTS, lastName, type Size, TpccRandom } from './population.ts';

const DEADLOCK = 1213;
const CUSTOMER = 'c_w_id = ? AND c_d_id = ? AND c_id = ?';
const LINES = 'ol_w_id = ? AND ol_d_id = ? AND ol_o_id = ?';

export class Terminal {
  readonly #connection: Connection;
  readonly #size: Size;
  readonly #random: TpccRandom;
  readonly #home: number;

  /** The connection gives rows as arrays. */
  constructor(connection: Connection, size: Size, number: number) {
    this.#connection = connection;
    this.#size = size;
    this.#random = new TpccRandom(number + 1);
    this.#home = (number % size.warehouses) + 1;
  }

  /** Runs one transaction, and tells whether it was a New-Order, which is what TPC-C counts. */
  async transact(): Promise<boolean> {
    const [w, d, roll] = [this.#home, this.#random.integer(1, DISTRICTS), this.#random.below(100)];
    await this.#connection.query('BEGIN');
    try {
      if (roll < 45) await this.#newOrder(w, d);
      else if (roll < 88) await this.#payment(w, d);
      else if (roll < 92) await this.#orderStatus(w, d);
      else if (roll < 96) await this.#delivery(w);
      else await this.#stockLevel(w, d);
      // One New-Order in a hundred is given up at its end.
      await this.#connection.query(roll < 45 && this.#random.chance(0.01) ? 'ROLLBACK' : 'COMMIT');
      return roll < 45;
    } catch (error) {
      if ((error as { errno?: number }).errno !== DEADLOCK) throw error;
      await this.#connection.query('ROLLBACK');
      return false;
    }
  }

  async #run(sql: string, ...values: (string | number)[]): Promise<(string | number)[][]> {
    return (await this.#connection.execute(sql, values))[0] as (string | number)[][];
  }

  #otherWarehouse(probability: number): number {
    return this.#random.chance(probability) ? this.#random.integer(1, this.#size.warehouses) : this.#home;
  }

  /** Six times in ten the customer is found by name, as the middle one of those who have it. */
  async #customer(w: number, d: number): Promise<number> {
    const { customers } = this.#size;
    if (this.#random.chance(0.4)) return this.#random.skewed(1023, 1, customers);
    const name = lastName(this.#random.skewed(255, 0, Math.min(customers, 1000) - 1));
    const found = await this.#run(
      'SELECT c_id FROM customer WHERE c_w_id = ? AND c_d_id = ? AND c_last = ? ORDER BY c_first',
      w,
      d,
      name,
    );
    return Number(found[(found.length - 1) >> 1][0]);
  }

  async #newOrder(w: number, d: number): Promise<void> {
    const random = this.#random;
    const customer = random.skewed(1023, 1, this.#size.customers);
    const lines = Array.from({ length: random.integer(5, 15) }, () => [
      this.#otherWarehouse(0.01),
      random.skewed(8191, 1, this.#size.items),
      random.integer(1, 10),
    ]);
    await this.#run(
      `SELECT c_discount, c_last, c_credit, w_tax FROM customer, warehouse WHERE w_id = c_w_id AND ${CUSTOMER}`,
      w,
      d,
      customer,
    );
    const [[order]] = await this.#run(
      'SELECT d_next_o_id, d_tax FROM district WHERE d_w_id = ? AND d_id = ? FOR UPDATE',
      w,
      d,
    );
    await this.#run('UPDATE district SET d_next_o_id = d_next_o_id + 1 WHERE d_w_id = ? AND d_id = ?', w, d);
    await this.#run(
      'INSERT INTO orders VALUES (?, ?, ?, ?, NOW(), NULL, ?, ?)',
      w,
      d,
      order,
      customer,
      lines.length,
      Number(lines.every(([supplier]) => supplier === w)),
    );
    await this.#run('INSERT INTO new_order VALUES (?, ?, ?)', w, d, order);
    // Taking the stock's locks in one order avoids deadlocks.
    for (const [at, [supplier, item, quantity]] of lines.sort((a, b) => a[0] - b[0] || a[1] - b[1]).entries()) {
      const [[price]] = await this.#run('SELECT i_price, i_name, i_data FROM item WHERE i_id = ?', item);
      const [[stocked, info]] = await this.#run(
        'SELECT s_quantity, s_dist_info, s_data FROM stock WHERE s_w_id = ? AND s_i_id = ? FOR UPDATE',
        supplier,
        item,
      );
      const left = Number(stocked) - quantity;
      const update =
        'UPDATE stock SET s_quantity = ?, s_ytd = s_ytd + ?, s_order_cnt = s_order_cnt + 1, s_remote_cnt = s_remote_cnt + ? WHERE s_w_id = ? AND s_i_id = ?';
      await this.#run(update, left < 10 ? left + 91 : left, quantity, Number(supplier !== w), supplier, item);
      await this.#run(
        'INSERT INTO order_line VALUES (?, ?, ?, ?, ?, ?, NULL, ?, ?, ?)',
        w,
        d,
        order,
        at + 1,
        item,
        supplier,
        quantity,
        (Number(price) * quantity).toFixed(2),
        info,
      );
    }
  }

  async #payment(w: number, d: number): Promise<void> {
    const amount = (this.#random.integer(100, 500_000) / 100).toFixed(2);
    const money = 'CAST(? AS DECIMAL(6,2))';
    const customerHome = this.#otherWarehouse(0.15);
    const customer = [customerHome, d, await this.#customer(customerHome, d)];
    await this.#run(`UPDATE warehouse SET w_ytd = w_ytd + ${money} WHERE w_id = ?`, amount, w);
    await this.#run(`UPDATE district SET d_ytd = d_ytd + ${money} WHERE d_w_id = ? AND d_id = ?`, amount, w, d);
    const [names] = await this.#run(
      'SELECT w_name, d_name FROM warehouse, district WHERE w_id = d_w_id AND d_w_id = ? AND d_id = ?',
      w,
      d,
    );
    const pay = `UPDATE customer SET c_balance = c_balance - ${money}, c_ytd_payment = c_ytd_payment + ${money}, c_payment_cnt = c_payment_cnt + 1,
      c_data = IF(c_credit = 'BC', LEFT(CONCAT(?, c_data), 500), c_data) WHERE ${CUSTOMER}`;
    await this.#run(pay, amount, amount, `${customer} ${amount} `, ...customer);
    await this.#run(
      'INSERT INTO history VALUES (?, ?, ?, ?, ?, NOW(), ?, ?)',
      ...customer,
      w,
      d,
      amount,
      names.join('    '),
    );
  }

  async #orderStatus(w: number, d: number): Promise<void> {
    const customer = [w, d, await this.#customer(w, d)];
    await this.#run(`SELECT c_balance, c_first, c_last FROM customer WHERE ${CUSTOMER}`, ...customer);
    const [[order]] = await this.#run(
      'SELECT o_id, o_entry_d, o_carrier_id FROM orders WHERE o_w_id = ? AND o_d_id = ? AND o_c_id = ? ORDER BY o_id DESC LIMIT 1',
      ...customer,
    );
    await this.#run(
      `SELECT ol_i_id, ol_supply_w_id, ol_quantity, ol_amount, ol_delivery_d FROM order_line WHERE ${LINES}`,
      w,
      d,
      order,
    );
  }

  async #delivery(w: number): Promise<void> {
    const carrier = this.#random.integer(1, 10);
    for (let d = 1; d <= DISTRICTS; d++) {
      const [oldest] = await this.#run(
        'SELECT no_o_id FROM new_order WHERE no_w_id = ? AND no_d_id = ? ORDER BY no_o_id LIMIT 1 FOR UPDATE',
        w,
        d,
      );
      if (!oldest) continue;
      const order = [w, d, oldest[0]];
      await this.#run('DELETE FROM new_order WHERE no_w_id = ? AND no_d_id = ? AND no_o_id = ?', ...order);
      await this.#run(
        'UPDATE orders SET o_carrier_id = ? WHERE o_w_id = ? AND o_d_id = ? AND o_id = ?',
        carrier,
        ...order,
      );
      await this.#run(`UPDATE order_line SET ol_delivery_d = NOW() WHERE ${LINES}`, ...order);
      const [[customer]] = await this.#run(
        'SELECT o_c_id FROM orders WHERE o_w_id = ? AND o_d_id = ? AND o_id = ?',
        ...order,
      );
      const [[total]] = await this.#run(`SELECT SUM(ol_amount) FROM order_line WHERE ${LINES}`, ...order);
      await this.#run(
        `UPDATE customer SET c_balance = c_balance + CAST(? AS DECIMAL(12,2)), c_delivery_cnt = c_delivery_cnt + 1 WHERE ${CUSTOMER}`,
        total,
        w,
        d,
        customer,
      );
    }
  }

  async #stockLevel(w: number, d: number): Promise<void> {
    const [[next]] = await this.#run('SELECT d_next_o_id FROM district WHERE d_w_id = ? AND d_id = ?', w, d);
    const low = `SELECT COUNT(DISTINCT s_i_id) FROM order_line JOIN stock ON s_w_id = ol_w_id AND s_i_id = ol_i_id
      WHERE ol_w_id = ? AND ol_d_id = ? AND ol_o_id >= ? AND ol_o_id < ? AND s_quantity < ?`;
    await this.#run(low, w, d, Number(next) - 20, next, this.#random.integer(10, 20));
  }
}
