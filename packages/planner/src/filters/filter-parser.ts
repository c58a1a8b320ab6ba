import {
  atInputPath,
  badInput,
  FALSE,
  filters,
  totalledRelation,
  TOTALS_SUFFIX,
  TRUE,
  UNKNOWN,
  type Column,
  type FieldModel,
  type Filter,
  type InputPath,
  type ObjectModel,
  type Relation,
  type Source,
  type Tuple,
} from '@wormwood/core';
import { ARGUMENTS } from '../fields/computed-definition';
import type { Policy } from '../rules/policy';
import { Conditions } from './conditions';
import { neverWidenedByDeletes } from './deleted-rows';
import type { ParserContext } from './parser-context';
import { RelationTotals, rowsOfField, type TotalledRows } from './totals';
import { aggregateTypeOf } from '../fields/total-fields';
import type { FieldName } from '../rules/policy-parts';
import { requireQueryable, requireSearchable } from '../rules/search-checks';
import type { CustomFilter, Hop, KeyField, QueryField, StoredModel } from '../fields/query-fields';

type EntryParser = (name: string, value: unknown, path: InputPath, depth: number) => Filter;

/** `_and`, `_or` and `_not`, which mean the same whatever the names inside stand for. */
export function parseLogic(
  conditions: Conditions,
  where: unknown,
  path: InputPath,
  depth: number,
  parseEntry: EntryParser,
): Filter {
  conditions.checkDepth(depth);
  const parts = conditions.entries(where, path).map(([name, value]) => {
    const at = [...path, name];
    const nested = (part: unknown, inner: InputPath): Filter =>
      parseLogic(conditions, part, inner, depth + 1, parseEntry);
    if (name === '_not') return filters.not(nested(value, at));
    if (name !== '_and' && name !== '_or') return parseEntry(name, value, at, depth);
    const items = atInputPath(at, () => conditions.list(value)).map((part, index) =>
      nested(part, [...at, index]),
    );
    return name === '_and' ? filters.and(...items) : filters.or(...items);
  });
  return filters.and(...parts);
}

/** What a filter gives on a row whose columns are all NULL and which has no related rows. */
function whenHidden(filter: Filter): Filter {
  switch (filter.kind) {
    case 'constant':
    case 'instance':
      return filter;
    case 'null':
      return TRUE;
    case 'exists':
      return FALSE;
    case 'compare':
      return filter.name === '_path' && (filter.operand as { comparison: string }).comparison === '_is_null'
        ? TRUE
        : UNKNOWN;
    case 'and':
    case 'or':
      return filters[filter.kind](...new Set(filter.parts.map(whenHidden)));
    case 'not':
    case 'holds':
      return filters[filter.kind](whenHidden(filter.part));
  }
}

/** A condition on a field that is NULL wherever `mask` is not true. */
export function masked(mask: Filter, condition: Filter): Filter {
  if (mask === TRUE) return condition;
  const shown = filters.holds(mask);
  return filters.or(filters.and(shown, condition), filters.and(filters.not(shown), whenHidden(condition)));
}

