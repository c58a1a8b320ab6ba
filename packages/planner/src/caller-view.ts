import {
  allows,
  FALSE,
  filters,
  isVisible,
  limitExceeded,
  remember,
  TRUE,
  visibilityOf,
  WormwoodError,
  type Conditions,
  type Execution,
  type FieldModel,
  type Filter,
  type InputPath,
  type MaybePromise,
  type ObjectModel,
  type OrderKey,
  type Protection,
  type ProtectedClass,
  type Relation,
  type Source,
  type Tuple,
  type Verdict,
} from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import type { CqlOptions } from './options';
import { Conditions as ConditionReader } from './filters/conditions';
import { ComputedValues } from './filters/computed-values';
import { parseProperties, parseWhere } from './filters/filter-parser';
import { askAhead, askedAhead, askNoGuards, guardAnswers, type AskGuards } from './rules/guard-answers';
import { keysFilter } from './filters/keys-filter';
import { parseOrder } from './filters/order-parser';
import type { ParserContext } from './filters/parser-context';
import { Policy } from './rules/policy';
import { outside, partsOf, ruleFilter, type Caller, type FieldName } from './rules/policy-parts';
import { policyThrough } from './rules/relation-policy';
import {
  requireCountable,
  requireQueryable,
  requireSearchable,
  requireUnguarded,
  unsearchable,
} from './rules/search-checks';
import type { Hop, QueryField, QueryFields, StoredModel } from './fields/query-fields';

// Each search through judged rows sends their keys to the store, so a request may repeat only so many.
const KEYS_PER_ROW = 5;

/** The verdict on every row of a type, for searches that pass through it. One of these is set. */
export interface VerdictScan {
  readonly pending?: Promise<unknown>;
  readonly rows?: readonly { readonly key: Tuple; readonly verdict: Verdict | undefined }[];
  readonly error?: unknown;
}

/** What a view needs to know of its schema. */
export interface SchemaContext {
  readonly options: CqlOptions;
  readonly fields: QueryFields;
  readonly protection: Protection;
  /** With `via`, the rows are judged as that relation finds them. */
  verdictScan(model: ObjectModel, view: CallerView, via?: Relation): VerdictScan;
}

/** Turns one caller's filters and orders into trees that hold their rules. */
export class CallerView implements ParserContext, Caller {
  readonly options: CqlOptions;
  readonly fields: QueryFields;
  /** Async rules, guards and scans that have yet to answer. What was worked out meanwhile is safe, but may be too narrow. */
  readonly pending: Promise<unknown>[] = [];
  /** The lists of keys that stand for function rules in the filters made so far. */
  readonly verdictFilters: Filter[] = [];
  readonly askGuards: AskGuards;
  /** That of a field which is being planned. Guards are asked with it. */
  info?: GraphQLResolveInfo;
  readonly #policies = new Map<ObjectModel, Policy>();
  #linked?: Map<Policy, Map<Relation, Policy>>;
  #allowed?: Map<Conditions, Filter>;
  #open?: Policy;
  #keysSent = 0;

  constructor(
    private readonly schema: SchemaContext,
    readonly execution: Execution,
    askGuards?: AskGuards,
  ) {
    this.options = schema.options;
    this.fields = schema.fields;
    this.askGuards = askGuards ?? guardAnswers(schema.protection, execution, () => this.info, this.pending);
  }

