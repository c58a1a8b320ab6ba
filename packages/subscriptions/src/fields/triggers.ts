import { WormwoodError, type Build, type FieldModel, type MiddlewareFunction } from '@wormwood/core';
import { afterCommit } from '../messages/after-commit';
import type { SubscriptionOptions, Trigger } from '../decorators';
import { runHook } from '../hooks';
import type { Hub } from '../hub';
import { audienceOf } from '../messages/audience';
import { DEFAULT_TOPIC, topicList } from '../messages/topics';

function publishing(
  hub: Hub,
  build: Build,
  field: FieldModel,
  mutation: FieldModel,
  trigger: Trigger,
): MiddlewareFunction {
  const { runtime } = build;
  const { topic, payload = (result: unknown): unknown => result } = trigger;
  // Converting arguments asks input rules, which most triggers can do without.
  const readsArgs = [topic, payload].some((part) => typeof part === 'function' && part.length !== 1);
  return async (resolution, next) => {
    const { context, info } = resolution;
    // Beforehand, since the mutation may change what those rules allow.
    const args = readsArgs
      ? (async () =>
          runtime.convertArguments(mutation, resolution.args, runtime.executionOf(context, info)))()
      : undefined;
    await args?.catch(() => undefined);
    // A database that is lost cannot be asked whose schema it was.
    const reportToTenant = (): void =>
      hub.publisher.reportLoss(field.name, { tenant: runtime.tenantOf(context) });
    const result = await next().catch((error: unknown) => {
      if (error instanceof WormwoodError && error.extensions.outcome === 'UNKNOWN') reportToTenant();
      throw error;
    });
    if (result === null || result === undefined || result instanceof Error) return result;

    await runHook(runtime.logger, `A trigger of ${field.name}`, async () => {
      const given = [result, await args, context] as const;
      const topics = topicList(typeof topic === 'function' ? await topic(...given) : topic);
      if (topics.length === 0) return;
      const execution = runtime.executionOf(context, info);
      const send = hub.publisher.prepare(field.name, topics, await payload(...given), execution);
      const audience = await Promise.resolve(audienceOf(runtime, execution)).catch((error: unknown) => {
        reportToTenant();
        throw error;
      });
      // The mutation's answer never waits for a broker.
      afterCommit(
        runtime,
        execution,
        () => void send(audience),
        () => hub.publisher.reportLoss(field.name, audience),
      );
    });
    return result;
  };
}

/** Puts a field's triggers outside all the middleware of their mutations, so that a transaction has ended. */
export function attachTriggers(
  hub: Hub,
  build: Build,
  field: FieldModel,
  options: SubscriptionOptions,
): void {
  const mutations = build.roots.mutation.fields;
  const at = field.origin;
  for (const trigger of options.triggers ?? []) {
    if (trigger.topic === undefined && typeof options.topic === 'function') {
      const cause = 'A trigger has no topic, and that of the subscription depends on the subscriber.';
      build.report({ at, cause, remedy: 'Give the trigger a `topic`.' });
      continue;
    }
    const topic = trigger.topic ?? options.topic ?? DEFAULT_TOPIC;
    for (const name of new Set([trigger.mutation].flat())) {
      const mutation = mutations.get(name);
      const remedy =
        mutations.size > 0 ? `Use one of: ${[...mutations.keys()].join(', ')}.` : 'Add its resolver.';
      if (mutation)
        mutation.middleware.unshift(publishing(hub, build, field, mutation, { ...trigger, topic }));
      else build.report({ at, cause: `Its trigger names "${name}", which is no mutation.`, remedy });
    }
  }
}
