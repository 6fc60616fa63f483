export type { PlaygroundOptions, PlaygroundServer } from './playground/layout.ts';
export { type Playground, startPlayground } from './playground/playground.ts';
