import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, rm, statfs, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, StartupError } from '../failure.ts';
import type { Disk } from '../host.ts';

export const nodeDisk: Disk = {
  async openEngine(directory, options) {
    // Loaded here so that a stateless server never maps RocksDB.
    const { RocksEngine } = await import('../../engine/rocks-engine.ts');
    try {
      return new RocksEngine(join(directory, 'db'), options);
    } catch (error) {
      const cause = /\/LOCK\b/.test(messageOf(error)) ? 'another process is using it' : messageOf(error);
      throw new StartupError(`cannot open the data folder ${directory}: ${cause}`);
    }
  },

  async openFolder(directory) {
    await mkdir(directory, { recursive: true });
    return {
      list: () => readdir(directory),
      async create(name) {
        const file = await open(join(directory, name), 'w');
        return {
          append: (chunk) => file.appendFile(chunk),
          async finish() {
            await file.datasync().finally(() => file.close());
            const folder = await open(directory, 'r');
            await folder.sync().finally(() => folder.close());
          },
        };
      },
      async read(name, offset, length) {
        const file = await open(join(directory, name), 'r');
        const { buffer, bytesRead } = await file
          .read(Buffer.allocUnsafe(length), 0, length, offset)
          .finally(() => file.close());
        return buffer.subarray(0, bytesRead);
      },
      remove: (name) => rm(join(directory, name), { force: true }),
    };
  },

  async usage(directory) {
    const { bsize, blocks, bavail } = await statfs(directory);
    return { capacityBytes: blocks * bsize, availableBytes: bavail * bsize };
  },

  async createScratchFile(directory) {
    await mkdir(directory, { recursive: true });
    const path = join(directory, `tideline-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600);
    await unlink(path);
    return {
      async write(offset, chunk) {
        for (let done = 0; done < chunk.length; ) {
          done += (await file.write(chunk, done, chunk.length - done, offset + done)).bytesWritten;
        }
      },
      async read(offset, length) {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
        return buffer.subarray(0, bytesRead);
      },
      close: () => file.close(),
    };
  },
};
