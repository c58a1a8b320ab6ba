import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { remember } from '@wormwood/core';
import type { Bus, Listening } from '../messages/bus';
import { PRESENCE_CHANNEL, type Message, type PresenceEntry, type PresenceReport } from '../messages/message';
import { Roster } from './roster';

/** Another process, as far as it has been heard. */
interface Peer {
  readonly entries: Map<string, PresenceEntry>;
  serial: number;
  heardAt: number;
  isAsked: boolean;
}

// No process knows how many others there are, so their first answers are given a fixed time.
const ANSWER_MS = 250;
const HEARTBEATS_A_TTL = 3;

function keyOf([topic, id]: PresenceEntry): string {
  return JSON.stringify([topic, id]);
}

/**
 * Keeps the roster in step with other processes. Each tells of its own members, and repeats a heartbeat while
 * it has any, so the broker stores nothing. It listens only while something holds it.
 */
export class PresenceTracker {
  readonly roster = new Roster();
  readonly #id = randomUUID();
  readonly #own = new Map<string, { readonly entry: PresenceEntry; tabs: number }>();
  readonly #peers = new Map<string, Peer>();
  #serial = 0;
  #holders = 0;
  #running?: { listening: Listening; heartbeat: NodeJS.Timeout; askedAt: Promise<number> };
  #linger?: { timer: NodeJS.Timeout; hold: Listening };
  #answer?: NodeJS.Immediate;

  constructor(
    private readonly bus: Bus,
    private readonly ttlMs: number,
    private readonly hasPeers: boolean,
  ) {}

  /** Keeps the roster up to date until stopped. */
  hold(): Listening {
    const { listening } = (this.#running ??= this.#start());
    this.#holders++;
    let isHeld = true;
    return {
      ready: listening.ready,
      stop: () => {
        if (isHeld && --this.#holders === 0) this.#stop();
        isHeld = false;
      },
    };
  }

  /** Puts a person on a topic. Call the function returned once, to take them off. */
  join(entry: PresenceEntry): () => void {
    const hold = this.hold();
    const key = keyOf(entry);
    const own = remember(this.#own, key, () => ({ entry, tabs: 0 }));
    if (own.tabs++ === 0) this.#change('join', entry);
    return () => {
      if (--own.tabs === 0 && this.#own.delete(key)) this.#change('leave', [entry[0], entry[1], null]);
      hold.stop();
    };
  }

  /** Reads the roster. It goes on listening for a while, so that the next call need not wait for answers. */
  async read(select: (roster: Roster) => PresenceEntry[]): Promise<PresenceEntry[]> {
    if (!this.hasPeers) return select(this.roster);
    const hold = this.hold();
    this.stopLingering();
    this.#linger = { hold: this.hold(), timer: setTimeout(() => this.stopLingering(), this.ttlMs).unref() };
    const wait = ((await this.#running?.askedAt) ?? 0) + ANSWER_MS - performance.now();
    if (wait > 0) await sleep(wait);
    const entries = select(this.roster);
    hold.stop();
    return entries;
  }

  stopLingering(): void {
    clearTimeout(this.#linger?.timer);
    this.#linger?.hold.stop();
    this.#linger = undefined;
  }

  #start(): { listening: Listening; heartbeat: NodeJS.Timeout; askedAt: Promise<number> } {
    const listening = this.bus.listen(PRESENCE_CHANNEL, {
      onMessage: (message) => this.#receive(message),
      onGap: () => {
        this.#send({ kind: 'ask', from: this.#id });
        this.#answerSoon();
      },
    });
    const askedAt = listening.ready.then(() => {
      if (this.#running) this.#send({ kind: 'ask', from: this.#id });
      return performance.now();
    });
    const heartbeat = setInterval(() => this.#beat(), this.ttlMs / HEARTBEATS_A_TTL).unref();
    return { listening, heartbeat, askedAt };
  }

  #stop(): void {
    this.#running?.listening.stop();
    clearInterval(this.#running?.heartbeat);
    clearImmediate(this.#answer);
    this.#running = this.#answer = undefined;
    for (const from of this.#peers.keys()) this.#forget(from);
  }

  #report(): PresenceReport {
    return { from: this.#id, serial: this.#serial, count: this.#own.size };
  }

  #send(message: Message): void {
    if (this.hasPeers) void this.bus.send(PRESENCE_CHANNEL, message);
  }

  #change(kind: 'join' | 'leave', entry: PresenceEntry): void {
    this.#serial++;
    this.roster[kind === 'join' ? 'add' : 'remove'](entry);
    this.#send({ kind, ...this.#report(), entry });
  }

  #beat(): void {
    if (this.#own.size > 0) this.#send({ kind: 'heartbeat', ...this.#report() });
    for (const [from, peer] of this.#peers) {
      peer.isAsked = false;
      if (performance.now() - peer.heardAt > this.ttlMs) this.#forget(from);
    }
  }

  #answerSoon(): void {
    this.#answer ??= setImmediate(() => {
      this.#answer = undefined;
      const entries = Array.from(this.#own.values(), ({ entry }) => entry);
      this.#send({ kind: 'state', ...this.#report(), entries });
    });
  }

  #receive(message: Message): void {
    if (!('from' in message) || message.from === this.#id) return;
    if (message.kind === 'ask') {
      if (message.to === undefined || message.to === this.#id) this.#answerSoon();
      return;
    }
    const { from, serial, count } = message;
    const expected = message.kind === 'heartbeat' ? serial : serial - 1;
    const peer = remember(this.#peers, from, () => ({
      entries: new Map(),
      serial: expected,
      heardAt: 0,
      isAsked: false,
    }));
    peer.heardAt = performance.now();
    if (message.kind === 'state') {
      const stated = new Set(message.entries.map(keyOf));
      for (const [key, entry] of peer.entries) if (!stated.has(key)) this.#apply(peer, 'leave', entry);
      for (const entry of message.entries) this.#apply(peer, 'join', entry);
    } else if (message.kind !== 'heartbeat') {
      this.#apply(peer, message.kind, message.entry);
    }
    const isInStep = message.kind === 'state' || (peer.serial === expected && peer.entries.size === count);
    // No serial matches again until the peer has stated all its members.
    peer.serial = isInStep ? serial : NaN;
    if (!isInStep && !peer.isAsked) this.#send({ kind: 'ask', from: this.#id, to: from });
    peer.isAsked = !isInStep;
    if (count === 0) this.#forget(from);
  }

  #apply({ entries }: Peer, kind: 'join' | 'leave', entry: PresenceEntry): void {
    const key = keyOf(entry);
    if (kind === 'leave' && entries.delete(key)) this.roster.remove(entry);
    if (kind === 'leave' || entries.has(key)) return;
    entries.set(key, entry);
    this.roster.add(entry);
  }

  #forget(from: string): void {
    for (const entry of this.#peers.get(from)?.entries.values() ?? []) this.roster.remove(entry);
    this.#peers.delete(from);
  }
}
