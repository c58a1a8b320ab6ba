import { isRecord, WormwoodError, type Execution } from '@wormwood/core';

// The server's own limits on a query, which a client's filter can pass.
const TOO_LARGE =
  /too_many_(nested_)?clauses|too_complex_to_determinize|automaton is too large|length of regex/i;
// A node has left, a shard has no home, or the cluster is shedding load.
const UNAVAILABLE =
  /"type":"(no_shard_available_action|unavailable_shards|node_(not_connected|disconnected|closed)|connect_transport|illegal_index_shard_state|shard_not_found|(\w+_)?rejected_execution|(cluster_manager|master)_not_discovered)_exception"/;
const UNAVAILABLE_STATUSES: readonly unknown[] = [429, 502, 503];
const GATEWAY_TIMEOUT = 504;
// Both official clients name their errors alike.
const UNREACHABLE: readonly unknown[] = ['ConnectionError', 'NoLivingConnectionsError'];

/** What the answer to one search says of how it went. */
export interface Outcome {
  readonly status?: number;
  readonly timed_out?: boolean;
  readonly error?: unknown;
  readonly _shards?: { readonly total: number; readonly successful: number; readonly failures?: unknown[] };
}

export function timedOut(): Error {
  return new WormwoodError('TIMEOUT', 'The query took too long');
}

export function unavailable(cause: unknown, execution: Execution): Error {
  const message = 'The search engine is unavailable';
  execution.logger.error(message, cause);
  return execution.retryableError('INTERNAL_SERVER_ERROR', message, 'Try again shortly');
}

/** What a client should hear of a request that failed as a whole. */
export function requestFault(error: unknown, execution: Execution): unknown {
  if (!isRecord(error)) return error;
  const { name, statusCode } = error;
  if (name === 'TimeoutError' || statusCode === GATEWAY_TIMEOUT) return timedOut();
  const isDown = UNREACHABLE.includes(name) || UNAVAILABLE_STATUSES.includes(statusCode);
  return isDown ? unavailable(error, execution) : error;
}

/**
 * Throws unless every shard has answered. `terminated_early` is no sign of a part: no search here asks to stop
 * early, and concurrent segment search sets it on whole answers.
 */
export function requireWhole(
  { status, timed_out, error, _shards: shards }: Outcome,
  execution: Execution,
): void {
  if (timed_out) throw timedOut();
  if (!error && shards && shards.successful === shards.total) return;
  const reason = JSON.stringify(error ?? shards);
  if (TOO_LARGE.test(reason))
    throw new WormwoodError('LIMIT_EXCEEDED', 'The filter is too large for the search engine');
  const failure = new Error(`The search failed, in whole or in part: ${reason}`);
  // A shard that no node holds is missing from the count, and may have no failure to show.
  const lacksShards = !error && shards && !shards.failures?.length;
  const isDown = lacksShards || UNAVAILABLE_STATUSES.includes(status) || UNAVAILABLE.test(reason);
  throw isDown ? unavailable(failure, execution) : failure;
}
