import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { MaybePromise } from '../language';
import { ServiceKey } from './runtime';

/** A WebSocket whose client has asked to connect. */
export interface OpenedSocket {
  readonly request: IncomingMessage;
  readonly socket: EventEmitter;
  readonly connectionParams: Readonly<Record<string, unknown>>;
}

export interface SocketSession {
  /** The payload of `connection_ack`. */
  readonly acknowledgement?: Record<string, unknown>;
  /** Called once for the socket, and again for each operation. */
  context(): MaybePromise<unknown>;
}

/** A framework with hooks of its own for sockets, which makes their contexts in place of the server. */
export interface SocketHost {
  /** Where sockets are served, if not at the server's path. */
  readonly path?: string;
  /** Undefined refuses the socket. */
  open(socket: OpenedSocket): Promise<SocketSession | undefined>;
}

export const SOCKET_HOST = new ServiceKey<SocketHost>('socket host');
