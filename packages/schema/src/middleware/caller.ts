import { runtimeOf, sessionKeyOf, type Resolution, type Runtime } from '@wormwood/core';

export function runtimeAt({ info }: Resolution): Runtime {
  const runtime = runtimeOf(info.schema);
  if (!runtime) throw new TypeError('This middleware needs the extensions that buildSchema gave the schema');
  return runtime;
}

export function callerAt(resolution: Resolution): string | undefined {
  return runtimeAt(resolution).callerOf(resolution.context);
}

/**
 * Equal for calls that are in one tenant and one database session.
 * Undefined where the adapters cannot tell, and the application names no tenant.
 */
export function scopeAt(resolution: Resolution): unknown {
  const { context, info } = resolution;
  const runtime = runtimeAt(resolution);
  const session = sessionKeyOf(runtime, runtime.executionOf(context, info));
  return session === undefined ? undefined : [runtime.tenantOf(context), session];
}

export function coordinateAt({ info }: Resolution): string {
  return `${info.parentType.name}.${info.fieldName}`;
}
