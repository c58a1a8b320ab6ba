import {
  BigIntScalar,
  BooleanScalar,
  Coordinates,
  DateTime,
  Float,
  isDate,
  isLeaf,
  isObjectModel,
  JSONScalar,
  remember,
  StringScalar,
  type Build,
  type Column,
  type FieldModel,
  type LeafType,
  type ObjectModel,
  type Source,
} from '@wormwood/core';
import { fieldOperators, storedOperators, type OperatorSet } from '../operators/operator-set';
import { arrayCatalog } from '../operators/structured-catalogs';

/** The fields of these types at a path of properties, through embedded objects. */
function fieldsAt(models: readonly ObjectModel[], [property, ...rest]: readonly string[]): FieldModel[] {
  const fields = models
    .flatMap((model) => [...model.fields.values()])
    .filter((field) => field.property === property);
  if (rest.length === 0) return fields;
  return fieldsAt(fields.map(({ type }) => type.named).filter(isObjectModel), rest);
}

function scalarOf(value: unknown): LeafType {
  if (typeof value === 'string') return StringScalar;
  if (typeof value === 'number') return Float;
  if (typeof value === 'bigint') return BigIntScalar;
  if (typeof value === 'boolean') return BooleanScalar;
  return isDate(value) ? DateTime : JSONScalar;
}

/** The one scalar that an operand's values are of. Values of several kinds have none. */
function scalarOfOperand(operand: unknown): LeafType | undefined {
  const [only = StringScalar, ...others] = new Set([operand].flat().map(scalarOf));
  return others.length === 0 ? only : undefined;
}

/** The operators of filters that the application writes: all that a client has, or would have if it were a field. */
export class RuleOperators {
  readonly #stored = new Map<Column, OperatorSet>();
  readonly #ofFields = new Map<Column, OperatorSet[]>();

  constructor(private readonly build: Build) {}

  stored(source: Source, column: Column): OperatorSet {
    return remember(this.#stored, column, () => storedOperators(this.build.adapterOf(source), column));
  }

  /** The ways to read a column for one operator, the best first: as stored, as its fields do, as the operand implies. */
  *readings(source: Source, column: Column, name: string, operand: unknown): Generator<OperatorSet> {
    yield this.stored(source, column);
    const ofFields = remember(this.#ofFields, column, () => this.#readAsFields(source, column));
    yield* ofFields;
    // An operand that the field's type refuses is a mistake, not a hint.
    if (column.list || ofFields.some(({ entries }) => entries.has(name))) return;
    for (const implied of impliedColumns(column, name, operand)) yield this.stored(source, implied);
  }

  #readAsFields(source: Source, column: Column): OperatorSet[] {
    const sharesTable = (other: Source | undefined): boolean =>
      other !== undefined &&
      (other === source ||
        Boolean(other.subtypes?.includes(source.target) || source.subtypes?.includes(other.target)));
    const models = [...this.build.runtime.models.values()].filter((model) => sharesTable(model.source));
    return fieldsAt(models, column.property.split('.')).flatMap((field) => {
      const { named: type, lists } = field.type;
      if (!field.column || !isLeaf(type)) return [];
      const list = Boolean(lists);
      const retyped = column.retype?.(type, list) ?? column;
      // The field's options narrow only what clients may ask.
      const adapter = this.build.adapterOf(source);
      const offered = fieldOperators(adapter, retyped, { type, list, options: {} }, () => undefined);
      return [offered, this.stored(source, retyped)];
    });
  }
}

/** Only a field's type says that a JSON column holds a list, or what a column of no known type holds. */
function impliedColumns(column: Column, name: string, operand: unknown): Column[] {
  const isOpen = !column.type || column.type === JSONScalar;
  if (name === '_is_empty' || name === '_array_length')
    return [column.retype?.(isOpen ? StringScalar : column.type, true) ?? column];
  const type = isOpen ? scalarOfOperand(operand) : column.type;
  if (!type) return [];
  if (name !== '_eq' && name !== '_neq' && Object.hasOwn(arrayCatalog, name))
    return [column.retype?.(type, true) ?? column];
  const types = column.type ? [] : [type, JSONScalar, DateTime, Coordinates];
  return types.map((each) => column.retype?.(each, false) ?? column);
}
