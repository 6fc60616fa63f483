/** A 32-bit hash (FNV-1a with a final mix) that is the same on every server. Different seeds hash independently. */
export function hashText(text: string, seed = 0): number {
  let hash = 0x811c9dc5 ^ Math.imul(seed, 0x9e3779b9);
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** Whether a sample of this share of all keys has `key`. A smaller sample is part of every larger one. */
export function isSampled(key: string, rate: number): boolean {
  return hashText(key) < rate * 2 ** 32;
}
