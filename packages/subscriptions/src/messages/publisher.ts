import { randomUUID } from 'node:crypto';
import type { Execution } from '@wormwood/core';
import type { Audience } from './audience';
import type { Bus } from './bus';
import { CONTROL_CHANNEL, eventChannel, writeMessage } from './message';
import { topicList, type Topics } from './topics';
import { encodeValue } from './values';

const RETRY_MS = 1000;
const MAX_LOSSES = 10_000;

/** Sends an event that has been prepared, and never rejects. */
export type SendEvent = (audience: Audience | undefined, changed?: readonly string[]) => Promise<boolean>;

/** Sends events, and sees to it that subscribers hear of those that could not be sent. */
export class Publisher {
  readonly #losses = new Map<string, { field: string; audience?: Audience }>();
  readonly #justReported = new Set<string>();
  #retry?: NodeJS.Timeout;
  #isClosed = false;

  constructor(
    private readonly bus: Bus,
    private readonly maxEventBytes: number,
  ) {}

  /** Copies the payload now. */
  prepare(field: string, topics: Topics, payload: unknown, execution?: Execution): SendEvent {
    const channels = topicList(topics).map((topic) => eventChannel(field, topic));
    const copy = encodeValue(payload, execution);
    return async (audience, changed) => {
      const text = writeMessage({ kind: 'event', id: randomUUID(), payload: copy, audience, changed });
      const fits = Buffer.byteLength(text) <= this.maxEventBytes;
      if (!fits) this.bus.logger.error(`An event of ${field} is larger than maxEventBytes, and was not sent`);
      const sent = await Promise.all(
        channels.map((channel) => this.bus.send(channel, fits ? text : { kind: 'lost', field, audience })),
      );
      if (sent.includes(false)) this.#announceLoss(field, audience);
      return fits && !sent.includes(false);
    };
  }

  /** Tells a field's subscribers that an event may be missing. Calls in one tick are one message. */
  reportLoss(field: string, audience: Audience | undefined): void {
    const key = JSON.stringify([field, audience]);
    if (this.#justReported.has(key)) return;
    this.#justReported.add(key);
    queueMicrotask(() => this.#justReported.delete(key));
    void this.bus
      .send(CONTROL_CHANNEL, { kind: 'lost', field, audience })
      .then((sent) => sent || this.#announceLoss(field, audience));
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#retry);
  }

  // Subscribers may have kept their own connections all along, and so have no other way to know.
  #announceLoss(field: string, whose: Audience | undefined): void {
    if (this.#isClosed) return;
    const audience = this.#losses.size < MAX_LOSSES ? whose : undefined;
    this.#losses.set(JSON.stringify([field, audience]), { field, audience });
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      for (const each of this.#losses.values()) {
        void this.bus
          .send(CONTROL_CHANNEL, { kind: 'lost', ...each })
          .then((sent) => sent || this.#announceLoss(each.field, each.audience));
      }
      this.#losses.clear();
    }, RETRY_MS).unref();
  }
}
