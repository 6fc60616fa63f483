import { crc32 } from 'node:zlib';
import { pack } from '../codec/packed-data.ts';
import { messageOf } from '../host/failure.ts';
import { sleep, waitUntil, yieldTurn } from '../host/time.ts';
import type { Peer } from '../protocol/region.ts';
import type { Leadership } from '../raft/leadership.ts';
import type { Replica, ReplicaContext } from './replica.ts';

const CHUNK_BYTES = 256 << 10;
const MAX_RUNNING = 4;
const CALL_TIMEOUT_MS = 5000;
const CATCH_UP_TIMEOUT_MS = 30_000;

interface Job {
  readonly replica: Replica;
  readonly leadership: Leadership;
  readonly to: Peer;
}

/** Streams Regions to followers, a chunk at a time, under one rate limit for the store. */
export class SnapshotSender {
  readonly #context: ReplicaContext;
  readonly #waiting: Job[] = [];
  #running = 0;
  #nextChunkAtMs = 0;
  #closed = false;

  constructor(context: ReplicaContext) {
    this.#context = context;
  }

  get count(): number {
    return this.#running + this.#waiting.length;
  }

  request(replica: Replica, to: Peer): void {
    const { leadership } = replica.node;
    if (!leadership) return;
    this.#waiting.push({ replica, leadership, to });
    if (this.#running < MAX_RUNNING) void this.#work();
  }

  close(): void {
    this.#closed = true;
  }

  async #work(): Promise<void> {
    this.#running++;
    await yieldTurn(this.#context.host.clock);
    for (let job = this.#waiting.shift(); job; job = this.#waiting.shift()) {
      const { replica, leadership, to } = job;
      try {
        leadership.onSnapshotSent(to.id, await this.#send(job));
      } catch (error) {
        this.#context.host.log.info(
          { region: replica.region.id, store: to.storeId, error: messageOf(error) },
          'a snapshot was not delivered',
        );
        leadership.onSnapshotSent(to.id, undefined);
      }
      replica.wake();
    }
    this.#running--;
  }

  async #send(job: Job): Promise<number> {
    const { host, checkpoint, machine, transport } = this.#context;
    const { replica, leadership, to } = job;
    this.#checkWanted(job);
    checkpoint();
    const { region, node } = replica;
    // After a restart the data may be ahead of the applied index, until the log has been applied again. A voter gets
    // over that as this store does, and may be needed to commit anything. A learner may be TiFlash, and can wait.
    if (to.role === 'learner' && node.log.applied < leadership.firstIndex)
      throw new Error('the leader is still catching up');
    const position = { index: node.log.applied, term: node.log.termAt(node.log.applied) ?? 0 };
    const transferId = host.random.bytes(8).toString('hex');
    const source = machine.export(region);
    const release = replica.log.hold(position.index);
    try {
      const header = { transferId, region, position, from: replica.peerId, to: to.id, term: node.term };
      await transport.call(to.storeId, 'beginSnapshot', header, CALL_TIMEOUT_MS);
      let sequence = 0;
      for (; ; sequence++) {
        this.#checkWanted(job);
        const mutations = source.next(CHUNK_BYTES);
        if (mutations.length === 0) break;
        const data = pack(mutations);
        await this.#pace(data.length);
        await transport.call(
          to.storeId,
          'snapshotChunk',
          { transferId, sequence, data, crc32: crc32(data) },
          CALL_TIMEOUT_MS,
        );
      }
      await transport.call(to.storeId, 'endSnapshot', { transferId, chunkCount: sequence }, CALL_TIMEOUT_MS);
    } catch (error) {
      release();
      throw error;
    } finally {
      source.close();
    }
    // Cutting the log before the follower has caught up would only call for another snapshot.
    const { lastIndex } = node.log;
    const hasCaughtUp = (): boolean =>
      this.#closed || (leadership.followers.get(to.id)?.match ?? lastIndex) >= lastIndex;
    void waitUntil(host.clock, CATCH_UP_TIMEOUT_MS, hasCaughtUp).then(release);
    return position.index;
  }

  #checkWanted({ replica, leadership, to }: Job): void {
    const isLeading = !this.#closed && !replica.isDestroyed && replica.node.leadership === leadership;
    if (!isLeading || !leadership.followers.has(to.id)) throw new Error('it is no longer wanted');
  }

  async #pace(bytes: number): Promise<void> {
    const { host, config } = this.#context;
    const nowMs = host.clock.monotonicMs();
    const startMs = Math.max(this.#nextChunkAtMs, nowMs);
    this.#nextChunkAtMs = startMs + (1000 * bytes) / config.snapshotBytesPerSecond;
    if (startMs > nowMs) await sleep(host.clock, startMs - nowMs);
  }
}
