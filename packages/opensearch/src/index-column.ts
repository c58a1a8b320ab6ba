import {
  badInput,
  BigIntScalar,
  BooleanScalar,
  Coordinates,
  DateTime,
  Decimal,
  Float,
  Int,
  isRecord,
  JSONScalar,
  plainDecimal,
  remember,
  StringScalar,
  type Column,
  type LeafType,
  type ScalarFamily,
} from '@wormwood/core';
import { plainValue, type ColumnFacts } from '@wormwood/planner';
import type { Hit } from './cluster';
import { heldNumber } from './held-numbers';
import { UNMAPPED, type FieldKind, type MappedField } from './mapping';

type Holder = Record<string, unknown>;
type Family = ScalarFamily | 'enum' | 'custom';

export const DATE_FORMAT = 'strict_date_optional_time';

/** The scalars whose values compare as those of each kind of field do. */
const SUITS: Record<FieldKind, readonly Family[]> = {
  text: ['string', 'id', 'enum', 'date', 'custom'],
  whole: ['integer', 'float', 'decimal', 'id', 'enum', 'custom'],
  fraction: ['integer', 'float', 'decimal', 'custom'],
  date: ['instant', 'naive', 'date'],
  boolean: ['boolean'],
  point: ['coordinates'],
  object: [],
  other: [],
};

export function defaultScalar({ kind, type }: MappedField): LeafType {
  if (type === 'long') return BigIntScalar;
  if (type === 'scaled_float') return Decimal;
  const byKind = { text: StringScalar, whole: Int, fraction: Float, date: DateTime, boolean: BooleanScalar };
  return { ...byKind, point: Coordinates, object: JSONScalar, other: JSONScalar }[kind];
}

/** A document may spell a path as nested objects, or as one key with dots. */
export function sourceValue(holder: unknown, path: string): unknown {
  if (!isRecord(holder)) return undefined;
  if (Object.hasOwn(holder, path)) return holder[path];
  const key = Object.keys(holder).find((each) => path.startsWith(`${each}.`));
  return key === undefined ? undefined : sourceValue(holder[key], path.slice(key.length + 1));
}

// What the usual normalizers make of text.
function folded(value: unknown): string {
  return String(value).normalize('NFKD').replace(/\p{M}/gu, '').trim().toLowerCase();
}

function storedForms(type: LeafType | undefined): unknown[] {
  return type?.kind === 'enum' ? type.graphql.getValues().map(({ value }): unknown => value) : [];
}

/** Whether the index tells the values of a type apart, and compares them as the type does. */
function suits({ kind, normalized }: MappedField, type: LeafType, family: Family): boolean {
  const forms = normalized ? storedForms(type) : [];
  return SUITS[kind].includes(family) && new Set(forms.map(folded)).size === forms.length;
}

export interface ColumnSetting {
  readonly mapped: MappedField;
  readonly isInSource: boolean;
  readonly runsScripts: boolean;
}

/** A field of an index's documents. */
export class IndexColumn implements Column {
  readonly property: string;
  readonly type: LeafType | undefined;
  readonly list: boolean;
  readonly nullable: boolean;
  readonly unique: boolean;
  readonly scale: number | undefined;
  readonly family: Family;
  /** `UNMAPPED` where the mapping does not suit the type. */
  readonly field: MappedField;
  readonly unsortable: boolean;
  readonly unfilterable: boolean;
  /** Where a hit has the value, if anywhere. The index's own reading of it is the one that filters agree with. */
  readonly readFrom: 'source' | 'fields' | 'docvalues' | 'stored' | undefined;
  /** Whether a script can read its doc values as the document gave them, and whether one can read its `_source`. */
  readonly isScriptable: boolean;
  readonly hasScriptableSource: boolean;
  readonly isInSource: boolean;
  readonly #variants = new Map<LeafType, IndexColumn>();

