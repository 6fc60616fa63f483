import { entryUrl } from './runtime.js';

export const { startPlayground } = await import(entryUrl('index'));
