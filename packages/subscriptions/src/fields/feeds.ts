import type { Hub } from '../hub';
import { includes, type Audience } from '../messages/audience';
import type { Listening } from '../messages/bus';
import { CONTROL_CHANNEL, eventChannel, type Message } from '../messages/message';
import { decodeValue, type KnownClasses } from '../messages/values';
import type { PresenceChange } from '../decorators';
import type { RosterChange } from '../presence/roster';
import { scopedTopic } from '../presence/scoped-topics';
import type { EventStream, Occurrence } from './event-stream';

/** One subscriber's source of events. */
export interface Feed extends Listening {
  /** The present state, where the source itself knows it. It replaces all that was queued. */
  current?(): Occurrence[];
}

/** Which of a field's events are one subscriber's. */
export interface Reception {
  /** The narrowest audience that they are in. */
  readonly audience: Audience | undefined;
  /** Whether an event that names no audience is safe to show them. If not, they are told of a loss. */
  readonly takesUnaddressed: boolean;
}

export type OpenFeed = (
  topics: readonly string[],
  reception: Reception,
  stream: EventStream,
  book: KnownClasses,
) => Feed;

function together(parts: readonly Listening[]): Listening {
  return {
    ready: Promise.all(parts.map(({ ready }) => ready)).then(() => undefined),
    stop: () => parts.forEach((part) => part.stop()),
  };
}

/** The events published to a field. */
export function publishedFeed({ bus, settings }: Hub, field: string): OpenFeed {
  return (topics, { audience = {}, takesUnaddressed }, stream, book) => {
    // An event that is published to several of the subscriber's topics is sent once.
    const recent = new Set<string>();
    const isRepeat = (id: string): boolean => {
      if (recent.has(id)) return true;
      if (recent.add(id).size > settings.maxQueuedEvents)
        recent.delete(recent.values().next().value as string);
      return false;
    };
    const onMessage = (message: Message): void => {
      if ('audience' in message && message.audience && !includes(message.audience, audience)) return;
      if (message.kind === 'lost' && message.field === field) stream.markGap();
      if (message.kind !== 'event' || (topics.length > 1 && isRepeat(message.id))) return;
      if (!message.audience && !takesUnaddressed) return stream.markGap();
      stream.push({
        identity: message,
        changed: message.changed,
        payload: () => decodeValue(message.payload, book),
      });
    };
    const onGap = (): void => stream.markGap();
    return together([
      bus.listen(CONTROL_CHANNEL, { onMessage }),
      ...topics.map((topic) => bus.listen(eventChannel(field, topic), { onMessage, onGap })),
    ]);
  };
}

/** Joins and leaves. The tracker mends its own gaps. */
export function presenceFeed({ presence }: Hub): OpenFeed {
  const { roster } = presence;
  return (given, { audience }, stream, book) => {
    const names = new Map(given.map((topic) => [scopedTopic(audience, topic), topic]));
    const topics = [...names.keys()];
    const occurrenceOf = (change: RosterChange): Occurrence => {
      const [topic, id, data] = change.entry;
      return {
        identity: change,
        payload: (): PresenceChange => ({
          kind: change.kind,
          topic: names.get(topic) as string,
          member: { id, data: decodeValue(data, book) },
        }),
      };
    };
    const hold = presence.hold();
    const stops = topics.map((topic) => roster.watch(topic, (change) => stream.push(occurrenceOf(change))));
    return {
      ready: hold.ready,
      stop: () => [...stops, hold.stop].forEach((stop) => stop()),
      current() {
        stream.clear();
        const entries = topics.flatMap((topic) => roster.entriesOf(topic));
        return entries.map((entry) => occurrenceOf({ kind: 'JOINED', entry }));
      },
    };
  };
}
