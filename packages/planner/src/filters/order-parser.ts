import {
  badInput,
  TRUE,
  type Column,
  type Expression,
  type FieldModel,
  type Filter,
  type InputPath,
  type OrderDirection,
  type OrderKey,
  type Source,
} from '@wormwood/core';
import { ARGUMENTS, DIRECTION } from '../fields/computed-definition';
import { Conditions } from './conditions';
import { parseWhere } from './filter-parser';
import type { ParserContext } from './parser-context';
import { RelationTotals, rowsOfField } from './totals';
import type { RelationField } from '../fields/total-fields';
import type { FieldName } from '../rules/policy-parts';
import type { Hop, StoredModel } from '../fields/query-fields';

export const COUNT = '_count';
export const RELEVANCE = '_relevance';

const DIRECTIONS: Record<OrderDirection, Omit<OrderKey, 'value'>> = {
  ASC: { descending: false, nullsFirst: false },
  DESC: { descending: true, nullsFirst: true },
  ASC_NULLS_FIRST: { descending: false, nullsFirst: true },
  ASC_NULLS_LAST: { descending: false, nullsFirst: false },
  DESC_NULLS_FIRST: { descending: true, nullsFirst: true },
  DESC_NULLS_LAST: { descending: true, nullsFirst: false },
};

export function maskedValue(mask: Filter, value: Expression): Expression {
  return mask === TRUE ? value : { kind: 'masked', mask, value };
}

function refuseNull(item: unknown, path: InputPath): void {
  if (item === null || (typeof item === 'object' && Object.values(item).includes(null)))
    throw badInput('An order may not hold null', path);
}

export function onlyEntry(
  conditions: Conditions,
  item: unknown,
  path: InputPath,
): [string, unknown] | undefined {
  refuseNull(item, path);
  const entries = conditions.entries(item, path);
  if (entries.length > 1) throw badInput('An order item has one key. Use a list to sort by several', path);
  return entries[0];
}

export function directionOf(direction: unknown, path: InputPath): Omit<OrderKey, 'value'> {
  if (!Object.hasOwn(DIRECTIONS, String(direction))) throw badInput('There is no such direction', path);
  return DIRECTIONS[direction as OrderDirection];
}

/** Reads a client's `orderBy`, with the caller's rules woven in. It adds the fields that it uses to `used`. */
export function parseOrder(
  view: ParserContext,
  storedModel: StoredModel,
  orderBy: unknown,
  path: InputPath,
  used: FieldName[],
): OrderKey[] {
  const conditions = new Conditions(view.execution, view.options, false);

  const keyOf = (value: Expression, direction: unknown, at: InputPath): OrderKey => ({
    value,
    ...directionOf(direction, at),
  });

  const parseTotal = (on: StoredModel, field: RelationField, item: unknown, at: InputPath): OrderKey[] => {
    const mask = view.maskOf(on, field);
    const rows = rowsOfField(view, field, (where, wherePath, using) => {
      if (!field.filterable) throw badInput('This relation cannot be filtered', wherePath);
      return parseWhere(view, field.target, where, wherePath, using, conditions);
    });
    refuseNull(item, at);
    const totals = new RelationTotals(view, conditions, rows, item, at);
    if (totals.named.length > 1)
      throw badInput('An order item has one total. Use a list to sort by several', at);
    return totals.named.map((total) =>
      keyOf(
        maskedValue(mask, { kind: 'column', column: totals.totalOf(total).column }),
        total.given,
        total.path,
      ),
    );
  };

  const computedKey = (
    { model }: StoredModel,
    field: FieldModel,
    given: unknown,
    at: InputPath,
  ): OrderKey => {
    const { [ARGUMENTS]: args, [DIRECTION]: direction = given } = Object(given) as Record<string, unknown>;
    const column = view.bound(model, field, args, [...at, ARGUMENTS]).column as Column;
    // An adapter has its own ways to sort by a total.
    const [total] = column.computation?.kind === 'total' ? column.computation.inputs : [];
    return keyOf(total ?? { kind: 'column', column }, direction, at);
  };

  const parseItem = (
    on: StoredModel,
    item: unknown,
    itemPath: InputPath,
    depth: number,
    using: FieldName[],
  ): OrderKey[] => {
    conditions.checkDepth(depth);
    conditions.count();
    const [name, rest] = onlyEntry(conditions, item, itemPath) ?? [];
    if (name === undefined) return [];
    const at = [...itemPath, name];
    if (name === RELEVANCE && depth === 1) return [keyOf({ kind: 'relevance' }, rest, at)];
    const totalled = view.fields.totals.relations(on).get(name);
    if (totalled?.sortable) {
      using.push(totalled.field);
      return parseTotal(on, totalled, rest, at);
    }
    const field = view.fields.of(on).get(name);
    if (!field?.sortable) throw badInput('There is no such sort field', at);
    const mask = view.maskOf(on, field);
    using.push(field.field, ...(field.field.computedFrom ?? []));

    let keys: OrderKey[];
    if (field.kind === 'embed') {
      keys = parseItem(field.target, rest, at, depth + 1, []);
    } else if (field.field.computedFrom) {
      keys = [computedKey(on, field.field, rest, at)];
    } else if (field.kind !== 'relation') {
      const columns = field.kind === 'key' ? field.key.columns : [field.column];
      keys = columns.map((column) => keyOf({ kind: 'column', column }, rest, at));
    } else {
      const { relation } = field.hops[0] as Hop;
      const beyond: FieldName[] = [];
      const inner = relation.many ? [] : parseItem(field.target, rest, at, depth + 1, beyond);
      const filter = view.related(field.hops, beyond);
      const counted = relation.many ? onlyEntry(conditions, rest, at) : undefined;
      keys = relation.many
        ? (counted ? [counted] : []).map(([, direction]) =>
            keyOf({ kind: 'count', relation, filter }, direction, at),
          )
        : inner.map((key) => ({
            ...key,
            value: { kind: 'related', relation, filter, value: key.value },
          }));
    }
    return keys.map((key) => ({ ...key, value: maskedValue(mask, key.value) }));
  };

  const items = Array.isArray(orderBy) ? (orderBy as unknown[]) : [orderBy];
  return items.flatMap((item, index) => parseItem(storedModel, item, [...path, index], 1, used));
}

/** Makes an order total: the primary key breaks ties, in the direction of the last item. */
export function withTieBreak(source: Source, order: readonly OrderKey[]): OrderKey[] {
  const descending = order.at(-1)?.descending ?? false;
  const tieBreak = source.keys.map((column): OrderKey => ({
    value: { kind: 'column', column },
    descending,
    nullsFirst: descending,
  }));
  const used = new Set<string>();
  const keys: OrderKey[] = [];
  for (const key of [...order, ...tieBreak]) {
    const property = key.value.kind === 'column' ? key.value.column.property : undefined;
    if (property !== undefined && used.has(property)) continue;
    if (property !== undefined) used.add(property);
    keys.push(key);
    // Nothing after the whole key can change the order.
    if (source.keys.length > 0 && source.keys.every((column) => used.has(column.property))) break;
  }
  return keys;
}
