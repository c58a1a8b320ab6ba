import {
  allows,
  AUTHORIZE,
  isPromise,
  isVisible,
  visibilityOf,
  type ObjectModel,
  type Relation,
  FALSE,
  filters,
  groupCount,
  limitExceeded,
  TRUE,
  WormwoodError,
  type Column,
  type Execution,
  type Filter,
  type InputPath,
  type Scope,
  type Tuple,
  type WriteAction,
} from '@wormwood/core';
import {
  hasWriteRule,
  readRows,
  showsEmbedded,
  writableAt,
  writableRows,
  type Engine,
  type RowPlan,
  type RowPlanOptions,
  type VisibleRow,
} from '@wormwood/planner';
import type { GraphQLResolveInfo } from 'graphql';
import type { BulkFilter } from './bulk-filter';
import type { OwnedField, Writable } from './writable';
import type { WriteGuards } from './write-guards';

/** Rows by the values of some columns. */
export interface Lookup {
  readonly columns: readonly Column[];
  readonly tuples: readonly Tuple[];
  /** Rows that do not match are left out, as missing ones are. */
  readonly where?: Filter;
  /** The relation that leads to them. A row whose own link is hidden is left out. */
  readonly via?: Relation;
  /** Looks among soft-deleted rows too. */
  readonly withDeleted?: boolean;
  /** The rows have just been read, so only a rule could take them away. */
  readonly areStored?: boolean;
  /** The `where` of the partial index that makes the columns unique. */
  readonly indexCondition?: string;
}

/** What the caller means to do to the rows. */
export interface Intent {
  readonly action: WriteAction;
  /** The fields that it sets. A caller may not overwrite what they cannot read. */
  readonly fields?: readonly OwnedField[];
}

export function notFound({ model }: Writable, inputPath: InputPath): WormwoodError {
  return new WormwoodError('NOT_FOUND', `${model.name} not found`, { inputPath });
}

export function forbidden(action: WriteAction, what: string): WormwoodError {
  return new WormwoodError('FORBIDDEN', `Not allowed to ${action} ${what}`);
}

/** Asks the caller's rules about rows, inside the mutation's transaction. */
export class RowAuthorizer {
  constructor(
    private readonly engine: Engine,
    private readonly guards: WriteGuards,
    private readonly execution: Execution,
    private readonly info: GraphQLResolveInfo,
  ) {}

