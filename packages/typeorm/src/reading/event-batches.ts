import { asyncContextKey, Execution, keyText, remember, type Runtime } from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import type { Condition } from '../compiling/packed-flags';
import type { Dialect } from '../dialect-interface/dialect';
import { hasQueryHook } from '../running/sessions/hooks';
import type { StatementRunner } from '../running/statement-runner';
import type { Send } from '../sql/statement';

/** What one subscriber needs to know of the database for an event. */
export interface Question {
  /** Equal for the questions that one statement can answer. */
  readonly subject: string;
  /** Equal for the questions of one subject that have the same answer. */
  readonly key: string;
  readonly conditions: readonly Condition[];
  /** The keys of the rows or parents that it is about. */
  readonly groups: readonly string[];
}

/** Gives undefined for a question that it could not answer. */
export type AnswerAll<Q, A> = (questions: readonly Q[], send: Send) => Promise<(A | undefined)[]>;

interface Waiting<Q, A> {
  readonly question: Q;
  readonly execution: Execution;
  readonly resolve: (answer: A | undefined) => void;
}

/** The questions of one subject, event and session. */
class Gathering<Q, A> {
  readonly answers = new Map<string, Promise<A | undefined>>();
  waiting: Waiting<Q, A>[] = [];
  #rounds = 0;
  #lastRoundAt = 0;

