import {
  CurrentCall,
  locationOf,
  sessionsMayDiffer,
  type Execution,
  type MaybePromise,
  type Runtime,
} from '@wormwood/core';

/** Whom a message is for. What it leaves out does not matter, so `{}` is everyone. */
export interface Audience {
  /** Null is the callers who have none. */
  readonly tenant?: string | null;
  /** The database and schema, as `Sessions` names them. */
  readonly location?: string;
}

/** Whether a subscriber, described by the narrowest audience that they are in, is in `audience`. */
export function includes({ tenant, location }: Audience, subscriber: Audience): boolean {
  return (
    (tenant === undefined || tenant === (subscriber.tenant ?? null)) &&
    (location === undefined || location === (subscriber.location ?? ''))
  );
}

/** Whether a process that knows no audiences would give a tenant's message to others. */
export function isTenants({ tenant, location }: Audience = {}): boolean {
  return typeof tenant === 'string' || Boolean(location);
}

/** Whether a schema's callers may belong to several audiences. */
export function hasAudiences(runtime: Runtime): boolean {
  return runtime.hasTenants || sessionsMayDiffer(runtime);
}

/** A caller's tenant, or where they have none, those who use the same tables. Undefined where all callers are alike. */
export async function audienceOf(runtime: Runtime, execution: Execution): Promise<Audience | undefined> {
  const tenant = runtime.tenantOf(execution.context);
  if (tenant !== undefined) return { tenant };
  if (!hasAudiences(runtime)) return undefined;
  return { tenant: null, location: await locationOf(runtime, execution) };
}

/** The audience of the caller whose resolver is running. */
export function currentAudience(): MaybePromise<Audience | undefined> {
  const call = CurrentCall.get();
  return call && audienceOf(call.runtime, call.runtime.executionOf(call.context, call.info));
}

export function currentTenant(): string | undefined {
  const call = CurrentCall.get();
  return call?.runtime.tenantOf(call.context);
}