  /** Refuses early, before any row is touched, where the rule allows none. */
  requirePossible(writable: Writable, action: WriteAction): void {
    if (this.#rule(writable, action) === FALSE) throw forbidden(action, `a ${writable.model.name}`);
  }

  /** Asks `set` and `@Visible` about fields that a write changes although its input does not name them. */
  requireSettable(fields: readonly OwnedField[], inputPath: InputPath): void {
    const isSettable = ({ model, field }: OwnedField): boolean =>
      isVisible(visibilityOf(field), this.execution) &&
      AUTHORIZE.all(model)
        .flatMap(({ rule }) => Object.entries((typeof rule === 'object' && rule.set) || {}))
        .every(([property, rule]) => property !== field.property || this.#holds(model, rule));
    if (!fields.every(isSettable))
      throw new WormwoodError('FORBIDDEN', `Not allowed to set ${inputPath.join('.')}`, { inputPath });
  }

  /** Asks what only code can say of a row that is about to be written: guards, and the rules of embedded classes. */
  async requireAdmitted(writable: Writable, entity: object, { action, fields = [] }: Intent): Promise<void> {
    const { engine, execution, info } = this;
    if (!engine.protection.isProtected(writable.model)) return;
    await this.guards.require(writable, entity, fields);
    const embedded = fields.filter(({ prefix }) => prefix);
    if (embedded.length === 0) return;
    const policy = await engine.withView(execution, (view) => view.policy(writable.model), info);
    for (const { model, field, prefix } of embedded) {
      const names = prefix.split('.').slice(0, -1);
      const place = {
        path: [String(info.path.key), ...names],
        fieldPath: [info.fieldName, ...names],
        field: names.at(-1) as string,
        parentChain: { object: entity },
      };
      const isShown = action === 'create' || (await showsEmbedded(policy, entity, prefix, field, place));
      if (!isShown || writableAt(policy, prefix, action) === FALSE)
        throw forbidden(action, `${model.name}.${field.name}`);
    }
  }

  /** Whether each row may go with its owner: it may, unless its type has a `delete` rule that refuses. */
  async deletable(writable: Writable, keys: readonly Tuple[]): Promise<boolean[]> {
    if (!hasWriteRule(this.engine.viewOf(this.execution).policy(writable.model), 'delete'))
      return keys.map(() => true);
    const rowPlan = await this.#planRows(writable, { authorize: false });
    const lookup = { columns: writable.source.keys, tuples: keys, withDeleted: true };
    return (await this.#read(rowPlan, lookup, this.#rule(writable, 'delete'))).map(Boolean);
  }

  /** The primary keys of the visible rows that match, if there are not too many. */
  async matching(writable: Writable, { filter, showing }: BulkFilter): Promise<Tuple[]> {
    const rowPlan = await this.#planRows(writable, { showing });
    const [keys = []] = await this.#keys(
      rowPlan,
      filter,
      { kind: 'all' },
      'The filter matches too many rows',
    );
    return keys;
  }

  /** For each parent, the primary keys of the related rows that the caller sees there, if there are not too many. */
  async linked(target: Writable, relation: Relation, tuples: readonly Tuple[]): Promise<Tuple[][]> {
    if (tuples.length === 0) return [];
    await this.#requireUnguarded(target);
    const rowPlan = await this.#planRows(target, {}, relation);
    return this.#keys(
      rowPlan,
      TRUE,
      { kind: 'related', relation, tuples },
      'The relation has too many rows to set',
    );
  }

  /**
   * Whether the caller may see each row. Throws `FORBIDDEN` for one that they may see, but may not do `action` to.
   * `fields` has, for each tuple, the fields that are to be set.
   */
  async check(
    writable: Writable,
    lookup: Lookup,
    action?: WriteAction,
    fields: readonly (readonly OwnedField[])[] = [],
  ): Promise<boolean[]> {
    if (!action) await this.#requireUnguarded(writable);
    const base = await this.#planRows(writable, {}, lookup.via);
    const { policy } = base;
    const rule = action ? this.#rule(writable, action) : TRUE;
    const masks = new Map(
      [...new Set(fields.flat())].map((each) => [each, policy.maskOf(each.field, each.prefix)]),
    );
    const asked = [...new Set([rule, ...masks.values()])].filter((condition) => condition !== TRUE);
    const rowPlan = { ...base, flags: [...base.flags, ...asked] };
    // A row that is to be written meets its subtype's guards themselves.
    const visible = action ? policy.ruledRows : policy.rows;
    const hasFunction = policy.parts.some(({ access }) => access.judge ?? access.verdict);
    const isUnrestricted = visible === TRUE && asked.length === 0 && !hasFunction && !lookup.where;
    if (isUnrestricted && lookup.areStored) return lookup.tuples.map(() => true);
    const rows = await this.#read(rowPlan, lookup, visible);

    for (const [index, row] of rows.entries()) {
      if (!row || !action) continue;
      const holds = (condition: Filter): boolean =>
        condition === TRUE || row.flags?.[base.flags.length + asked.indexOf(condition)] === true;
      if (!holds(rule)) throw forbidden(action, `this ${writable.model.name}`);
      const hidden = fields[index]?.find(
        (each) => !holds(masks.get(each) as Filter) || (!each.prefix && !allows(row.verdict, each.field)),
      );
      if (hidden) throw forbidden(action, `${hidden.model.name}.${hidden.field.name}`);
    }
    return rows.map(Boolean);
  }

  /** Throws `FORBIDDEN` unless the rule holds for all these rows as they now are. */
  async checkWritten(writable: Writable, action: WriteAction, keys: readonly Tuple[]): Promise<void> {
    const rule = this.#rule(writable, action);
    if (rule === TRUE) return;
    const rowPlan = await this.#planRows(writable, { authorize: false });
    const rows = await this.#read(rowPlan, { columns: writable.source.keys, tuples: keys }, rule);
    if (rows.includes(undefined)) throw forbidden(action, `a ${writable.model.name} with these values`);
  }

  // A row that is only linked to meets no guard itself, so one that closes its whole type is asked here.
  async #requireUnguarded({ model }: Writable): Promise<void> {
    const refusal = await this.engine.withView(
      this.execution,
      (view) => view.policy(model).typeRefusal(),
      this.info,
    );
    if (refusal) throw refusal;
  }

  #holds({ name }: ObjectModel, rule: unknown): boolean {
    try {
      const answer = (rule as (context: unknown) => unknown)(this.execution.context);
      if (isPromise(answer)) answer.then(undefined, () => undefined);
      return answer === true;
    } catch (error) {
      this.execution.logger.warn(`A rule of ${name} threw, so it denies`, error);
      return false;
    }
  }

  async #keys(rowPlan: RowPlan, where: Filter, scope: Scope, tooMany: string): Promise<Tuple[][]> {
    const { limits } = this.execution;
    const { keys } = rowPlan.source;
    const order = keys.map((column) => ({
      value: { kind: 'column' as const, column },
      descending: false,
      nullsFirst: false,
    }));
    const query = { filter: filters.and(rowPlan.policy.rows, where), order, limit: limits.maxPageSize + 1 };
    const parents = Array.from({ length: groupCount(scope) }, () => ({ weight: 1 }));
    const groups = await readRows(rowPlan, query, { scope, parents });
    if (groups.some((rows) => rows.length > limits.maxPageSize))
      throw limitExceeded(limits, 'maxPageSize', tooMany);
    return groups.map((rows) => rows.map(({ values }) => values.slice(0, keys.length)));
  }

  async #read(
    rowPlan: RowPlan,
    { columns, tuples, where = TRUE, withDeleted }: Lookup,
    rule: Filter,
  ): Promise<(VisibleRow | undefined)[]> {
    if (tuples.length === 0) return [];
    const scope: Scope = { kind: 'match', columns, tuples };
    const query = { filter: filters.and(rule, where), withDeleted };
    const groups = await readRows(rowPlan, query, { scope, parents: tuples.map(() => ({ weight: 1 })) });
    return groups.map(([row]) => row);
  }

  async #planRows({ model }: Writable, options?: RowPlanOptions, relation?: Relation): Promise<RowPlan> {
    const { execution, info } = this;
    const use = { field: { name: info.fieldName, relation }, nodes: [], path: [String(info.path.key)] };
    return this.engine.plan(execution, info, (planner) => planner.planRows(model, use, options));
  }

  #rule({ model }: Writable, action: WriteAction): Filter {
    return writableRows(this.engine.viewOf(this.execution).policy(model), action);
  }
}