  /** Where subscribers keep trickling in, as after async rules, each round waits longer for them than the last. */
  schedule(round: (waiting: Waiting<Q, A>[]) => void): void {
    if (performance.now() - this.#lastRoundAt > MAX_GATHER_MS) this.#rounds = 0;
    const start = (): void => {
      this.#rounds++;
      this.#lastRoundAt = performance.now();
      round(this.waiting.splice(0));
    };
    if (this.#rounds < 2) setImmediate(start);
    else setTimeout(start, Math.min(4 ** this.#rounds, MAX_GATHER_MS));
  }
}

const MAX_GATHER_MS = 100;
// Of one statement. SQLite takes 32,766 parameters, and some are needed for its keys and paging.
const MAX_PARAMETERS = 30_000;
const RESERVED_PARAMETERS = 90;
const MAX_CONDITIONS = 2000;
const MAX_GROUPS = 2000;
const MAX_TEXT_LENGTH = 1_000_000;
const WIDE_FROM_PARAMETERS = 30;
/** How long subscribers wait for a statement that may be slow because of one of them. */
const PATIENCE_MS = 5000;
const SUSPECT_FOR_MS = 60_000;

function conditionsKey({ conditions }: Question): string {
  return conditions.map(({ key }) => key).join();
}

/** What a statement holds so far. A condition or group that several questions have counts once. */
class StatementSize {
  readonly #conditions = new Set<string>();
  readonly #groups = new Set<string>();
  #parameters = RESERVED_PARAMETERS;
  #length = 0;

  constructor(private readonly dialect: Dialect) {}

  /** Whether it is still within bounds. */
  add({ conditions, groups }: Question): boolean {
    for (const { key, parameters } of conditions) {
      if (this.#conditions.has(key)) continue;
      this.#conditions.add(key);
      this.#parameters += parameters;
      this.#length += key.length;
    }
    for (const group of groups) this.#groups.add(group);
    const { maxParameters = MAX_PARAMETERS, maxGroups = MAX_GROUPS } = this.dialect;
    return (
      this.#conditions.size <= MAX_CONDITIONS &&
      this.#groups.size <= maxGroups &&
      this.#parameters <= Math.min(maxParameters, MAX_PARAMETERS) &&
      this.#length <= MAX_TEXT_LENGTH
    );
  }
}

/** Gathers what the subscribers of one event ask in one tenant and database session, so that few statements answer all. */
export class EventBatches {
  /** The conditions of subscribers among whom one made a statement slow. */
  readonly #suspects = new LRUCache<string, true>({
    ttl: SUSPECT_FOR_MS,
    maxSize: 4_000_000,
    sizeCalculation: (_, key) => key.length + 100,
  });

  constructor(
    private readonly runner: StatementRunner,
    private readonly dialect: Dialect,
    private readonly runtime: Pick<Runtime, 'tenantOf'>,
  ) {}

  /**
   * Undefined where the caller must send a statement of their own: nobody asked anything else, or the shared one failed.
   * So each error is met, and reported, only by whoever causes it. The answer is shared, and must not be changed.
   */
  ask<Q extends Question, A>(
    execution: Execution,
    questionOf: () => Q | undefined,
    answerAll: AnswerAll<Q, A>,
  ): Promise<A | undefined> | undefined {
    const { sharedReads } = execution;
    const session = sharedReads && this.#sessionOf(execution);
    if (!sharedReads || session === undefined) return undefined;
    let question: Q | undefined;
    try {
      question = questionOf();
    } catch {
      return undefined;
    }
    if (!question || (this.#suspects.size > 0 && this.#suspects.has(conditionsKey(question))))
      return undefined;

    const gatherings = remember(sharedReads, answerAll, () => new Map()) as Map<string, Gathering<Q, A>>;
    const gathering = remember(gatherings, session + question.subject, () => new Gathering());
    return remember(
      gathering.answers,
      question.key,
      () =>
        new Promise((resolve) => {
          if (gathering.waiting.push({ question, execution, resolve }) > 1) return;
          gathering.schedule((waiting) => {
            for (const batch of this.#batchesOf(waiting)) void this.#answer(batch, answerAll);
          });
        }),
    );
  }

  #sessionOf(execution: Execution): string | undefined {
    const { sessions } = this.runner;
    const manager = this.runner.managerOf(execution);
    if (manager?.queryRunner || hasQueryHook(manager?.connection ?? sessions.home)) return undefined;
    const tenant = this.runtime.tenantOf(execution.context);
    const session = sessions.keyOf(execution, tenant);
    // A hook that cannot be seen may choose the session by the async context.
    return session === undefined ? undefined : keyText([tenant, session, asyncContextKey()]);
  }

  #batchesOf<W extends Waiting<Question, never>>(waiting: readonly W[]): W[][] {
    const batches: W[][] = [];
    let size: StatementSize | undefined;
    for (const each of waiting) {
      if (size?.add(each.question)) {
        batches.at(-1)?.push(each);
        continue;
      }
      size = new StatementSize(this.dialect);
      size.add(each.question);
      batches.push([each]);
    }
    return batches;
  }

  async #answer<Q extends Question, A>(
    batch: readonly Waiting<Q, A>[],
    answerAll: AnswerAll<Q, A>,
  ): Promise<void> {
    try {
      // Where a statement cannot be stopped, giving up on it would save no time.
      await this.#answerTogether(batch, answerAll, this.dialect.cancellation && PATIENCE_MS);
    } catch {
      await this.#answerInParts(batch, answerAll);
    }
  }

  /** Those in a part that fails again ask alone, and those in a part that is slower than the rest go on doing so. */
  async #answerInParts<Q extends Question, A>(
    batch: readonly Waiting<Q, A>[],
    answerAll: AnswerAll<Q, A>,
  ): Promise<void> {
    const size = Math.floor(Math.sqrt(batch.length));
    const parts = Array.from({ length: Math.ceil(batch.length / size) }, (_, index) =>
      batch.slice(index * size, (index + 1) * size),
    );
    const ends = await Promise.all(
      parts.map(async (part) => {
        await this.#answerTogether(part, answerAll).catch(() =>
          part.forEach(({ resolve }) => resolve(undefined)),
        );
        return performance.now();
      }),
    );
    const usual = ends.toSorted((one, other) => one - other)[(ends.length - 1) >> 1] as number;
    // Parts of one send nothing here, so any of them may be the cause.
    const slow = parts.filter((_, index) => size === 1 || (ends[index] as number) > usual + PATIENCE_MS / 2);
    for (const { question } of slow.flat()) this.#suspects.set(conditionsKey(question), true);
  }

  async #answerTogether<Q extends Question, A>(
    batch: readonly Waiting<Q, A>[],
    answerAll: AnswerAll<Q, A>,
    patienceMs?: number,
  ): Promise<void> {
    const [first, second] = batch;
    const questions = batch.map(({ question }) => question);
    const answers =
      first && second ? await answerAll(questions, this.#sender(first.execution, patienceMs)) : [];
    for (const [index, { resolve }] of batch.entries()) resolve(answers[index]);
  }

  /** Sends in the session of a subscriber, but as nobody's request: their leaving or their budget must not end it. */
  #sender({ context, limits, logger, tracer, settings }: Execution, patienceMs?: number): Send {
    const statementTimeoutMs = patienceMs
      ? Math.min(limits.statementTimeoutMs || Infinity, patienceMs)
      : limits.statementTimeoutMs;
    const shared = new Execution(context, { ...limits, statementTimeoutMs }, logger, undefined, tracer);
    shared.settings = settings;
    shared.hasWritten = true;
    return (statement) => {
      const isWide = statement.parameters.length >= WIDE_FROM_PARAMETERS;
      return this.runner.run({ ...statement, isOneOff: true, isWide }, shared);
    };
  }
}
