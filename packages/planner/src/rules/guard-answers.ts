import {
  isRecord,
  remember,
  type Execution,
  type GuardAnswer,
  type GuardedField,
  type MaybePromise,
  type Protection,
} from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';

const PASSES: GuardAnswer = { kind: 'passes' };

/** Gives what the guards of some fields say of one caller. */
export type AskGuards = (fields: readonly GuardedField[]) => GuardAnswer;

/** For code that is the application's own, where no guard runs. */
export const askNoGuards: AskGuards = () => PASSES;

/** Asks each question once an execution. Until its answer has come it `depends`, and its promise is in `pending`. */
export function guardAnswers(
  protection: Protection,
  execution: Execution,
  infoOf: () => GraphQLResolveInfo | undefined,
  pending: Promise<unknown>[],
): AskGuards {
  return (fields) => {
    if (fields.length === 0) return PASSES;
    const info = infoOf();
    if (!info) return { kind: 'depends' };
    const answers = execution.cached(guardAnswers, () => new Map<object, GuardAnswer | Promise<unknown>>());
    const answer = remember(answers, fields, () =>
      protection.ask(fields, execution, info).then((given) => answers.set(fields, given)),
    );
    if ('kind' in answer) return answer;
    pending.push(answer);
    return { kind: 'depends' };
  };
}

// By context, because that is all that `applyCql` is given, and several executions may share one.
const answersAhead = new WeakMap<object, WeakMap<object, GuardAnswer>>();

/** Runs `work`, which must have no effects, until every guard that it meets has answered, and keeps the answers. */
export function askAhead(
  protection: Protection,
  execution: Execution,
  info: GraphQLResolveInfo,
  work: (ask: AskGuards) => void,
): MaybePromise<void> {
  const { context } = execution;
  if (!isRecord(context) || !protection.isProtected()) return;
  const pending: Promise<unknown>[] = [];
  const ask = guardAnswers(protection, execution, () => info, pending);
  const answers = new Map<object, GuardAnswer>();
  work((fields) => (fields.length === 0 ? PASSES : remember(answers, fields, () => ask(fields))));
  if (pending.length > 0) return Promise.all(pending).then(() => askAhead(protection, execution, info, work));
  const kept = remember(answersAhead, context, () => new WeakMap<object, GuardAnswer>());
  for (const [fields, answer] of answers) kept.set(fields, answer);
}

/** The answers that `askAhead` kept. A guard that no client's search met is met by the application's own. */
export function askedAhead({ context }: Execution): AskGuards {
  const kept = isRecord(context) ? answersAhead.get(context) : undefined;
  return (fields) => kept?.get(fields) ?? PASSES;
}
