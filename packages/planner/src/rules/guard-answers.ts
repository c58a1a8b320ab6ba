import {
  remember,
  type Execution,
  type GuardAnswer,
  type GuardedField,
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
