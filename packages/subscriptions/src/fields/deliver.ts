import { maskError, type Execution, type FieldModel, type Resolve, type Runtime } from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import { Delivery, eventsLost, type Occurrence } from './event-stream';
import type { Reception } from './feeds';
import type { ReadsByEvent } from '../reads-by-event';

/** One subscriber's call of a field: at the start, or for one event. */
export interface Call {
  readonly field: FieldModel;
  readonly args: Record<string, unknown>;
  readonly execution: Execution;
  readonly info: GraphQLResolveInfo;
  /** For an update of an entity: the properties that it changed. */
  readonly changed?: readonly string[];
}

/** How a field turns a payload into a value. */
export interface Route {
  /** Refuses at the start what every event would fail on. */
  check(call: Call): Promise<unknown>;
  receptionOf(call: Call): Promise<Reception>;
  /** Null or undefined sends nothing. */
  valueOf(payload: unknown, call: Call): Promise<unknown>;
  /** Whether the subscriber may know of a payload, whatever they select. Asked only after a failure. */
  isVisible(payload: unknown, call: Call): Promise<boolean>;
  /** False only for a payload that would send nothing. It is asked of many at once, where rules can hide them. */
  readonly maySend?: (payload: unknown, call: Call) => Promise<boolean>;
  /** The field's resolver as the schema has it, with the rules of its type round it. */
  gated(): Resolve;
}

/** The field's `resolve`. */
export const resolveDelivery: Resolve = (root, _args, _context, { fieldName }) => {
  if (!(root instanceof Delivery))
    throw new TypeError(`${fieldName} must be run with subscribe, not execute`);
  if (root.value instanceof Error) throw root.value;
  return root.value;
};

/** A call in an execution of its own, and in the database session that the subscription started in. */
function eventCall(runtime: Runtime, start: Call, root: Delivery, reads: Map<unknown, unknown>): Call {
  const info = { ...start.info, rootValue: root };
  const execution = runtime.executionOf(start.execution.context, info);
  // The write behind the event may not have reached a replica.
  execution.hasWritten = true;
  execution.isEvent = true;
  execution.settings = start.execution.settings;
  execution.sharedReads = reads;
  return { ...start, info, execution };
}

/** Drops the events that would send a subscriber nothing. One that cannot be judged stays. */
export async function keepDeliverable(
  runtime: Runtime,
  route: Route,
  start: Call,
  occurrences: Occurrence[],
  readsByEvent: ReadsByEvent,
): Promise<Occurrence[]> {
  const call = eventCall(runtime, start, new Delivery(), readsByEvent.of(occurrences[0]?.identity ?? {}));
  const judge = async ({ payload, changed }: Occurrence): Promise<boolean | undefined> =>
    route.maySend?.(await payload(), { ...call, changed });
  const verdicts = await Promise.all(occurrences.map((each) => judge(each).catch(() => true)));
  return occurrences.filter((_, index) => verdicts[index] !== false);
}

/**
 * Works out one event for one subscriber. A host sends a result for all that a stream gives, so the value passes
 * the rules here, in the execution that the host then goes on with.
 */
export async function deliver(
  runtime: Runtime,
  route: Route,
  start: Call,
  occurrence: Occurrence,
  readsByEvent: ReadsByEvent,
): Promise<Delivery | undefined> {
  const { context } = start.execution;
  const delivery = new Delivery();
  const { identity, changed } = occurrence;
  const call = { ...eventCall(runtime, start, delivery, readsByEvent.of(identity)), changed };
  const { info } = call;

  let payload: unknown;
  try {
    payload = await occurrence.payload();
  } catch (error) {
    runtime.logger.error(`A payload of ${info.fieldName} cannot be read`, error);
    return eventsLost();
  }
  try {
    const value = (delivery.value = await route.valueOf(payload, call));
    if (value === null || value === undefined) return undefined;
    const shown = (delivery.value = await route.gated()(delivery, call.args, context, info));
    const isEmptied =
      start.field.type.lists && (shown as unknown[]).length === 0 && (value as unknown[]).length !== 0;
    return shown === null || isEmptied ? undefined : delivery;
  } catch (error) {
    const failure = new Delivery(maskError(error, runtime.logger));
    // An error would tell of the event as surely as its data.
    return route.isVisible(payload, call).then((isVisible) => (isVisible ? failure : undefined), eventsLost);
  }
}
