import { isRecord } from '@wormwood/core';
import { isTenants, type Audience } from './audience';

/** A person on a topic, as one process knows them: topic, ID and encoded data. */
export type PresenceEntry = readonly [topic: string, id: string, data: unknown];

/** `serial` counts the sender's joins and leaves, and `count` its entries, so that a missed message is noticed. */
export interface PresenceReport {
  readonly from: string;
  readonly serial: number;
  readonly count: number;
}

export interface EventMessage {
  readonly kind: 'event';
  readonly id: string;
  readonly payload: unknown;
  /** Absent where the sender knew of no tenants. */
  readonly audience?: Audience;
  /** The properties that an update of an entity changed. */
  readonly changed?: readonly string[];
}

/**
 * All that crosses a broker. Processes of different releases meet during a deploy. An earlier one ignores a property
 * that it does not know, and reports an event of a later version as lost.
 */
export type Message =
  | EventMessage
  /** The sender could not publish an event of this field. */
  | { readonly kind: 'lost'; readonly field: string; readonly audience?: Audience }
  | { readonly kind: 'close'; readonly user: string; readonly reason: string; readonly tenant?: string }
  /** Asks one process, or all, for their `state`. */
  | { readonly kind: 'ask'; readonly from: string; readonly to?: string }
  | (PresenceReport & { readonly kind: 'join' | 'leave'; readonly entry: PresenceEntry })
  | (PresenceReport & { readonly kind: 'state'; readonly entries: readonly PresenceEntry[] })
  | (PresenceReport & { readonly kind: 'heartbeat' });

export const CONTROL_CHANNEL = 'control';
export const PRESENCE_CHANNEL = 'presence';

export function eventChannel(field: string, topic: string): string {
  // A lone surrogate would come back from a broker as another character.
  return `event:${field}:${JSON.stringify(topic)}`;
}

/** Version 2 is an event whose audience must not be ignored. All else is of version 1. */
export function writeMessage(message: Message): string {
  const version = message.kind === 'event' && isTenants(message.audience) ? 2 : 1;
  return JSON.stringify({ v: version, ...message });
}

export function readMessage(text: string): Message {
  const message: unknown = JSON.parse(text);
  if (isRecord(message) && (message.v === 1 || (message.v === 2 && isRecord(message.audience))))
    return message as unknown as Message;
  throw new TypeError('The message is not of format version 1 or 2');
}
