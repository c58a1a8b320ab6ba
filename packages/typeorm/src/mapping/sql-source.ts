import { remember, type Class, type Relation, type Source } from '@wormwood/core';
import type { DataSource, EntityMetadata } from 'typeorm';
import type { ColumnDialect } from './column-dialect';
import { ColumnEnums } from './column-enums';
import { entityClass } from './entity-classes';
import { SqlColumn } from './sql-column';
import {
  defaultScalar,
  storedTypeOf,
  withActualType,
  type ColumnMetadata,
  type StoredType,
} from './stored-type';
import { quotedTable } from './table-names';
import { unloadableProperties, type Flaw } from './unloadable';

type RelationMetadata = EntityMetadata['relations'][number];

export interface Junction {
  readonly metadata: EntityMetadata;
  readonly table: string;
  /** Its columns that hold the relation's `parentColumns`, and those that hold its `targetColumns`. */
  readonly parentColumns: readonly SqlColumn[];
  readonly targetColumns: readonly SqlColumn[];
}

export interface SqlRelation extends Relation {
  readonly parent: SqlSource;
  readonly target: SqlSource;
  readonly parentColumns: readonly SqlColumn[];
  readonly targetColumns: readonly SqlColumn[];
  readonly junction?: Junction;
}

function propertyOf(column: ColumnMetadata): string {
  const path = [...(column.embeddedMetadata?.parentPropertyNames ?? []), column.propertyName];
  if (!column.isVirtual) return path.join('.');
  // A bare foreign key is read from the related entity; other hidden columns have no property at all.
  return column.referencedColumn
    ? [...path, propertyOf(column.referencedColumn)].join('.')
    : `#${column.databaseName}`;
}

function isUnique(column: ColumnMetadata, { primaryColumns, uniques, indices }: EntityMetadata): boolean {
  const uniqueIndices = indices.filter((index) => index.isUnique && !index.where);
  return [primaryColumns, ...[...uniques, ...uniqueIndices].map(({ columns }) => columns)].some(
    (columns) => columns.length === 1 && columns[0] === column,
  );
}

function identifies(column: ColumnMetadata, { uniques, indices }: EntityMetadata): boolean {
  const { isPrimary, isDeleteDate, referencedColumn } = column;
  const constraints = [...uniques, ...indices.filter(({ isUnique }) => isUnique)];
  return (
    isPrimary ||
    isDeleteDate ||
    referencedColumn !== undefined ||
    constraints.some(({ columns }) => columns.includes(column))
  );
}

function descendantsOf(metadata: EntityMetadata): EntityMetadata[] {
  return [...new Set(metadata.childEntityMetadatas.flatMap((child) => [child, ...descendantsOf(child)]))];
}

/** One entity's table or view. */
export class SqlSource implements Source {
  readonly target: Class;
  readonly adapterName: string;
  readonly driver: DataSource['driver'];
  readonly table: string;
  readonly storedIn: string;
  readonly isView: boolean;
  readonly columns = new Map<string, SqlColumn>();
  readonly keys: readonly SqlColumn[];
  readonly relatedKeys = new Map<string, string>();
  readonly embeds: ReadonlyMap<string, Class>;
  readonly subtypes: readonly Class[];
  readonly unloadable: ReadonlyMap<string, Flaw>;
  readonly softDeletes: boolean;
  readonly loadsWhole: boolean;
  /** This entity and those derived from it, by discriminator value. */
  readonly family: ReadonlyMap<string, EntityMetadata>;
  #relations?: Map<string, SqlRelation>;