  /** What the caller may see of a type, or of those of its rows that `via` finds. No model has no rules. */
  policy(model: ObjectModel | undefined, via?: Relation): Policy {
    const { protection } = this.schema;
    if (!model || !protection.isProtected(model))
      return (this.#open ??= new Policy({ name: '' }, [], [], this));
    // What is worked out before guards can be asked must not outlast the question.
    const policy = remember(this.info ? this.#policies : new Map<ObjectModel, Policy>(), model, () => {
      const protectedClasses = protection.protectedClassesOf(model);
      const parts = partsOf(protectedClasses, this.execution);
      for (const { access } of parts) if (access.pending) this.pending.push(access.pending);
      return new Policy(model, protectedClasses, parts, this);
    });
    const waysBack = via ? protection.waysBack(via) : [];
    if (!via || waysBack.length === 0) return policy;
    const linked = remember(
      (this.#linked ??= new Map<Policy, Map<Relation, Policy>>()),
      policy,
      () => new Map(),
    );
    return remember(linked, via, () => policyThrough(policy, waysBack, !via.many));
  }

  allowedBy(protectedClass: ProtectedClass, conditions: Conditions): Filter {
    const parse = (): Filter =>
      ruleFilter(protectedClass, conditions, this.execution, (source, rule) =>
        parseProperties(this, source, rule),
      );
    // One filter for each rule, by which `complexity()` tells rules from what a client asked.
    const allowed = protectedClass.prefix
      ? parse()
      : remember((this.#allowed ??= new Map<Conditions, Filter>()), conditions, parse);
    return filters.or(outside(protectedClass), allowed);
  }

  /** A view for code that cannot wait: it asks no guard, and refuses a search that would need rows judged first. */
  withoutWaiting(askGuards = askNoGuards): CallerView {
    const { options, fields, protection } = this.schema;
    return new CallerView(
      { options, fields, protection, verdictScan: () => ({}) },
      this.execution,
      askGuards,
    );
  }

  /** Asks the guards that some searches meet, for `withGuardsAskedAhead`. */
  askGuardsAhead(
    searches: readonly ((view: CallerView) => unknown)[],
    info: GraphQLResolveInfo,
  ): MaybePromise<void> {
    return askAhead(this.schema.protection, this.execution, info, (askGuards) => {
      const view = this.withoutWaiting(askGuards);
      for (const search of searches) {
        try {
          search(view);
        } catch {
          // The code that applies the search gets the same error.
        }
      }
    });
  }

  /** `withoutWaiting`, under the guards that have answered by now. */
  withGuardsAskedAhead(): CallerView {
    return this.withoutWaiting(askedAhead(this.execution));
  }

  /** The type that has the rules of every class of an entity. */
  modelOf(source: Source): ObjectModel {
    return this.schema.protection.typeOf(source);
  }

  typeBeyond(model: ObjectModel, relation: Relation): ObjectModel {
    return this.schema.protection.typeBeyond(model, relation);
  }

  maskOf(
    { model, holder, prefix = '' }: Pick<StoredModel, 'model'> & Partial<StoredModel>,
    { field }: Pick<QueryField, 'field'>,
  ): Filter {
    if (!isVisible(visibilityOf(field), this.execution)) {
      throw new WormwoodError(
        'FORBIDDEN',
        `Cannot filter, sort or aggregate by "${field.name}" on type "${model.name}"`,
      );
    }
    const policy = this.policy(holder ?? model);
    requireUnguarded(policy, field, prefix);
    requireQueryable(policy, field, prefix);
    if (field.embedded) requireSearchable(policy, { prefix, property: field.property });
    return policy.searchMask(field, prefix);
  }

  bound(model: ObjectModel, field: FieldModel, args: unknown = {}, path: InputPath = []): FieldModel {
    const computed = this.fields.computed.of(field);
    if (!computed) return field;
    const given = (args ?? {}) as Record<string, unknown>;
    return { ...field, column: new ComputedValues(this).searched(computed, model, given, path) };
  }

  judgedRows(model: ObjectModel, using: readonly FieldName[]): Filter {
    return this.policy(model).hidesRows ? this.#allowedKeysFilter(model, undefined, using) : TRUE;
  }

  related([hop, ...further]: readonly Hop[], using: readonly FieldName[], filter: Filter = TRUE): Filter {
    const { model, relation } = hop as Hop;
    const [next] = further;
    const policy = this.policy(model, relation);
    if (policy.typeRefusal()) return FALSE;
    requireCountable(policy);
    const onward = next
      ? filters.and(
          policy.masks.get(next.relation.property) ?? TRUE,
          filters.exists(next.relation, this.related(further, using, filter)),
        )
      : filter;
    const via = policy.judgesLink ? relation : undefined;
    const judged = policy.hidesRows ? this.#allowedKeysFilter(model, via, next ? [] : using) : TRUE;
    return filters.and(policy.rows, judged, onward);
  }

  /** The filter of a field's `where` argument alone, without the type's row rule. It adds the fields that it uses to `using`. */
  where(model: ObjectModel, args: Record<string, unknown>, using: FieldName[] = []): Filter {
    const name = this.options.argumentNames?.where ?? 'where';
    const given = args[name] ?? undefined;
    return given === undefined ? TRUE : this.filter(model, given, [name], using);
  }

  /** The same, for a filter that is anywhere in a field's arguments. */
  filter(model: ObjectModel, where: unknown, path: InputPath, using: FieldName[]): Filter {
    return parseWhere(this, this.fields.storedModelOf(model), where, path, using);
  }

  /** The keys of a field's `orderBy` argument, with no tie-break. */
  orderBy(model: ObjectModel, args: Record<string, unknown>, using: FieldName[] = []): OrderKey[] {
    const name = this.options.argumentNames?.orderBy ?? 'orderBy';
    const given = args[name] ?? undefined;
    return given === undefined
      ? []
      : parseOrder(this, this.fields.storedModelOf(model), given, [name], using);
  }

  /** A filter that the application wrote, by property names, over the unrestricted data. */
  rule(source: Source, where: object): Filter {
    return parseProperties(this, source, where);
  }

  /** The same for one field of a type, as `bound` gave it. */
  ruleOn(model: ObjectModel, { name, property, column }: FieldModel, operators: object): Filter {
    const { source } = this.fields.storedModelOf(model);
    if (!column?.computation) return this.rule(source, { [property]: operators });
    const known = this.fields.storedOperators(source, model.fields.get(name)?.column as typeof column);
    return new ConditionReader(this.execution, this.options, true).onColumn(
      { ...known, column },
      operators,
      [],
    );
  }

  /** The rows whose verdict shows all of `using`, by their keys. */
  #allowedKeysFilter(model: ObjectModel, via: Relation | undefined, using: readonly FieldName[]): Filter {
    // While a rule is being asked, it may yet prove to need no scan.
    const verdictScan = this.pending.length === 0 ? this.schema.verdictScan(model, this, via) : {};
    if (verdictScan.pending) this.pending.push(verdictScan.pending);
    if ('error' in verdictScan) throw verdictScan.error;
    if (!verdictScan.rows) throw unsearchable(model.name, 'its rows cannot be judged here');
    const seen = verdictScan.rows.filter(
      ({ verdict }) => verdict !== 'none' && using.every((field) => allows(verdict, field)),
    );
    const keys = seen.map(({ key }) => key);
    const { limits } = this.execution;
    if ((this.#keysSent += keys.length) > limits.maxRows * KEYS_PER_ROW)
      throw limitExceeded(limits, 'maxRows', 'The request searches too many rows');
    const filter = keysFilter(this, this.fields.storedModelOf(model).source, keys);
    this.verdictFilters.push(filter);
    return filter;
  }
}
