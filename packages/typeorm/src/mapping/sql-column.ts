import {
  badInput,
  bytesAsText,
  Float,
  ID,
  isDate,
  remember,
  StringScalar,
  isGraphQLError,
  type Column,
  type LeafType,
} from '@wormwood/core';
import type { DataSource, ValueTransformer } from 'typeorm';
import type { Sql } from '../sql/fragment';
import type { Codec } from './codec';
import type { ColumnDialect } from './column-dialect';
import { isMismatched, mismatchedCodec } from './mismatch';
import { refine, type ColumnMetadata, type StoredType } from './stored-type';
import { canonicalValue } from './stored-value';

type Holder = Record<string, unknown>;

export interface ColumnDefinition {
  readonly driver: DataSource['driver'];
  readonly dialect: ColumnDialect;
  readonly metadata: ColumnMetadata;
  readonly property: string;
  readonly internal: boolean;
  readonly unique: boolean;
}

function shownScale({ scale, metadata }: StoredType): number | undefined {
  const digits = scale ?? metadata.scale ?? undefined;
  return digits === undefined ? undefined : Math.max(digits, 0);
}

/** `Float` has only finite numbers. NaN sorts above them all. */
export function nearestFloat(value: unknown): unknown {
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  return value < 0 ? -Number.MAX_VALUE : Number.MAX_VALUE;
}

function presenterOf(codec: Codec, stored: StoredType, type: LeafType | undefined): Codec['present'] {
  const ofBytes = (value: unknown): unknown =>
    typeof value === 'string' ? value : bytesAsText(value as Buffer);
  const asText = codec.asText ?? (stored.kind === 'binary' ? ofBytes : undefined);
  const isText = type === StringScalar || type === ID;
  const ofItem = isText ? asText : type === Float && stored.kind === 'float' ? nearestFloat : undefined;
  if (!ofItem || stored.packsList) return codec.present;
  const ofItems = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(ofItems) : value === null ? null : ofItem(value);
  return stored.array ? ofItems : ofItem;
}

/** A column with its one codec, which output, filters, cursors and keys all go through. */
export class SqlColumn implements Column {
  readonly property: string;
  readonly internal: boolean;
  readonly unique: boolean;
  readonly list: boolean;
  readonly nullable: boolean;
  /** Also true where the entity cannot promise otherwise: a view's column, or a virtual one. */
  readonly mayBeNull: boolean;
  readonly onDemand: boolean;
  readonly isComputed: boolean;
  /** No table has it, and its SQL binds values, so only `Compiler.ref` can write it. */
  readonly isBound: boolean = false;
  /** Only the database can give it a value. */
  readonly isDerived: boolean;
  scale: number | undefined;
  readonly unsortable: boolean;
  readonly metadata: ColumnMetadata;
  readonly whyUntyped: string | undefined;
  stored: StoredType;
  codec: Codec;
  /** Its real type does not suit its field, so it can only be read. */
  isMismatched: boolean;
  readonly transformers: readonly ValueTransformer[];
  readonly present?: (value: unknown) => unknown;
  readonly #name: string;
  readonly #path: readonly string[];
  readonly #variants = new Map<LeafType, SqlColumn>();

  constructor(
    private readonly definition: ColumnDefinition,
    private readonly storedType: () => StoredType,
    readonly type: LeafType | undefined,
  ) {
    const { metadata, driver, dialect } = definition;
    const stored = (this.stored = storedType());
    this.metadata = metadata;
    this.property = definition.property;
    this.internal = definition.internal;
    this.unique = definition.unique;
    this.list = stored.array !== undefined;
    this.nullable = metadata.isNullable;
    this.mayBeNull =
      metadata.isNullable || metadata.isVirtualProperty || metadata.entityMetadata.tableType === 'view';
    this.isComputed = metadata.isVirtualProperty;
    this.isDerived = Boolean(metadata.asExpression ?? stored.isStamp);
    this.onDemand = !metadata.isSelect;
    this.scale = stored.kind === 'decimal' ? shownScale(stored) : undefined;
    this.isMismatched = isMismatched(stored, dialect);
    this.codec = this.#makeCodec();
    this.whyUntyped =
      !type && stored.kind === 'enum'
        ? 'The values of its enum do not give distinct GraphQL names.'
        : undefined;
    this.unsortable = !this.codec.sort;
    this.transformers = [stored.metadata.transformer ?? []].flat();
    this.present = this.transformers.length === 0 ? presenterOf(this.codec, stored, type) : undefined;
    this.#name = driver.escape(metadata.databaseName);
    this.#path = this.property.split('.');
  }

