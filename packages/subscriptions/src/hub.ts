import type { ChangeListener } from '@wormwood/core';
import { inProcessBroker } from './brokers/in-process';
import { ReadsByEvent } from './reads-by-event';
import { Bus } from './messages/bus';
import { Publisher } from './messages/publisher';
import type { Settings } from './options';
import { PresenceTracker } from './presence/tracker';

/** What one `subscriptions()` keeps for all the schemas that it is in. */
export class Hub {
  readonly bus: Bus;
  readonly publisher: Publisher;
  readonly presence: PresenceTracker;
  readonly readsByEvent = new ReadsByEvent();
  /** Ends each subscription, socket server and entity watch that is running. */
  readonly closers = new Set<() => unknown>();
  /** By field: publishes an entity's changes. One function for all schemas means one event for a change. */
  readonly changeListeners = new Map<string, ChangeListener>();
  /** Set as soon as it begins to close, since what starts after that would never be ended. */
  isClosed = false;

  constructor(readonly settings: Settings) {
    this.bus = new Bus(settings.broker ?? inProcessBroker());
    this.publisher = new Publisher(this.bus, settings.maxEventBytes);
    this.presence = new PresenceTracker(this.bus, settings.presenceTtlMs, settings.broker !== undefined);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.closers].map(async (close) => close()));
    this.closers.clear();
    this.presence.stopLingering();
    this.publisher.close();
    await this.bus.close();
  }
}
