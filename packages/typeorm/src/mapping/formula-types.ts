import { BigIntScalar, type LeafType } from '@wormwood/core';
import type { ValueKind } from './formula-support';
import type { ColumnDefinition, SqlColumn } from './sql-column';
import type { SqlSource } from './sql-source';
import { KIND_OF_FAMILY, refine, storedTypeOf, type ColumnMetadata, type StoredType } from './stored-type';

function isBigInt(type: LeafType | undefined): boolean {
  return type === BigIntScalar || (type?.kind === 'scalar' && isBigInt(type.base));
}

/** Undefined for a type that SQL has no one value of. */
export function valueKindOf(type: LeafType): ValueKind | 'enum' | undefined {
  if (type.kind === 'enum') return 'enum';
  if (isBigInt(type)) return 'bigint';
  const kind = type.family && KIND_OF_FAMILY[type.family];
  return kind === 'json' || kind === 'point' ? undefined : kind;
}

/** What a column needs to be made, for a value that no table stores. */
export interface UnstoredColumn {
  readonly definition: ColumnDefinition;
  readonly storedType: () => StoredType;
  readonly type: LeafType;
}

/** Gives the values of one formula their types. */
export class FormulaTypes {
  constructor(
    private readonly source: SqlSource,
    private readonly inputs: readonly SqlColumn[],
  ) {}

  of(property: string, type: LeafType, scale?: number): UnstoredColumn {
    const { dialect } = this.source.sources;
    const kind = valueKindOf(type) as ValueKind | 'enum';
    const members =
      type.kind === 'enum' ? type.graphql.getValues().map(({ value }): unknown => value) : undefined;
    const definition = this.#definition(property, { type: this.#nameOf(kind), scale, enum: members });
    const declared = { ...storedTypeOf(definition.metadata, definition.driver), kind };
    const stored = refine(dialect.storedType?.(declared) ?? declared, type, false);
    return { definition, storedType: () => stored, type };
  }

  /** A value that is stored as `column` is, and that a field of `type` shows. */
  like(property: string, type: LeafType, column: SqlColumn): UnstoredColumn {
    const definition = this.#definition(property, {});
    return { definition, storedType: () => ({ ...column.stored, identifies: false }), type };
  }

  // A time with no zone is read in another way than one with a zone, so the formula's own columns say which it is.
  #nameOf(kind: ValueKind | 'enum'): string {
    if (kind === 'enum') return 'simple-enum';
    const isTime = ({ stored, list }: SqlColumn): boolean =>
      !list && ['instant', 'naive'].includes(stored.kind) && /^(datetime|timestamp)/.test(stored.name);
    const like = kind === 'instant' ? this.inputs.find(isTime) : undefined;
    return like?.stored.name ?? this.source.sources.dialect.formulas.types[kind];
  }

  #definition(property: string, facts: object): ColumnDefinition {
    const { driver, sources, metadata: entityMetadata } = this.source;
    const metadata = {
      ...facts,
      entityMetadata,
      propertyName: property,
      propertyPath: property,
      databaseName: property,
      isVirtualProperty: true,
      isNullable: true,
    } as ColumnMetadata;
    return { driver, dialect: sources.dialect, metadata, property, internal: true, unique: false };
  }
}