  /** Whether the entity holds the value just as it was selected. */
  get isVerbatim(): boolean {
    return Boolean(this.codec.hydrated) && !this.codec.decode && this.transformers.length === 0;
  }

  /** Follows the catalog, which has been read again. The schema stays as it is. */
  renewCodec(): void {
    this.stored = this.storedType();
    this.scale = this.stored.kind === 'decimal' ? shownScale(this.stored) : undefined;
    this.isMismatched = isMismatched(this.stored, this.definition.dialect);
    this.codec = this.#makeCodec();
    for (const variant of this.#variants.values()) variant.renewCodec();
  }

  #makeCodec(): Codec {
    const codec = this.definition.dialect.codec(this.stored);
    return this.isMismatched ? mismatchedCodec(codec) : codec;
  }

  /** The column as each field that names a type reads it, or else itself. */
  get readings(): readonly SqlColumn[] {
    return this.#variants.size > 0 ? [...this.#variants.values()] : [this];
  }

  /** The column in SQL, under a table's alias. */
  ref(alias: string): string {
    const { query } = this.metadata;
    return query ? `(${query(alias)})` : `${alias}.${this.#name}`;
  }

  /** What the entity's property holds, from what the codec's `select` gave. */
  decode(selected: unknown): unknown {
    const { codec, transformers } = this;
    const value = selected === null || !codec.decode ? selected : codec.decode(selected);
    if (!codec.hydrated) return this.definition.driver.prepareHydratedValue(value, this.stored.metadata);
    return transformers.length === 0
      ? value
      : transformers.reduceRight((inner, each): unknown => each.from(inner), value);
  }

  /** The canonical stored form of a value that the property could hold. */
  toStored(value: unknown): unknown {
    if (this.transformers.length === 0) return this.canonical(value);
    let stored: unknown;
    try {
      const whole = this.transformers.reduce(
        (outer, each): unknown => each.to(outer),
        this.list ? [value] : value,
      );
      stored = this.list && Array.isArray(whole) ? whole[0] : whole;
    } catch (error) {
      throw isGraphQLError(error) ? error : badInput('The value does not suit this field');
    }
    if (stored === null || stored === undefined) throw badInput('The value does not suit this field');
    return this.canonical(stored);
  }

  /** The canonical form of a value, or an item, that has been through the transformers. */
  canonical(value: unknown): unknown {
    const { codec, stored } = this;
    // The Date of a zoneless time is in the driver's zone.
    const shown = stored.kind === 'naive' && isDate(value) && codec.present ? codec.present(value) : value;
    return codec.canonical ? codec.canonical(shown) : canonicalValue(shown, stored);
  }

  /** The condition that the column, as `ref` names it, holds a key that was bound or is in a key table. */
  matches(ref: string, key: string): string {
    const { codec } = this;
    const operand = codec.operand?.(ref) ?? ref;
    return codec.matches?.(operand, key) ?? `${operand} = ${key}`;
  }

  bind(value: unknown): Sql {
    return this.codec.bind(this.toStored(value));
  }

  accept(value: unknown): unknown {
    const stored = this.toStored(value);
    this.codec.check?.(stored);
    return this.transformers.length === 0 ? stored : value;
  }

  read(entity: object): unknown {
    if (this.#path.length === 1) return (entity as Holder)[this.property];
    // Touching a lazy relation would load it.
    if (this.metadata.relationMetadata?.isLazy && this.internal) return undefined;
    return this.#path.reduce<unknown>((holder, step) => (holder ? (holder as Holder)[step] : holder), entity);
  }

  write(entity: object, value: unknown): void {
    if (this.internal) return;
    const { embeddedMetadata, propertyName } = this.metadata;
    if (!embeddedMetadata) return void ((entity as Holder)[this.property] = value);
    let holder = entity as Holder;
    for (const embedded of embeddedMetadata.embeddedMetadataTree) {
      holder = (holder[embedded.propertyName] ??= embedded.create({ fromDeserializer: true })) as Holder;
    }
    holder[propertyName] = value;
  }

  retype(type: LeafType, list: boolean): SqlColumn {
    if (type === this.type && list === this.list) return this;
    return remember(
      this.#variants,
      type,
      () => new SqlColumn(this.definition, () => refine(this.stored, type, list), type),
    );
  }
}
