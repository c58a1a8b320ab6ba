import type { MaybePromise } from '../language';
import type { Execution } from '../runtime/execution';
import { ServiceKey, type Runtime } from '../runtime/runtime';
import type { Source } from './source';

/** What an adapter knows of its callers' database sessions, where the same statement may give each other rows. */
export interface Sessions {
  /** False while every caller is sure to be in the adapter's own session. */
  mayDiffer(): boolean;
  /**
   * Equal for the executions of this process whom the store answers alike, and `''` in the adapter's own session.
   * Undefined where the adapter cannot tell.
   */
  keyOf(execution: Execution): string | undefined;
  /**
   * Names the database and schema of the caller's tables, or of one source's, alike in every process.
   * The adapter's own are `''`.
   */
  locationOf(execution: Execution, source?: Source): MaybePromise<string>;
  /** Whether the store itself may hide rows of a source from the caller, as row-level security does. */
  hidesRows(source: Source, execution: Execution): MaybePromise<boolean>;
}

/** The sessions of each adapter of a schema that has them. */
export const SESSIONS = new ServiceKey<readonly Sessions[]>('sessions');

export function sessionsMayDiffer(runtime: Runtime): boolean {
  return runtime.service(SESSIONS)?.some((sessions) => sessions.mayDiffer()) ?? false;
}

function joined(parts: readonly string[]): string {
  return parts.every((part) => part === '') ? '' : JSON.stringify(parts);
}

/** `keyOf`, over all of a schema's adapters. */
export function sessionKeyOf(runtime: Runtime, execution: Execution): string | undefined {
  const keys = (runtime.service(SESSIONS) ?? []).map((sessions) => sessions.keyOf(execution));
  return keys.every((key) => key !== undefined) ? joined(keys) : undefined;
}

/** `locationOf`, over all of a schema's adapters. */
export async function locationOf(runtime: Runtime, execution: Execution): Promise<string> {
  const all = runtime.service(SESSIONS) ?? [];
  return joined(await Promise.all(all.map(async (sessions) => sessions.locationOf(execution))));
}