/** Reads a client's filter, by GraphQL names, with the caller's rules woven in. It adds the fields that it uses to `used`. */
export function parseWhere(
  view: ParserContext,
  storedModel: StoredModel,
  where: unknown,
  path: InputPath,
  used: FieldName[],
  conditions = new Conditions(view.execution, view.options, false),
): Filter {
  const parseOn = (
    on: StoredModel,
    value: unknown,
    at: InputPath,
    depth: number,
    using: FieldName[],
  ): Filter =>
    parseLogic(conditions, value, at, depth, (name, entry, entryPath, entryDepth) => {
      const custom = view.fields.customFilters(on.model).get(name);
      if (custom) {
        conditions.count();
        const policy = view.policy(on.holder ?? on.model);
        requireQueryable(policy, { name, property: custom.definition.property }, on.prefix);
        return parseCustom(view, on, custom, entry, entryPath, using);
      }
      const totalled = view.fields.totals.relations(on).get(name);
      if (totalled?.filterable) {
        using.push(totalled.field);
        const rows = rowsOfField(view, totalled, (inner, innerPath, beyond) =>
          parseOn(totalled.target, inner, innerPath, entryDepth + 1, beyond),
        );
        return masked(
          view.maskOf(on, totalled),
          new RelationTotals(view, conditions, rows, entry, entryPath).filter(),
        );
      }
      const field = view.fields.of(on).get(name);
      if (!field?.filterable) throw badInput('There is no such filter field', entryPath);
      using.push(field.field, ...(field.field.computedFrom ?? []));
      if (field.kind === 'column' && field.field.computedFrom)
        return masked(view.maskOf(on, field), parseComputed(on, field, entry, entryPath));
      return masked(view.maskOf(on, field), parseField(field, entry, entryPath, entryDepth, on.source));
    });

  const parseComputed = (
    { model }: StoredModel,
    { field, operators }: QueryField & { kind: 'column' },
    value: unknown,
    at: InputPath,
  ): Filter => {
    const { [ARGUMENTS]: args, ...tests } = Object.fromEntries(conditions.entries(value, at));
    const column = view.bound(model, field, args, [...at, ARGUMENTS]).column as Column;
    return conditions.onColumn({ ...operators, column }, tests, at);
  };

  const parseField = (
    field: QueryField,
    value: unknown,
    at: InputPath,
    depth: number,
    source: Source,
  ): Filter => {
    switch (field.kind) {
      case 'column':
        return conditions.onColumn(field.operators, value, at);
      case 'key':
        return parseKey(view, conditions, source, field.key, value, at);
      case 'embed':
        return parseOn(field.target, value, at, depth + 1, []);
      case 'relation': {
        conditions.count();
        const using: FieldName[] = [];
        const inner = parseOn(field.target, value, at, depth + 1, using);
        return filters.exists((field.hops[0] as Hop).relation, view.related(field.hops, using, inner));
      }
    }
  };
  return parseOn(storedModel, where, path, 1, used);
}

function parseKey(
  view: ParserContext,
  conditions: Conditions,
  source: Source,
  key: KeyField,
  value: unknown,
  path: InputPath,
): Filter {
  const sets = key.columns.map((column) => view.fields.storedOperators(source, column));
  const among = (tuples: Tuple[]): Filter => {
    const [only, ...others] = sets;
    if (only && others.length === 0)
      return conditions.onColumn(only, { _in: tuples.map(([part]) => part) }, path);
    const equals = (tuple: Tuple): Filter =>
      filters.and(...sets.map((set, index) => conditions.onColumn(set, { _eq: tuple[index] }, path)));
    return filters.or(...tuples.map(equals));
  };
  const parts = conditions.entries(value, path).map(([name, operand]) => {
    if (name === '_is_null')
      return filters.and(...sets.map((set) => conditions.onColumn(set, { [name]: operand }, path)));
    const tuples = atInputPath([...path, name], () =>
      (name.endsWith('in') ? conditions.list(operand) : [operand]).map((id) => key.decode(id)),
    );
    return name.startsWith('_n') ? filters.not(among(tuples)) : among(tuples);
  });
  return filters.and(...parts);
}

function parseCustom(
  view: ParserContext,
  storedModel: StoredModel,
  { definition }: CustomFilter,
  value: unknown,
  path: InputPath,
  used: FieldName[],
): Filter {
  const holder = definition.target as unknown as Record<
    string,
    (value: unknown, context: unknown) => unknown
  >;
  const where = atInputPath(path, () => holder[definition.property]?.(value, view.execution.context));
  if (typeof where === 'boolean') return where ? TRUE : FALSE;
  return parseProperties(view, storedModel.source, where, {
    guard: storedModel.holder ?? storedModel.model,
    prefix: storedModel.prefix,
    path,
    used,
  });
}

