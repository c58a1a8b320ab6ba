import { isRecord, type Rule } from '@wormwood/core';

const MAX_TRIES = 200;

/**
 * A caller who has every property, at any depth, except those whose paths are in `absent`.
 * Each path that a rule reads is added to `read`.
 */
function standIn(path: string, absent: readonly string[], read: Set<string>): unknown {
  const child = (step: string): unknown => {
    read.add(path + step);
    return absent.includes(path + step) ? undefined : standIn(path + step, absent, read);
  };
  return new Proxy(() => undefined, {
    get(_target, property) {
      if (property === Symbol.toPrimitive) return () => '1';
      if (property === Symbol.iterator) return () => [child('[]')].values();
      return typeof property === 'symbol' || property === 'then' ? undefined : child(`.${property}`);
    },
    apply: (_target, _self, args: unknown[]) =>
      child(`(${args.filter((arg) => typeof arg === 'string').join()})`),
  });
}

function answerOf(rule: Rule, context: unknown): unknown {
  try {
    const answer: unknown = rule(context);
    // An async rule denies, and its failure must not end the process.
    if (answer instanceof Promise) answer.catch(() => undefined);
    return answer;
  } catch {
    return undefined;
  }
}

/**
 * The filters that a rule gives. It is a function of the caller, so it is asked about the given ones, and about
 * stand-ins who lack more and more of what it reads: `ctx.admin || { … }` shows its filter to one who is no admin.
 */
export function filtersOf(rule: Rule, contexts: readonly unknown[]): object[] {
  const answers = contexts.map((context) => answerOf(rule, context));
  const callers = new Map<string, string[]>([['', []]]);
  for (const absent of callers.values()) {
    const read = new Set<string>();
    answers.push(answerOf(rule, standIn('', absent, read)));
    for (const path of read) {
      const next = [...new Set([...absent, path])].sort();
      if (callers.size < MAX_TRIES) callers.set(next.join('\n'), next);
    }
  }
  return answers.filter(isRecord);
}
