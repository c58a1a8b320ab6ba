import type { Sessions } from '../data/sessions';
import type { Execution } from '../execution/execution';
import { ServiceKey, type Runtime } from './runtime';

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
