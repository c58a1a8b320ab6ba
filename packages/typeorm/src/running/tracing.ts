import type { Tracer } from '@wormwood/core';
import type { QueryRunner } from 'typeorm';

type Query = (text: string, ...rest: unknown[]) => Promise<unknown>;

const untraced = new WeakMap<QueryRunner, Query>();

/** A batch is named after its first statement that is not a setting or a declaration. */
export function verbOf(text: string): string | undefined {
  return /^(?:(?:SET|DECLARE) [^;]*;\s*)*[\s(]*([a-z]+)\s/i.exec(text)?.[1]?.toUpperCase();
}

/** A runner's `query` with a structured result, for a statement that already has its span. */
export function plainQuery(runner: QueryRunner, text: string, parameters: unknown[]): Promise<unknown> {
  return (untraced.get(runner) ?? (runner.query as Query)).call(runner, text, parameters, true);
}

/** Traces what TypeORM sends on a runner during `work`. The text is left out: TypeORM may write numbers into it. */
export async function tracingQueries<T>(
  tracer: Tracer,
  system: string,
  runner: QueryRunner,
  work: () => Promise<T>,
): Promise<T> {
  if (untraced.has(runner)) return work();
  const query = runner.query as Query;
  const traced: Query = (text, ...rest) =>
    tracer.statement({ system, verb: verbOf(text) }, () => query.call(runner, text, ...rest));
  untraced.set(runner, query);
  Object.assign(runner, { query: traced });
  try {
    return await work();
  } finally {
    Object.assign(runner, { query });
    untraced.delete(runner);
  }
}
