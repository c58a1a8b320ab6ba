import type { LoadSample, Logger, QueryAnalyzer } from '@wormwood/core';

/** A database's last sample, and the load that it amounts to. */
export interface DatabaseLoad extends LoadSample {
  /** From 0 to 1. */
  readonly load: number;
}

/** The load that limits are lowered by, and the sample that it came from. */
export interface CurrentLoad {
  readonly load: number;
  readonly databaseLoad?: DatabaseLoad;
}

const SAMPLE_INTERVAL_MS = 5000;
// After a quiet spell, an old sample says nothing of the present.
const MAX_SAMPLE_AGE_MS = 60_000;
const FULL_CONNECTIONS = 100;

function loadOf({ activeConnections, cacheHitRatio }: LoadSample): number {
  const connections = Math.min(activeConnections / FULL_CONNECTIONS, 1);
  return cacheHitRatio === undefined ? connections : (connections + 1 - cacheHitRatio) / 2;
}

/** Samples one database while requests arrive. No request waits for it, and an idle server is left alone. */
export class LoadMonitor {
  #latest?: DatabaseLoad;
  #sampledAt = -Infinity;
  #dueAt = -Infinity;

  constructor(
    private readonly sampleLoad: NonNullable<QueryAnalyzer['sampleLoad']>,
    private readonly logger: Logger,
  ) {}

  /** The last sample, if it is recent. */
  current(): DatabaseLoad | undefined {
    const now = performance.now();
    if (now >= this.#dueAt) {
      this.#dueAt = Infinity;
      setImmediate(() => void this.#refresh());
    }
    return now - this.#sampledAt < MAX_SAMPLE_AGE_MS ? this.#latest : undefined;
  }

  async sample(): Promise<DatabaseLoad | undefined> {
    const sample = await this.sampleLoad();
    this.#sampledAt = performance.now();
    return (this.#latest = sample && { ...sample, load: loadOf(sample) });
  }

  async #refresh(): Promise<void> {
    try {
      await this.sample();
    } catch (error) {
      this.logger.warn('The load of the database could not be sampled', error);
    }
    this.#dueAt = performance.now() + SAMPLE_INTERVAL_MS;
  }
}
