import { ServiceKey, type Build, type ChangeFeed, type Execution, type Runtime } from '@wormwood/core';

const FEEDS = new ServiceKey<ChangeFeed[]>('change feeds');

/** Call once every type is known. */
export function followCommits(build: Build): void {
  const sources = [...build.runtime.models.values()].flatMap(({ source }) => source ?? []);
  build.provide(FEEDS, [...new Set(sources.flatMap((source) => build.adapterOf(source).changes ?? []))]);
}

/** Runs `work` once each transaction that the request has open is committed, or `onLost` if nobody can tell. */
export function afterCommit(
  runtime: Runtime,
  execution: Execution,
  work: () => void,
  onLost: () => void,
): void {
  const waitFor = ([first, ...others]: readonly ChangeFeed[]): void =>
    first ? first.afterCommit(execution, () => waitFor(others), onLost) : work();
  waitFor(runtime.service(FEEDS) ?? []);
}
