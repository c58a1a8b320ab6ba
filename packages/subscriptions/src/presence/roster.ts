import { remember } from '@wormwood/core';
import type { PresenceEntry } from '../messages/message';
import { isScoped, isUntenanted, scopedTopic } from './scoped-topics';

/** A join or a leave. All watchers of a topic are given the same object. */
export interface RosterChange {
  readonly kind: 'JOINED' | 'LEFT';
  readonly entry: PresenceEntry;
}

type Watcher = (change: RosterChange) => void;

/** Who is on each topic. A person is there for as long as any process holds them. */
export class Roster {
  readonly #topics = new Map<string, Map<string, { readonly entry: PresenceEntry; holders: number }>>();
  readonly #watchers = new Map<string, Set<Watcher>>();
  #hasScopedTopics = false;

  entriesOf(topic: string): PresenceEntry[] {
    return Array.from(this.#topics.get(topic)?.values() ?? [], ({ entry }) => entry);
  }

  /** Those on a topic who have no tenant, whichever database they use. */
  untenantedOn(topic: string): PresenceEntry[] {
    if (!this.#hasScopedTopics) return this.entriesOf(scopedTopic(undefined, topic));
    const scoped = [...this.#topics.keys()].filter((each) => isUntenanted(each, topic));
    return scoped.flatMap((each) => this.entriesOf(each));
  }

  add(entry: PresenceEntry): void {
    const [topic, id] = entry;
    this.#hasScopedTopics ||= isScoped(topic);
    const members = remember(this.#topics, topic, () => new Map());
    if (remember(members, id, () => ({ entry, holders: 0 })).holders++ === 0)
      this.#tell({ kind: 'JOINED', entry });
  }

  remove([topic, id]: PresenceEntry): void {
    const members = this.#topics.get(topic);
    const member = members?.get(id);
    if (!members || !member || --member.holders > 0) return;
    members.delete(id);
    if (members.size === 0) this.#topics.delete(topic);
    this.#tell({ kind: 'LEFT', entry: member.entry });
  }

  /** Gives the function that stops watching. */
  watch(topic: string, watcher: Watcher): () => void {
    const watchers = remember(this.#watchers, topic, () => new Set()).add(watcher);
    return () => void (watchers.delete(watcher) && watchers.size === 0 && this.#watchers.delete(topic));
  }

  #tell(change: RosterChange): void {
    for (const watcher of this.#watchers.get(change.entry[0]) ?? []) watcher(change);
  }
}
