export type ServerName = 'postgres' | 'mysql' | 'redis' | 'opensearch' | VariantName;

/** A server that can stand in for another. Listed in `WORMWOOD_SERVERS`, it answers to that one's name too. */
export type VariantName = 'elasticsearch' | 'mysql8' | 'pgbouncer' | 'postgres18' | 'postgres-replica';

/** A server of one test's own, on a loopback port, with its data in a temporary folder. */
export interface ThrowawayServer {
  readonly url: string;
  readonly port: number;
  readonly folder: string;
  /** The PostgreSQL behind a pooler, or a replica's primary. */
  readonly upstream?: ThrowawayServer;
  /** Stops the server and drops its clients. The data stays. */
  stop(): Promise<void>;
  /** Starts it again on the same port and data, and waits until it answers. */
  start(): Promise<void>;
  restart(): Promise<void>;
  /** Stops the server and deletes its data. Call it in `afterAll`. */
  dispose(): Promise<void>;
}

/** Whether the server's binaries are installed. */
export function canStart(name: ServerName): boolean;

/** Starts a new server, whatever URLs the environment holds. */
export function startServer(name: ServerName): Promise<ThrowawayServer>;

/** Where the replica has the database that `url` names, if the URL is one of `postgres-replica`. */
export function replicaUrlOf(url: string): string | undefined;

/** A loopback port that nothing listens on. */
export function freePort(): Promise<number>;
