import { isTenants, type Audience } from '../messages/audience';

// The audience travels inside the topic. A process of an earlier release answers a presence message that it cannot
// read by asking for another, without end; this way it only holds a topic that none of its subscribers is on.
const MARK = '\0';

type Parts = [tenant: string | null, location: string, topic: string];

/** The topic that an audience's members are kept under. No two audiences share one, whatever a client names it. */
export function scopedTopic(audience: Audience | undefined, topic: string): string {
  if (!isTenants(audience) && !isScoped(topic)) return topic;
  return MARK + JSON.stringify([audience?.tenant ?? null, audience?.location ?? '', topic] satisfies Parts);
}

export function isScoped(topic: string): boolean {
  return topic.startsWith(MARK);
}

/** Whether `scoped` is `topic` for callers who have no tenant, in any database. */
export function isUntenanted(scoped: string, topic: string): boolean {
  if (!isScoped(scoped)) return scoped === topic;
  return scoped.startsWith(`${MARK}[null,`) && scoped.endsWith(`",${JSON.stringify(topic)}]`);
}
