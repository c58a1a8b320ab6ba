import { asyncContextKey, keyText, remember } from '@wormwood/core';
import type { Statement } from '../sql/statement';
import { statementKey } from '../sql/statement-key';

/** Code that runs for one subscriber may change what it is given. */
export function copyOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf);
  if (value instanceof Date) return new Date(value);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  const entries = Object.entries(value).map(([name, part]) => [name, copyOf(part)]);
  return Object.setPrototypeOf(Object.fromEntries(entries), Object.getPrototypeOf(value) as object | null);
}

/** Sends a statement once for all the subscribers of an event who would send the same, in the same session. */
export async function sendShared(
  sharedReads: Map<unknown, unknown>,
  database: object,
  settings: unknown,
  statement: Statement,
  send: () => Promise<unknown[][]>,
): Promise<unknown[][]> {
  const sent = remember(sharedReads, database, () => new Map()) as Map<string, Promise<unknown[][]>>;
  const key = keyText([asyncContextKey(), settings]) + statementKey(statement);
  return copyOf(await remember(sent, key, send)) as unknown[][];
}