interface PropertyOptions {
  readonly guard?: ObjectModel;
  readonly prefix?: string;
  readonly path?: InputPath;
  /** Receives the fields of `guard` that the filter uses. */
  readonly used?: FieldName[];
  /** In place of the rules alone: where the property at a path, which has these fields, has its value. */
  readonly maskAt?: (
    model: ObjectModel,
    policy: Policy,
    path: string,
    fields: readonly FieldModel[],
  ) => Filter;
}

/**
 * Reads a filter that the application wrote, by property names. With `guard`, the rules of that type and of
 * related types are woven in; without, it sees the unrestricted data, as a rule does.
 */
export function parseProperties(
  view: ParserContext,
  source: Source,
  where: unknown,
  { guard, prefix = '', path = [], used = [], maskAt }: PropertyOptions = {},
): Filter {
  const conditions = new Conditions(view.execution, view.options, true);

  const maskOf = (
    model: ObjectModel | undefined,
    within: string,
    name: string,
    using: FieldName[],
  ): Filter => {
    const step = { prefix: within, property: name };
    const policy = view.policy(model);
    // A verdict lists fields, and so says nothing of a property that is not in the schema.
    using.push(...policy.fieldsAt(step).slice(0, 1));
    return model && maskAt
      ? maskAt(model, policy, within + name, policy.fieldsAt(step))
      : policy.maskAt(step);
  };

  const rowsOf = (model: ObjectModel | undefined, relation: Relation): TotalledRows => {
    const target = model && view.typeBeyond(model, relation);
    return {
      relation,
      isJudged: target !== undefined,
      matching: (inner, at, using) => parseOn(relation.target, target, '', inner, at, using),
      seen: (using, inner) => (target ? view.related([{ relation, model: target }], using, inner) : inner),
      measured({ kind, name }, using) {
        const column = relation.target.columns.get(name);
        const type = kind !== 'distinctCount' && !column?.list && aggregateTypeOf(kind, column?.type);
        if (!column || !type)
          throw new TypeError(`${relation.target.target.name} has no column ${name} with a ${kind}`);
        return {
          shape: { kind, type, column },
          value: { kind: 'column', column },
          mask: maskOf(target, '', name, using),
        };
      },
    };
  };

  const parseOn = (
    on: Source,
    model: ObjectModel | undefined,
    within: string,
    value: unknown,
    at: InputPath,
    using: FieldName[],
  ): Filter =>
    parseLogic(conditions, value, at, 0, (name, entry, entryPath) => {
      const totalled = totalledRelation(on, within + name);
      if (totalled) {
        const shown = maskOf(model, within, name.slice(0, -TOTALS_SUFFIX.length), using);
        return masked(
          shown,
          new RelationTotals(view, conditions, rowsOf(model, totalled), entry, entryPath).filter(),
        );
      }
      const mask = maskOf(model, within, name, using);
      const column = on.columns.get(within + name);
      const relation = on.relations.get(within + name);
      if (relation) {
        const target = model && view.typeBeyond(model, relation);
        const beyond: FieldName[] = [];
        const inner = parseOn(relation.target, target, '', entry, entryPath, beyond);
        const matching = target ? view.related([{ relation, model: target }], beyond, inner) : inner;
        return masked(mask, filters.exists(relation, matching));
      }
      if (column) {
        const readings = view.fields.ruleOperators.readings.bind(view.fields.ruleOperators, on, column);
        return masked(mask, conditions.onAnyReading(readings, entry, entryPath));
      }
      if (on.embeds?.has(within + name)) {
        requireSearchable(view.policy(model), { prefix: within, property: name });
        return masked(mask, parseOn(on, model, `${within}${name}.`, entry, entryPath, []));
      }
      throw new TypeError(
        `${on.target.name} has no column or relation named ${within}${name}. This filter can name only what is stored, and no computed field.`,
      );
    });
  const filter = parseOn(source, guard, prefix, where, path, used);
  if (guard) return filter;
  return neverWidenedByDeletes(
    filter,
    (total) => view.fields.totals.adapterOf(source).totalColumn?.(total) as Column,
  );
}