  constructor(
    readonly metadata: EntityMetadata,
    readonly sources: SqlSources,
  ) {
    const { dataSource, dialect } = sources;
    const family = [metadata, ...descendantsOf(metadata)];
    this.target = entityClass(dataSource, metadata.target);
    this.unloadable = unloadableProperties(metadata);
    this.adapterName = dialect.name;
    this.driver = dataSource.driver;
    this.table = quotedTable(dataSource, metadata);
    this.storedIn = this.table;
    this.isView = metadata.tableType === 'view';
    for (const column of metadata.columns)
      this.columns.set(propertyOf(column), this.#makeColumn(column, propertyOf(column), column.isVirtual));
    for (const { relation, propertyName, queryBuilderFactory } of metadata.relationIds) {
      const [only, ...others] = relation.isOwning && !relation.isManyToMany ? relation.joinColumns : [];
      if (only && others.length === 0)
        this.columns.set(propertyName, this.#makeColumn(only, propertyName, false));
      else if (!queryBuilderFactory) this.relatedKeys.set(propertyName, relation.propertyPath);
    }
    this.keys = metadata.primaryColumns.map((column) => this.column(column));
    this.embeds = new Map(
      metadata.allEmbeddeds.map((embedded) => [
        embedded.propertyPath,
        entityClass(dataSource, embedded.type),
      ]),
    );
    this.subtypes = family.slice(1).map(({ target }) => entityClass(dataSource, target));
    this.family = new Map(family.map((member) => [String(member.discriminatorValue), member]));
    this.softDeletes = metadata.deleteDateColumn !== undefined;
    this.loadsWhole = family.some(
      (member) =>
        member.afterLoadListeners.length > 0 ||
        dataSource.subscribers.some(
          (subscriber) => subscriber.afterLoad && listensTo(subscriber.listenTo?.(), member),
        ),
    );
  }

  blank(target: Class): object | undefined {
    const options = { fromDeserializer: true };
    if (target === this.target) return this.create(options);
    const subtype = [...this.family.values()].find((member) => member.target === target);
    const embedded = this.metadata.allEmbeddeds.find(({ type }) => type === target);
    return (subtype ? subtype.create(undefined, options) : embedded?.create(options)) as object | undefined;
  }

  // Relations form cycles, so they are made after the sources.
  get relations(): ReadonlyMap<string, SqlRelation> {
    return (this.#relations ??= new Map(
      this.metadata.relations
        .filter(({ propertyPath }) => !this.unloadable.has(propertyPath))
        .map((relation) => [relation.propertyPath, this.#makeRelation(relation)]),
    ));
  }

  /** A new entity of this source's class, made as TypeORM makes one. */
  create(options?: { fromDeserializer: boolean }): object {
    const entity = this.metadata.create(undefined, options) as object;
    const isPlain = this.target !== this.metadata.target;
    return isPlain ? (Object.setPrototypeOf(entity, this.target.prototype as object) as object) : entity;
  }

  /** Under inheritance, metadata of the same column differs between entities, so it is found by name. */
  column({ databaseName }: ColumnMetadata): SqlColumn {
    const found = [...this.columns.values()].find(({ metadata }) => metadata.databaseName === databaseName);
    if (!found) throw new TypeError(`${this.metadata.name} has no column ${databaseName}`);
    return found;
  }

  #makeColumn(metadata: ColumnMetadata, property: string, internal: boolean): SqlColumn {
    const { dataSource, dialect, enums } = this.sources;
    let typed = metadata;
    while (typed.isVirtual && typed.referencedColumn) typed = typed.referencedColumn;
    const own = {
      ...storedTypeOf(typed, dataSource.driver),
      identifies: identifies(metadata, this.metadata),
    };
    // Where a database has no UUID type, only the key that it refers to says that a column holds one.
    const refersToUuid = metadata.referencedColumn?.generationStrategy === 'uuid';
    const corrected = (type: StoredType): StoredType =>
      dialect.storedType?.(type) ?? (refersToUuid ? { ...type, kind: 'uuid' } : type);
    const storedType = (): StoredType =>
      corrected(withActualType(own, metadata.isVirtualProperty ? undefined : dialect.actualType?.(metadata)));
    // The schema follows the entity, so that it is the same whatever the state of the database.
    const declared = corrected(own);
    const definition = {
      driver: dataSource.driver,
      dialect,
      metadata,
      property,
      internal,
      unique: isUnique(metadata, this.metadata),
    };
    return new SqlColumn(
      definition,
      storedType,
      declared.kind === 'enum' ? enums.of(typed) : defaultScalar(declared),
    );
  }

  #makeRelation(relation: RelationMetadata): SqlRelation {
    const target = this.sources.of(relation.inverseEntityMetadata);
    const owner = (relation.isOwning ? relation : relation.inverseRelation) as RelationMetadata;
    const referenced = (source: SqlSource, columns: ColumnMetadata[]): SqlColumn[] =>
      columns.map((column) => source.column(column.referencedColumn as ColumnMetadata));
    const many = relation.isOneToMany || relation.isManyToMany;
    const common = { property: relation.propertyPath, parent: this, target, many };

    if (owner.junctionEntityMetadata && relation.isManyToMany) {
      const [near, far] = relation.isOwning
        ? [owner.joinColumns, owner.inverseJoinColumns]
        : [owner.inverseJoinColumns, owner.joinColumns];
      const link = this.sources.of(owner.junctionEntityMetadata);
      const junction = {
        metadata: link.metadata,
        table: link.table,
        parentColumns: near.map((column) => link.column(column)),
        targetColumns: far.map((column) => link.column(column)),
      };
      return {
        ...common,
        nullable: false,
        parentColumns: referenced(this, near),
        targetColumns: referenced(target, far),
        junction,
        inverseOf: relation.isOwning ? undefined : owner.propertyPath,
      };
    }
    const { joinColumns } = owner;
    if (relation.isOwning) {
      const parentColumns = joinColumns.map((column) => this.column(column));
      // Without a constraint, the key may point at nothing.
      const nullable =
        parentColumns.some((column) => column.nullable) || !relation.createForeignKeyConstraints;
      return { ...common, nullable, parentColumns, targetColumns: referenced(target, joinColumns) };
    }
    const targetColumns = joinColumns.map((column) => target.column(column));
    const parentColumns = referenced(this, joinColumns);
    return { ...common, nullable: !many, parentColumns, targetColumns, inverseOf: owner.propertyPath };
  }
}

function listensTo(listened: unknown, { target, name }: EntityMetadata): boolean {
  if (!listened || listened === Object || listened === target || listened === name) return true;
  return typeof target === 'function' && Object.prototype.isPrototypeOf.call(listened, target);
}

/** The sources of one DataSource. */
export class SqlSources {
  readonly enums = new ColumnEnums();
  readonly #sources = new Map<EntityMetadata, SqlSource>();

  constructor(
    readonly dataSource: DataSource,
    readonly dialect: ColumnDialect,
  ) {}

  of(metadata: EntityMetadata): SqlSource {
    return remember(this.#sources, metadata, () => new SqlSource(metadata, this));
  }

  renewCodecs(): void {
    for (const { columns } of this.#sources.values())
      for (const column of columns.values()) column.renewCodec();
  }
}
