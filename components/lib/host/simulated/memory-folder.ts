import type { Folder } from '../host.ts';

/** A folder over `files`. One that was not finished when the power failed is there, and empty. */
export function memoryFolder(files: Map<string, Buffer>, awaitDisk: () => Promise<void>): Folder {
  return {
    list: async () => [...files.keys()],
    async create(name) {
      const chunks: Buffer[] = [];
      files.set(name, Buffer.alloc(0));
      return {
        append: async (chunk) => void chunks.push(chunk),
        async finish() {
          await awaitDisk();
          files.set(name, Buffer.concat(chunks));
        },
      };
    },
    async read(name, offset, length) {
      await awaitDisk();
      const file = files.get(name);
      if (!file) throw new Error(`there is no file ${name}`);
      return file.subarray(offset, offset + length);
    },
    remove: async (name) => void files.delete(name),
  };
}