  constructor(
    private readonly facts: ColumnFacts,
    private readonly setting: ColumnSetting,
  ) {
    const { mapped, isInSource, runsScripts } = setting;
    const { type } = facts;
    this.property = facts.property;
    this.type = type;
    this.list = facts.list;
    this.nullable = facts.nullable;
    this.unique = facts.unique ?? false;
    const scale = Math.log10(mapped.scalingFactor ?? NaN);
    this.scale = facts.scale ?? (Number.isInteger(scale) ? scale : undefined);
    this.family = type?.kind === 'enum' ? 'enum' : (type?.family ?? 'custom');
    const field = (this.field = type && suits(mapped, type, this.family) ? mapped : UNMAPPED);
    this.isScriptable = runsScripts && !field.normalized;
    this.isInSource = isInSource;
    this.hasScriptableSource = runsScripts && isInSource;
    // Without a script, an enum is sorted by a search for each of its values.
    const lacksOrder = this.family === 'enum' && !this.isScriptable && !field.exact;
    this.unsortable = !field.ordered || this.list || lacksOrder;
    this.unfilterable = !field.presence;
    // Doc values keep neither the order of a list nor the spelling of normalized text.
    const hasDocValue =
      field.ordered !== undefined && !this.list && (!field.normalized || this.family === 'enum');
    if (!isInSource) this.readFrom = hasDocValue ? 'docvalues' : mapped.stored ? 'stored' : undefined;
    // A client's JSON parser would round a long, so its digits are asked for as text.
    else if (field.type === 'long') this.readFrom = hasDocValue ? 'docvalues' : 'source';
    else this.readFrom = field.kind === 'text' || field.kind === 'other' ? 'source' : 'fields';
  }

  /** What the entity's property holds. An index cannot tell a missing list from an empty one. */
  decode(hit: Hit): unknown {
    const { property, field, readFrom } = this;
    const name = readFrom === 'docvalues' ? (field.ordered as string) : property;
    const found = readFrom === 'source' ? sourceValue(hit._source, property) : hit.fields?.[name];
    if (field === UNMAPPED && readFrom !== 'stored') return found ?? (this.list ? [] : null);
    const values = (found === undefined ? [] : [found])
      .flat(Infinity)
      .map((value) => value ?? field.nullValue ?? null)
      .filter((value) => value !== null)
      .map((value) => this.decodeValue(value));
    return this.list || values.length > 1 ? values : (values[0] ?? null);
  }

  decodeValue(value: unknown): unknown {
    const { field, family, type } = this;
    if (field.type === 'long' && typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER)
      throw new RangeError(`${this.property} holds a long that JSON has rounded: index it as a string`);
    switch (field.kind) {
      case 'date':
        return plainValue(new Date(value as string), type);
      case 'point': {
        const [lng, lat] = (value as { coordinates: number[] }).coordinates;
        return { lat, lng };
      }
      case 'whole':
      case 'fraction': {
        const held = field.kind === 'fraction' ? heldNumber(field, Number(value)) : value;
        if (family === 'custom' || family === 'id')
          return Number.isSafeInteger(Number(held)) ? Number(held) : held;
        return plainValue(held, type);
      }
      default:
        if (family !== 'enum') return field.kind === 'text' ? String(value) : value;
        // A filter finds a value however the document spells it.
        return plainValue(
          (field.normalized && this.enumValues.find((each) => folded(each) === folded(value))) || value,
          type,
        );
    }
  }

  /** The stored forms of its enum, in their order. */
  get enumValues(): unknown[] {
    return storedForms(this.type);
  }

  read(entity: object): unknown {
    return this.property
      .split('.')
      .reduce<unknown>((holder, step) => holder && (holder as Holder)[step], entity);
  }

  write(entity: object, value: unknown): void {
    const steps = this.property.split('.');
    const last = steps.pop() as string;
    let holder = entity as Holder;
    for (const step of steps) {
      if (!holder[step] && value === null) return;
      holder = (holder[step] ??= {}) as Holder;
    }
    holder[last] = value;
  }

  accept(value: unknown): unknown {
    const accepted = plainValue(value, this.type);
    const { kind, maxLength = Infinity } = this.field;
    if (kind === 'text' && String(accepted).length > maxLength)
      throw badInput(`This field can be compared with at most ${maxLength} characters`);
    if (kind !== 'whole' && kind !== 'fraction') return accepted;
    if (plainDecimal(accepted) === undefined) throw badInput('The value must be a number');
    return this.family === 'id' ? plainDecimal(accepted) : accepted;
  }

  retype(type: LeafType, list: boolean): IndexColumn {
    if (type === this.type && list === this.list) return this;
    return remember(this.#variants, type, () => new IndexColumn({ ...this.facts, type, list }, this.setting));
  }
}
