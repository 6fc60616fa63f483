/** MariaDB on loopback with its default durability: one server, or several as a Galera cluster. */
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { eventually, randomPortOffset, temporaryFolder } from '../../playground.fixture.ts';

export interface Peer {
  readonly port: number;
  stop(): Promise<void>;
}

/** Galera's state transfer fails as root. */
function account(): { uid?: number; gid?: number } {
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'mysql']));
  return process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : {};
}

export async function startMariaDbCluster(size: number, portOffset = randomPortOffset()): Promise<Peer> {
  const root = temporaryFolder();
  const base = 13_000 + portOffset;
  const portOf = (node: number, use: number): number => base + 10 * node + use;
  const options = { ...account(), stdio: 'ignore', cwd: root, env: { PATH: `${process.env.PATH}:/usr/sbin` } } as const;
  const servers: ChildProcess[] = [];
  const stop = async (): Promise<void> => {
    for (const server of servers) if (server.kill('SIGKILL')) await once(server, 'exit');
    rmSync(root, { recursive: true });
  };
  chmodSync(root, 0o777);
  try {
    for (let node = 0; node < size; node++) {
      const data = `--datadir=${join(root, `node-${node}`)}`;
      const galera = [
        '--wsrep-on=ON',
        '--wsrep-provider=/usr/lib/galera/libgalera_smm.so',
        `--wsrep-cluster-address=gcomm://${node === 0 ? '' : `127.0.0.1:${portOf(0, 1)}`}`,
        `--wsrep-node-address=127.0.0.1:${portOf(node, 1)}`,
        `--wsrep-provider-options=gmcast.listen_addr=tcp://127.0.0.1:${portOf(node, 1)};ist.recv_addr=127.0.0.1:${portOf(node, 2)}`,
        `--wsrep-sst-receive-address=127.0.0.1:${portOf(node, 3)}`,
        '--wsrep-slave-threads=4',
        '--binlog-format=ROW',
        '--innodb-autoinc-lock-mode=2',
      ];
      const listen = [
        `--port=${portOf(node, 0)}`,
        '--bind-address=127.0.0.1',
        `--socket=${join(root, `${node}.sock`)}`,
      ];
      execFileSync('mariadb-install-db', ['--no-defaults', data, '--auth-root-authentication-method=normal'], options);
      servers.push(
        spawn(
          'mariadbd',
          ['--no-defaults', data, ...listen, '--innodb-buffer-pool-size=256M', ...(size > 1 ? galera : [])],
          options,
        ),
      );
      await eventually(async () => {
        const sql = await mysql.createConnection({
          host: '127.0.0.1',
          port: portOf(node, 0),
          user: 'root',
          rowsAsArray: true,
        });
        const [[[, members]]] = await sql
          .query<string[][] & mysql.RowDataPacket[]>("SHOW STATUS LIKE 'wsrep_cluster_size'")
          .finally(() => sql.destroy());
        return size === 1 || Number(members) === node + 1;
      }, 120_000);
    }
  } catch (error) {
    await stop();
    throw error;
  }
  return { port: portOf(0, 0), stop };
}
