import type { ExecutionResult } from 'graphql';
import type { Limits } from '../limits';
import { budgetExceeded } from './budget';

/** The most bytes that JSON takes for a character, as in `\u0001`. */
export const MAX_BYTES_PER_CHARACTER = 6;
const LONGEST_NUMBER = 25;

const WIDE_OBJECT = 100;

/** What an object counts towards `maxResponseFields`. V8 keeps a wide one as a dictionary, which is slower to build. */
export function fieldsCounted(fields: number): number {
  return fields > WIDE_OBJECT ? fields * 2 : fields;
}

/** The size as JSON, with each text and number measured by `leafSize`. It stops counting soon after `most`. */
function jsonSize(root: unknown, most: number, leafSize: (leaf: unknown) => number): number {
  let size = 0;
  const add = (given: unknown): void => {
    // An alias or a key of a JSON value may have that name too.
    const toJSON = (given as { toJSON?: unknown } | null | undefined)?.toJSON;
    const value: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given;
    if (typeof value !== 'object' || value === null) {
      size += leafSize(value);
    } else if (Array.isArray(value)) {
      size += 1 + Math.max(value.length, 1);
      for (const item of value) if (size <= most) add(item);
    } else {
      const start = ++size;
      for (const key in value) {
        if (size > most) return;
        size += leafSize(key) + 2;
        add((value as Record<string, unknown>)[key]);
      }
      if (size === start) size++;
    }
  };
  add(root);
  return size;
}

function upperBound(leaf: unknown): number {
  return typeof leaf === 'string' ? leaf.length * MAX_BYTES_PER_CHARACTER + 2 : LONGEST_NUMBER;
}

function exactSize(leaf: unknown): number {
  if (typeof leaf !== 'string') return String(leaf).length;
  return /[^ !#-[\]-~]/.test(leaf) ? Buffer.byteLength(JSON.stringify(leaf)) : leaf.length + 2;
}

/** The result, or a refusal in its place where its JSON would pass `maxResponseBytes`. That text is never made. */
export function withinResponseLimit(result: ExecutionResult, limits: Limits): ExecutionResult {
  const most = limits.maxResponseBytes;
  if (jsonSize(result, most, upperBound) <= most || jsonSize(result, most, exactSize) <= most) return result;
  return { errors: [budgetExceeded(limits, 'maxResponseBytes')], data: null };
}
