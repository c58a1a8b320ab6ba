import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers';

const LONGEST_TURN_MS = 100;

let turnStart: number | undefined;

/** Where this turn of the event loop has run long, a promise of a later one. Start the work as soon as it resolves. */
export function yieldIfBusy(): Promise<void> | undefined {
  const now = performance.now();
  if (turnStart === undefined) {
    turnStart = now;
    setImmediate(() => (turnStart = undefined));
  }
  if (now - turnStart < LONGEST_TURN_MS) return undefined;
  return new Promise((resolve) => setImmediate(resolve)).then(yieldIfBusy);
}
