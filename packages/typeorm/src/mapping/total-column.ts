import { columnOf, type Total } from '@wormwood/core';
import type { ColumnDialect } from './column-dialect';
import { SqlColumn } from './sql-column';
import type { SqlSource } from './sql-source';
import type { ColumnMetadata, StoredType } from './stored-type';
import { scaleOfTotal } from './transformer-scale';

/** The metadata of a virtual column, which no index or snapshot has. */
function virtualLike(metadata: ColumnMetadata, changes: Partial<ColumnMetadata>): ColumnMetadata {
  return Object.assign(Object.create(metadata) as ColumnMetadata, {
    databaseName: 'wormwood_total',
    isVirtualProperty: true,
    isPrimary: false,
    embeddedMetadata: undefined,
    ...changes,
  });
}

/** A least or greatest value is one of the column's own. The others are plain numbers, as wide as the database has. */
function storedResult({ source, measure }: Total): StoredType {
  const measured = measure.kind === 'count' ? undefined : (columnOf(measure.value) as SqlColumn);
  if (measured && (measure.kind === 'min' || measure.kind === 'max')) return measured.stored;
  const like = (source as SqlSource).metadata.columns[0] as ColumnMetadata;
  const transformer = measured && measure.kind !== 'count' ? scaleOfTotal(measure.kind, measured) : undefined;
  const number = (kind: StoredType['kind'], name: string, scale?: number): StoredType => ({
    kind,
    name,
    scale,
    metadata: virtualLike(like, { type: name as never, transformer, scale }),
  });
  if (!measured) return number('integer', 'integer');
  if (measure.kind === 'avg' || measured.stored.kind === 'float') return number('float', 'double precision');
  return number('decimal', 'numeric', measured.scale);
}

/** A total as a column, so that a codec binds its operands and carries it through a cursor. */
export class TotalColumn extends SqlColumn {
  override readonly isBound = true;
  override readonly mayBeNull: boolean;

  constructor(
    readonly total: Total,
    dialect: ColumnDialect,
  ) {
    const { property, type, source, measure } = total;
    const stored = storedResult(total);
    const isNullable = measure.kind !== 'count';
    const metadata = virtualLike(stored.metadata, { isNullable, target: source.target as never });
    const { driver } = source as SqlSource;
    super({ driver, dialect, metadata, property, internal: false, unique: false }, () => stored, type);
    this.mayBeNull = isNullable;
  }

  override ref(): never {
    throw new TypeError(`Only a compiler can write the total ${this.property}`);
  }
}
