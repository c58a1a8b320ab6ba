import {
  badInput,
  filters,
  keyText,
  TRUE,
  type Column,
  type DataAdapter,
  type Expression,
  type FieldModel,
  type Filter,
  type InputPath,
  type ObjectModel,
  type Relation,
} from '@wormwood/core';
import type { Hop, QueryField } from '../fields/query-fields';
import {
  AGGREGATE_FUNCTIONS,
  measureOf,
  ROW_COUNT,
  type FieldTotal,
  type RelationField,
  type TotalShape,
} from '../fields/total-fields';
import type { FieldName } from '../rules/policy-parts';
import type { Conditions } from './conditions';
import type { ParserContext } from './parser-context';

const WHERE = 'where';

/** A total that a filter or an order names, and what it says of it: operators, or a direction. */
export interface NamedTotal {
  readonly kind: TotalShape['kind'];
  /** That of the field or property. A count of rows has none. */
  readonly name?: string;
  readonly given: unknown;
  readonly path: InputPath;
}

/** What a total takes from each related row, and where the caller is shown that. */
interface Measured {
  readonly shape: TotalShape;
  readonly value?: Expression;
  readonly mask: Filter;
}

/** The rows of a to-many relation, as one filter may name and see them. Each method adds the fields it uses to `using`. */
export interface TotalledRows {
  readonly relation: Relation;
  matching(where: unknown, path: InputPath, using: FieldName[]): Filter;
  measured(total: NamedTotal & { kind: FieldTotal; name: string }, using: FieldName[]): Measured;
  /** Those that exist for the caller, show the fields in `using`, and match `filter`. */
  seen(using: readonly FieldName[], filter: Filter): Filter;
  /** Whether a function rule decides that, so that it depends on `using`. */
  readonly isJudged: boolean;
}

/** The totals under one key of a filter or order: `count`, or a function such as `sum`, which has one for each field. */
export function namedTotals(
  conditions: Conditions,
  [key, value]: readonly [string, unknown],
  path: InputPath,
  kinds: readonly FieldTotal[],
): NamedTotal[] {
  if (key === 'count') return [{ kind: key, given: value, path }];
  const kind = kinds.find((each) => each === key);
  if (!kind) throw badInput('There is no such total', path);
  return conditions
    .entries(value, path)
    .map(([name, given]) => ({ kind, name, given, path: [...path, name] }));
}

/** The field that a total names, with the caller's own column if it is computed. */
export function totalledField(
  view: ParserContext,
  model: ObjectModel,
  { kind, name, path }: NamedTotal & { kind: FieldTotal; name: string },
): { shape: TotalShape; field: FieldModel; declared: FieldModel } {
  const declared = model.fields.get(name);
  const shape = declared && view.fields.totals.shapeOf(model, kind, declared);
  if (!shape) throw badInput('This field has no such total', path);
  return { shape, declared, field: view.bound(model, declared, {}, path) };
}

export function isOfField(total: NamedTotal): total is NamedTotal & { kind: FieldTotal; name: string } {
  return total.name !== undefined;
}

/** The rows of a relation field as a client sees them. `matching` reads its filter of them. */
export function rowsOfField(
  view: ParserContext,
  { hops, target }: RelationField,
  matching: TotalledRows['matching'],
): TotalledRows {
  const [{ relation }, ...further] = hops as [Hop, ...Hop[]];
  return {
    relation,
    matching,
    isJudged: view.policy(target.model).judged,
    seen: (using, filter) => view.related(hops, using, filter),
    measured(total, using) {
      const { shape, field, declared } = totalledField(view, target.model, total);
      using.push(declared, ...(declared.computedFrom ?? []));
      // Through a junction entity, it is the junction's rows that are measured.
      const value = further.reduceRight<Expression>(
        (inner, hop) => ({ kind: 'related', relation: hop.relation, filter: TRUE, value: inner }),
        { kind: 'column', column: field.column as Column },
      );
      return { shape, value, mask: view.maskOf(target, { field: declared } as QueryField) };
    },
  };
}

/** A filter or order of one relation's totals, such as `{ where, count, sum }`. */
export class RelationTotals {
  readonly named: readonly NamedTotal[];
  readonly #adapter: DataAdapter;
  readonly #where: unknown;
  readonly #using: FieldName[] = [];
  readonly #matching: Filter;
  /** How many conditions `where` has. */
  readonly #weight: number;
  #allRows?: Filter;

  constructor(
    private readonly view: ParserContext,
    private readonly conditions: Conditions,
    private readonly rows: TotalledRows,
    value: unknown,
    private readonly path: InputPath,
  ) {
    const entries = conditions.entries(value, path);
    this.named = entries.flatMap((entry) =>
      entry[0] === WHERE ? [] : namedTotals(conditions, entry, [...path, entry[0]], AGGREGATE_FUNCTIONS),
    );
    this.#adapter = view.fields.totals.adapterOf(rows.relation.target);
    this.#where = entries.find(([key]) => key === WHERE)?.[1];
    conditions.count();
    const before = conditions.counted;
    this.#matching =
      this.#where === undefined ? TRUE : rows.matching(this.#where, [...path, WHERE], this.#using);
    this.#weight = conditions.counted - before;
  }

  /** All its conditions. */
  filter(): Filter {
    const { view, conditions, rows } = this;
    const isBare = ({ given, path }: NamedTotal): boolean => conditions.entries(given, path).length === 0;
    if (conditions.trusted && this.named.every(isBare))
      throw badInput('It needs a condition on count, sum, avg, min or max', this.path);
    const parts = this.named.map((total) => {
      const { column, shape } = this.totalOf(total);
      const operators = view.fields.totals.operators(this.#adapter, rows.relation.target, shape);
      return conditions.onColumn({ ...operators, column }, total.given, total.path);
    });
    const filter = filters.and(...parts);
    // Each comparison may have the store test `where` again, so nested totals could multiply without end.
    conditions.count(this.#weight * Math.max(comparisonsIn(filter) - 1, 0));
    return filter;
  }

  totalOf(total: NamedTotal): { column: Column; shape: TotalShape } {
    const { rows } = this;
    const { relation } = rows;
    const using = [...this.#using];
    const { shape, value, mask } = isOfField(total)
      ? rows.measured(total, using)
      : { shape: ROW_COUNT, value: undefined, mask: TRUE };
    // A hidden value is NULL, which adds nothing to a total, so its row can be left out.
    const filter =
      mask === TRUE && !(rows.isJudged && value)
        ? (this.#allRows ??= rows.seen(this.#using, this.#matching))
        : rows.seen(using, filters.and(this.#matching, mask));
    const where = this.#where === undefined || this.conditions.trusted ? '' : keyText(this.#where);
    const column = this.#adapter.totalColumn?.({
      property: `${relation.property}/${total.kind}(${shape.column?.property ?? ''})${where}`,
      type: shape.type,
      source: relation.target,
      measure: measureOf(total.kind, value),
      relation,
      filter,
    });
    if (!column)
      throw new TypeError(`The adapter ${this.#adapter.name} has no totals of ${relation.property}`);
    return { column, shape };
  }
}

function comparisonsIn(filter: Filter): number {
  if ('parts' in filter) return filter.parts.reduce((count, part) => count + comparisonsIn(part), 0);
  return 'part' in filter ? comparisonsIn(filter.part) : Number('column' in filter);
}
