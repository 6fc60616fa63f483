import type { RaftConfig } from './types.ts';

/** What a leader knows about one follower, and how much it may send to it. */
export class Progress {
  /** The follower's synced log agrees with the leader's up to here. */
  match = 0;
  /** The first entry not yet sent. Always above `match`. */
  next: number;
  /**
   * `probe`: one append at a time, in search of where the logs agree. `replicate`: appends are pipelined.
   * `snapshot`: nothing is sent until the owner reports on the snapshot.
   */
  mode: 'probe' | 'replicate' | 'snapshot' = 'probe';
  /** Send an append even if it has to be empty, to find out about a lost one or to pass on the commit index. */
  prompted = true;
  /** Heard from since the last quorum check. */
  active = false;
  /** Whether it has answered since the check before that; a snapshot is not wasted on a follower that has not. */
  responsive = false;
  /** The latest heartbeat round that it has answered. */
  round = 0;
  #inflight: { readonly lastIndex: number; readonly bytes: number }[] = [];
  #inflightBytes = 0;

  constructor(next: number) {
    this.next = next;
  }

  hasWindow(config: RaftConfig): boolean {
    return this.#inflight.length < config.maxInflightAppends && this.#inflightBytes < config.maxInflightBytes;
  }

  onSent(lastIndex: number, bytes: number): void {
    this.next = lastIndex + 1;
    this.#inflight.push({ lastIndex, bytes });
    this.#inflightBytes += bytes;
  }

  onAccepted(index: number): void {
    if (index < this.match) return;
    this.match = index;
    this.next = this.mode === 'replicate' ? Math.max(this.next, index + 1) : index + 1;
    if (this.mode === 'probe') this.mode = 'replicate';
    while (this.#inflight.length > 0 && this.#inflight[0].lastIndex <= index) {
      this.#inflightBytes -= this.#inflight[0].bytes;
      this.#inflight.shift();
    }
  }

  /** Whether a rejection of the append after `index` says anything that is still true. */
  isNews(index: number): boolean {
    if (this.mode === 'snapshot') return false;
    return this.mode === 'replicate' ? index > this.match : index === this.next - 1;
  }

  probeFrom(next: number): void {
    this.mode = 'probe';
    this.next = Math.max(next, this.match + 1);
    this.#inflight = [];
    this.#inflightBytes = 0;
  }
}
