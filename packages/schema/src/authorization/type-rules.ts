import {
  andThen,
  isPromise,
  isRecord,
  type Access,
  type AuthorizationInfo,
  type AuthorizeDefinition,
  type AuthorizeFunction,
  type Class,
  type Conditions,
  type DeclarativeRules,
  type Execution,
  type MaybePromise,
  type ObjectModel,
  type Place,
  type Policy,
  type Rule,
  type Source,
  type TypeRules,
  type Verdict,
} from '@wormwood/core';
import { isClassWith } from '../resolve/class-or-function';
import type { SchemaRuntime } from '../runtime/schema-runtime';
import { composeAuthorization } from './compose';
import { comesToNothing } from './empty-rule';
import { askWithStandIn } from './stand-in';
import { withoutComputed } from './without-computed';

function infoAt(typeName: string, { path, fieldPath = path, field, parentChain }: Place): AuthorizationInfo {
  const parents: unknown[] = [];
  for (let link = parentChain; link; link = link.above) parents.unshift(link.object);
  return { typeName, path, fieldPath, field, parent: parentChain?.object, parents };
}

function exempting(rule: AuthorizeFunction, exempt: readonly string[] = []): AuthorizeFunction {
  if (exempt.length === 0) return rule;
  return (object, context, info) =>
    andThen(rule(object, context, info), (verdict) =>
      Array.isArray(verdict) ? [...(verdict as string[]), ...exempt] : verdict,
    );
}

/** All the rules of one type, asked once an execution as far as they do not depend on the row. */
export class RulesOfType implements TypeRules {
  readonly declarative: readonly DeclarativeRules[];
  readonly hasFunction: boolean;
  private readonly source?: Source;
  readonly #function: AuthorizeFunction;
  readonly #hidesRows: boolean;
  #hasWarnedOfEmptyRule = false;

  constructor(
    private readonly typeName: string,
    private readonly definitions: readonly AuthorizeDefinition[],
    private readonly runtime: SchemaRuntime,
    schemaRule?: AuthorizeFunction,
    model?: ObjectModel,
  ) {
    this.source = model?.source;
    const rules = definitions.map(({ rule }) => rule);
    const functions = definitions.flatMap(({ rule, exempt }) =>
      typeof rule === 'function' ? exempting(this.#asFunction(rule), exempt) : [],
    );
    this.declarative = rules.filter((rule) => typeof rule !== 'function');
    this.hasFunction = functions.length > 0 || schemaRule !== undefined;
    const composed = composeAuthorization(schemaRule, ...functions);
    this.#function = model?.source ? withoutComputed(composed, model) : composed;
    const options = definitions.filter(({ rule }) => typeof rule === 'function');
    this.#hidesRows = [...options, ...(schemaRule ? [runtime.options] : [])].some(
      ({ hidesRows }) => hidesRows !== false,
    );
  }

  access(execution: Execution): Access {
    return execution.cached(this, () => this.#workOut(execution)).access;
  }

  #workOut(execution: Execution): { access: Access } {
    const declared = this.#askDeclarative(execution);
    if (!this.hasFunction || declared.rows === false) return { access: declared };

    const ask = (object?: object): MaybePromise<Verdict | undefined> =>
      askWithStandIn(
        this.#function,
        execution.context,
        this.typeName,
        (error) => this.#deny(error, execution),
        object,
      );
    const withAnswer = (verdict: Verdict | undefined): Access => {
      if (verdict === 'none') return { ...declared, rows: false };
      if (verdict) return { ...declared, verdict };
      return {
        ...declared,
        judge: this.#judge(execution),
        judgeAnywhere: this.#hidesRows ? ask : undefined,
        queryable: this.#queryable(execution),
      };
    };
    const answer = ask();
    if (!isPromise(answer)) return { access: withAnswer(answer) };
    const pending = answer.then((verdict) => (slot.access = withAnswer(verdict)));
    const slot: { access: Access } = { access: { ...withAnswer(undefined), pending } };
    return slot;
  }

  #askDeclarative(execution: Execution): Access {
    const add = (earlier: Conditions, rule: Rule | undefined): Conditions => {
      if (earlier === false) return false;
      try {
        const answer: unknown = (rule as Rule)(execution.context);
        if (isPromise(answer)) {
          answer.then(undefined, () => undefined);
          throw new TypeError('A declarative rule must not be async: load what it needs in `context`');
        }
        if (comesToNothing(answer, this.source) && this.#deniesEmptyRule()) return false;
        return answer === true ? earlier : isRecord(answer) && [...earlier, answer];
      } catch (error) {
        this.#deny(error, execution);
        return false;
      }
    };
    let rows: Conditions = [];
    const fields = new Map<string, Conditions>();
    for (const rules of this.declarative) {
      if ('rows' in rules) rows = add(rows, rules.rows);
      for (const [property, rule] of Object.entries(rules.fields ?? {})) {
        const conditions = add(fields.get(property) ?? [], rule);
        if (conditions === false || conditions.length > 0) fields.set(property, conditions);
      }
    }
    const writes: Access['writes'] = (action) => {
      const declared = this.declarative.filter((rules) => action in rules);
      return declared.length > 0 && declared.map((rules) => rules[action]).reduce(add, []);
    };
    return { rows, fields, writes };
  }

  // A filter with no condition is most often one that lost it, but released programs may mean "all" by it.
  #deniesEmptyRule(): boolean {
    const { options, logger } = this.runtime;
    if (this.source && options.requireRules !== false && !this.#hasWarnedOfEmptyRule) {
      const effect = options.requireRules
        ? 'so it denies'
        : 'which allows all. Under `requireRules` it denies';
      logger.warn(`A rule of ${this.typeName} came to {}, ${effect}. To allow all, return true.`);
      this.#hasWarnedOfEmptyRule = true;
    }
    return options.requireRules === true;
  }

  #judge(execution: Execution): Access['judge'] {
    const { context } = execution;
    const deny = (error: unknown): Verdict => this.#deny(error, execution);
    return (object, place) => {
      try {
        const verdict = this.#function(object, context, infoAt(this.typeName, place));
        return isPromise(verdict) ? verdict.catch(deny) : verdict;
      } catch (error) {
        return deny(error);
      }
    };
  }

  #queryable(execution: Execution): ReadonlySet<string> | undefined {
    const { context } = execution;
    try {
      const lists = this.definitions.flatMap(({ queryable }) =>
        queryable ? [typeof queryable === 'function' ? queryable(context) : queryable] : [],
      );
      const [first = this.runtime.options.queryable?.(this.typeName, context), ...others] = lists;
      return first && new Set(first.filter((field) => others.every((list) => list.includes(field))));
    } catch (error) {
      this.#deny(error, execution);
      return undefined;
    }
  }

  #asFunction(rule: AuthorizeFunction | Class<Policy>): AuthorizeFunction {
    if (!isClassWith('authorize', rule)) return rule as AuthorizeFunction;
    return (object, context, info) =>
      andThen(this.runtime.instance(rule as Class<Policy>, context), (policy) =>
        policy.authorize(object, context, info),
      );
  }

  // A rule that throws on one row is likely to throw on all, so only its first error is logged.
  #deny(error: unknown, execution: Execution): Verdict {
    const log = execution.state(this, () => ({ done: false }));
    if (!log.done) this.runtime.logger.warn(`A rule of ${this.typeName} threw, so it denies`, error);
    log.done = true;
    return 'none';
  }
}
