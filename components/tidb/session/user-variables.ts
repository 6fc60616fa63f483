import type { TypedDatum } from '../../lib/types/datum.ts';

/** A session's `@variables`. A statement that runs again finds them as they were when it first began. */
export class UserVariables {
  readonly #values = new Map<string, TypedDatum>();
  readonly #atCheckpoint = new Map<string, TypedDatum | undefined>();

  get(name: string): TypedDatum | undefined {
    return this.#values.get(name);
  }

  set(name: string, value: TypedDatum): void {
    if (!this.#atCheckpoint.has(name)) this.#atCheckpoint.set(name, this.#values.get(name));
    this.#values.set(name, value);
  }

  checkpoint(): void {
    if (this.#atCheckpoint.size > 0) this.#atCheckpoint.clear();
  }

  revert(): void {
    for (const [name, value] of this.#atCheckpoint) {
      if (value) this.#values.set(name, value);
      else this.#values.delete(name);
    }
  }
}
