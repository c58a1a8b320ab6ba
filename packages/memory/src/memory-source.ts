import { remember, type Build, type Class, type Column, type Relation, type Source } from '@wormwood/core';
import { columnFacts, declaredFields, type ColumnFacts, type DeclaredField } from '@wormwood/planner';
import { MemoryColumn } from './memory-column';
import type { MemoryRelationOptions, MemoryRows, MemoryTable } from './options';

export const MEMORY = 'memory';

export interface MemorySource extends Source {
  /** Undefined where there is no store, and the rows are whatever resolvers return. */
  readonly rows?: MemoryRows;
}

export interface MemoryRelation extends Relation {
  readonly parent: MemorySource;
  readonly target: MemorySource;
  /** Undefined where the parent's property holds the related objects. */
  readonly targetColumns?: readonly Column[];
  readonly junction?: {
    readonly rows: MemoryRows;
    readonly parentColumns: readonly Column[];
    readonly targetColumns: readonly Column[];
  };
}

class TableSource implements MemorySource {
  readonly adapterName = MEMORY;
  readonly target: Class;
  readonly rows: MemoryRows;
  readonly keys: readonly Column[];
  readonly columns = new Map<string, Column>();
  readonly relations = new Map<string, MemoryRelation>();
  readonly fields: Map<string, DeclaredField>;
  readonly declaredRelations: MemoryTable['relations'];

  constructor(table: MemoryTable) {
    this.declaredRelations = table.relations;
    this.target = table.type;
    this.rows = table.rows;
    this.fields = declaredFields(table.type);
    const key = [table.key ?? 'id'].flat();
    const add = (facts: ColumnFacts): unknown =>
      this.columns.set(facts.property, new MemoryColumn({ ...facts, unique: key.join() === facts.property }));
    for (const [property, { leaf, target, list, nullable, typed }] of this.fields) {
      if (typed && !target && !table.relations?.[property]) add({ property, type: leaf, list, nullable });
    }
    for (const [property, given] of Object.entries(table.columns ?? {}))
      add(columnFacts(property, given, this.fields.get(property)));
    this.keys = this.columnsNamed(key);
  }

  /** A key or a link needs no declaring: without a type, its values are compared as they are. */
  columnsNamed(properties: string | readonly string[]): Column[] {
    return [properties]
      .flat()
      .map((property) =>
        remember(
          this.columns,
          property,
          () => new MemoryColumn({ property, type: undefined, list: false, nullable: true }),
        ),
      );
  }
}

/** Gives the cause of a problem in place of the relation. */
function relationOf(
  parent: TableSource,
  property: string,
  options: MemoryRelationOptions,
  target: TableSource | undefined,
): MemoryRelation | string {
  if (!target)
    return `It leads to ${(options.one ?? options.many)?.name}, which this memory() does not serve.`;
  const { from, to, through } = options;
  const field = parent.fields.get(property);
  const many = options.many !== undefined;
  const nullable = !many && (options.nullable ?? (field?.typed ? field.nullable : true));
  const common = { property, parent, target, many, nullable };
  if (!from && !to && !through) return { ...common, parentColumns: parent.keys };

  const parentColumns = from ? parent.columnsNamed(from) : parent.keys;
  const targetColumns = to ? target.columnsNamed(to) : target.keys;
  const linksTo = (properties: string | readonly string[], columns: readonly Column[]): Column[] =>
    [properties]
      .flat()
      .map(
        (name, index) =>
          new MemoryColumn({ property: name, type: columns[index]?.type, list: false, nullable: true }),
      );
  const junction = through && {
    rows: through.rows,
    parentColumns: linksTo(through.from, parentColumns),
    targetColumns: linksTo(through.to, targetColumns),
  };
  const fits = junction
    ? junction.parentColumns.length === parentColumns.length &&
      junction.targetColumns.length === targetColumns.length
    : parentColumns.length === targetColumns.length;
  if (!fits) return 'Its `from` and `to` do not name the same number of properties.';
  return { ...common, parentColumns, targetColumns, junction };
}

/** The relation that follows the same link the other way. */
function inverseOf(relation: MemoryRelation): string | undefined {
  const { parent, target, many, parentColumns, targetColumns, junction } = relation;
  const names = (columns?: readonly Column[]): string | undefined =>
    columns?.map(({ property }) => property).join();
  const back = ([...target.relations.values()] as MemoryRelation[]).filter(
    (other) => other !== relation && other.target === parent,
  );
  if (!targetColumns) {
    // Of objects that hold each other, nothing says which two properties are a pair, unless there are only two.
    const [only, ...others] = back.filter((other) => !other.many && !other.junction);
    return many && others.length === 0 ? only?.property : undefined;
  }
  return back.find(
    (other) =>
      names(other.parentColumns) === names(targetColumns) &&
      names(other.targetColumns) === names(parentColumns) &&
      names(other.junction?.parentColumns) === names(junction?.targetColumns) &&
      names(other.junction?.targetColumns) === names(junction?.parentColumns),
  )?.property;
}

/** Describes the classes of one `memory()`. */
export function memorySources(tables: readonly MemoryTable[], build: Build): Map<Class, MemorySource> {
  const sources = new Map(tables.map((table) => [table.type, new TableSource(table)]));
  for (const source of sources.values()) {
    const wanted = new Map<string, MemoryRelationOptions>();
    for (const [property, { target, list }] of source.fields) {
      if (target && sources.has(target)) wanted.set(property, list ? { many: target } : { one: target });
    }
    for (const [property, options] of Object.entries(source.declaredRelations ?? {}))
      wanted.set(property, options);
    for (const [property, options] of wanted) {
      const relation = relationOf(
        source,
        property,
        options,
        sources.get((options.one ?? options.many) as Class),
      );
      const at = `${source.target.name}.${property}`;
      if (typeof relation !== 'string') source.relations.set(property, relation);
      else build.report({ at, cause: relation, remedy: 'Correct its entry in memory().' });
    }
  }
  for (const { relations } of sources.values()) {
    for (const relation of relations.values()) Object.assign(relation, { inverseOf: inverseOf(relation) });
  }
  return sources;
}
