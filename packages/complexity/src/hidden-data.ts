import {
  PROTECTION,
  relationTotalOf,
  remember,
  TRUE,
  type AggregateQuery,
  type Column,
  type Expression,
  type Filter,
  type Measure,
  type ObjectModel,
  type ReadQuery,
  type Relation,
  type Runtime,
  type Scope,
  type Source,
} from '@wormwood/core';
import type { CallerView } from '@wormwood/planner';

/** What the caller may not see of one table, through any type that reads it. */
interface Hidden {
  readonly rows: boolean;
  readonly properties: ReadonlySet<string>;
}

const tableOf = (source: Source): unknown => source.storedIn ?? source;

/** The types of a schema by the table that they read. */
export function modelsByTable(runtime: Runtime): Map<unknown, ObjectModel[]> {
  const byTable = new Map<unknown, ObjectModel[]>();
  for (const model of [...runtime.models.values(), ...(runtime.service(PROTECTION)?.unlisted ?? [])])
    if (model.source) remember(byTable, tableOf(model.source), () => []).push(model);
  return byTable;
}

/**
 * Knows whether the statistics behind a statement's plan cover data that one caller may not see. A cost made of
 * those would tell how common a hidden value is, and so let the caller spell it out.
 */
export class HiddenData {
  readonly #tables = new Map<unknown, Hidden>();

  constructor(
    private readonly models: ReadonlyMap<unknown, readonly ObjectModel[]>,
    private readonly view: CallerView,
  ) {}

  bearsOn(query: ReadQuery | AggregateQuery): boolean {
    const { source, scope, filter } = query;
    if (this.#hidesRows(source) || this.#inScope(scope, source) || this.#inFilter(filter, source))
      return true;
    if ('measures' in query) return query.measures.some((measure) => this.#inMeasure(measure, source));
    return (
      query.order.some(({ value }) => this.#inValue(value, source)) ||
      query.flags.some(hasSubquery) ||
      query.columns.some((column) => column.isComputed && this.#hidesAnything())
    );
  }

  // A nested read is explained with keys from all over its parents' table.
  #inScope(scope: Scope, source: Source): boolean {
    if (scope.kind === 'match') return scope.columns.some((column) => this.#inColumn(column, source));
    return (
      scope.kind === 'related' && (this.#hidesRows(scope.relation.parent) || this.#inLink(scope.relation))
    );
  }

  #inFilter(filter: Filter, source: Source): boolean {
    switch (filter.kind) {
      case 'constant':
      case 'instance':
        return false;
      case 'and':
      case 'or':
        return filter.parts.some((part) => this.#inFilter(part, source));
      case 'not':
      case 'holds':
        return this.#inFilter(filter.part, source);
      case 'null':
      case 'compare':
        return this.#inColumn(filter.column, source);
      case 'exists':
        return this.#inLink(filter.relation) || this.#inFilter(filter.filter, filter.relation.target);
    }
  }

  #inValue(value: Expression, source: Source): boolean {
    switch (value.kind) {
      case 'position':
      case 'relevance':
        return false;
      case 'masked':
        return true;
      case 'column':
        return this.#inColumn(value.column, source);
      case 'count':
      case 'related':
        return (
          this.#inFilter({ ...value, kind: 'exists' }, source) ||
          (value.kind === 'related' && this.#inValue(value.value, value.relation.target))
        );
    }
  }

  #inMeasure(measure: Measure, source: Source): boolean {
    const value = measure.kind === 'count' ? measure.distinct : measure.value;
    return value !== undefined && this.#inValue(value, source);
  }

  #inLink(relation: Relation): boolean {
    const { parent, property, target } = relation;
    const model = this.view.modelOf(target);
    return (
      this.#hidesRows(target) ||
      this.#hidesProperty(parent, property) ||
      this.view.policy(model, relation) !== this.view.policy(model)
    );
  }

  #inColumn(column: Column, source: Source): boolean {
    const { property, isComputed } = column;
    const total = relationTotalOf(column);
    if (total)
      return (
        this.#inFilter({ ...total, kind: 'exists' }, source) || this.#inMeasure(total.measure, total.source)
      );
    return this.#hidesProperty(source, property) || (isComputed === true && this.#hidesAnything());
  }

  #hidesRows(source: Source): boolean {
    return this.#hiddenIn(tableOf(source)).rows || (source.isView === true && this.#hidesAnything());
  }

  #hidesProperty(source: Source, path: string): boolean {
    return this.#hiddenIn(tableOf(source)).properties.has(path.split('.', 1)[0] as string);
  }

  // The SQL of a view or a virtual column may read any table.
  #hidesAnything(): boolean {
    const tables = Array.from(this.models.keys(), (table) => this.#hiddenIn(table));
    return tables.some(({ rows, properties }) => rows || properties.size > 0);
  }

  #hiddenIn(table: unknown): Hidden {
    return remember(this.#tables, table, () => {
      const hidden = { rows: false, properties: new Set<string>() };
      for (const model of this.models.get(table) ?? []) {
        const policy = this.view.policy(model);
        if (policy.protectedClasses.length === 0) continue;
        hidden.rows ||= policy.rows !== TRUE || policy.judged;
        for (const [property, mask] of policy.masks)
          if (mask !== TRUE) hidden.properties.add(property.split('.', 1)[0] as string);
        for (const field of model.fields.values())
          if (policy.searchMask(field) !== TRUE) hidden.properties.add(field.property);
      }
      return hidden;
    });
  }
}

// A field rule may search a table that has no type, and so no rule to say that it is hidden.
function hasSubquery(filter: Filter): boolean {
  if (filter.kind === 'and' || filter.kind === 'or') return filter.parts.some(hasSubquery);
  return filter.kind === 'not' || filter.kind === 'holds'
    ? hasSubquery(filter.part)
    : filter.kind === 'exists' || ('column' in filter && filter.column.total !== undefined);
}
