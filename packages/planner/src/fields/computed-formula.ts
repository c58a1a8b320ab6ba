import {
  Float,
  Int,
  isLeaf,
  isObjectModel,
  type AggregateFunction,
  type BuildProblem,
  type Column,
  type DataAdapter,
  type FieldModel,
  type Formula,
  type FormulaColumn,
  type LeafType,
  type ObjectModel,
  type Relation,
  type ScalarType,
  type Source,
} from '@wormwood/core';
import { needsArguments, type ComputedDefinition } from './computed-definition';
import { aggregateTypeOf } from './total-fields';

/** A value that a computed field reads: of its own row, or of the row at the end of some relations. */
export interface Reference {
  readonly relations: readonly Relation[];
  /** The property on the last row, with dots for an embedded one. */
  readonly path: string;
  readonly column: Column;
  /** Set where that property is computed too. */
  readonly computed?: ComputedField;
}

export interface ComputedTotal {
  readonly relation: Relation;
  readonly measure: AggregateFunction | 'count';
  readonly type: ScalarType;
  /** Starts from the related row. A count has none. */
  readonly of?: Reference;
}

export interface ComputedField {
  readonly field: FieldModel;
  readonly definition: ComputedDefinition;
  readonly column: FormulaColumn;
  readonly references: readonly Reference[];
  readonly total?: ComputedTotal;
}

/** A mistake in a `@Computed`. */
export class FormulaProblem extends Error {
  constructor(readonly problem: Pick<BuildProblem, 'cause' | 'remedy'>) {
    super(problem.cause);
  }
}

export function refuse(cause: string, remedy: string): never {
  throw new FormulaProblem({ cause, remedy });
}

/** Gives the computed field that a field is, if it is one. */
export type FindComputed = (model: ObjectModel, field: FieldModel) => ComputedField | undefined;

/** Where a path starts. Rows that are of no type have no model. */
interface Start {
  readonly source: Source;
  readonly model?: ObjectModel;
}

const NUMBERS = ['integer', 'float', 'decimal'];

function familyOf(type: LeafType | undefined): string {
  return (type?.kind === 'scalar' ? type.family : type?.kind) ?? '';
}

function fieldAt({ model }: Start, property: string): FieldModel | undefined {
  return [...(model?.fields.values() ?? [])].find((field) => field.property === property);
}

/** The relation that a path starts with, where it leads, and the rest of the path. */
function firstStep(
  start: Start,
  path: string,
): { relation: Relation; next: Start; rest: string } | undefined {
  const relation = [...start.source.relations.values()].find(({ property }) =>
    `${path}.`.startsWith(`${property}.`),
  );
  if (!relation) return undefined;
  const named = fieldAt(start, relation.property)?.type.named;
  const model = named && isObjectModel(named) && named.source ? named : undefined;
  return {
    relation,
    next: { source: relation.target, model },
    rest: path.slice(relation.property.length + 1),
  };
}

function referenceAt(start: Start, path: string, findComputed: FindComputed): Reference {
  const { source, model } = start;
  const field = fieldAt(start, path);
  const computed = model && field && findComputed(model, field);
  if (computed && needsArguments(computed.field))
    refuse(`It reads "${path}", which needs arguments.`, `Give those arguments a \`defaultValue\`.`);
  if (computed) return { relations: [], path, column: computed.column, computed };

  const column = source.columns.get(path);
  if (column && !column.internal) return { relations: [], path, column: field?.column ?? column };

  const step = firstStep(start, path);
  if (step?.relation.many) {
    refuse(
      `It reads "${path}", and ${step.relation.property} has many rows.`,
      'Declare a total of them with `count`, `sum`, `avg`, `min` or `max`, and name that field in `needs`.',
    );
  }
  if (!step?.rest) {
    const known = [...source.columns.values()].filter(({ internal }) => !internal);
    refuse(
      `It reads "${path}", which is no column of ${source.target.name}.`,
      `Use one of: ${known.map(({ property }) => property).join(', ')}; or a path such as "author.name".`,
    );
  }
  const beyond = referenceAt(step.next, step.rest, findComputed);
  return { ...beyond, relations: [step.relation, ...beyond.relations] };
}

/** The scalar that a connection's `aggregate` would give. */
function typeOfTotal(measure: AggregateFunction, { column, path }: Reference): ScalarType {
  const type = column.list ? undefined : aggregateTypeOf(measure, column.type);
  if (type) return type;
  const isExtreme = measure === 'min' || measure === 'max';
  refuse(
    `"${path}" has no ${measure}.`,
    isExtreme ? 'Name a number, a date or a time.' : 'Name a number that is of no custom scalar.',
  );
}

/** Checks the names in a filter that is known at build. Its operators are checked where it is used. */
function checkNames(source: Source, where: unknown, prefix = ''): void {
  for (const [name, entry] of Object.entries(where ?? {})) {
    const path = prefix + name;
    const relation = source.relations.get(path);
    if (['_and', '_or', '_not'].includes(name)) {
      for (const part of [entry].flat()) checkNames(source, part, prefix);
    } else if (relation) checkNames(relation.target, entry);
    else if (source.embeds?.has(path)) checkNames(source, entry, `${path}.`);
    else if (!source.columns.has(path) && !source.relations.has(path.replace(/Aggregate$/, ''))) {
      refuse(
        `Its \`where\` names "${path}", which is no column or relation of ${source.target.name}.`,
        'Name a stored property of the related rows.',
      );
    }
  }
}

function totalOf(start: Start, definition: ComputedDefinition, findComputed: FindComputed): ComputedTotal {
  const { measure = 'count', paths: [path = ''] = [] } = definition;
  const step = firstStep(start, path);
  if (!step?.relation.many || (measure === 'count') !== (step.rest === '')) {
    const known = [...start.source.relations.values()].filter(({ many }) => many);
    const names = known.map(({ property }) => property).join(', ') || 'none';
    refuse(
      `Its \`${measure}\` is "${path}".`,
      `Name a to-many relation (it has ${names})${measure === 'count' ? '' : ', a dot and a column of its rows'}.`,
    );
  }
  const { relation, next, rest } = step;
  if (typeof definition.where === 'object') checkNames(relation.target, definition.where);
  if (measure === 'count') return { relation, measure, type: Int };
  const of = referenceAt(next, rest, findComputed);
  return { relation, measure, type: typeOfTotal(measure, of), of };
}

/** The total as a column that no query will hold, from which the adapter takes its type. */
function totalInput(adapter: DataAdapter, property: string, total: ComputedTotal): Formula['inputs'] {
  const { relation, measure: kind, type, of } = total;
  const value = of && ({ kind: 'column', column: of.column } as const);
  const measure = kind !== 'count' && value ? { kind, value } : ({ kind: 'count' } as const);
  const column = adapter.totalColumn?.({ property, type, source: relation.target, measure });
  return column ? [{ name: property, column }] : [];
}

function checkInputs({ kind }: ComputedDefinition, type: LeafType, references: readonly Reference[]): void {
  const families = references.map(({ column }) => (column.list ? 'list' : familyOf(column.type)));
  if (kind === 'distance') {
    if (type !== Float) refuse('A distance is a Float.', 'Write @Computed(() => Float, …).');
    const isPair = families.length === 2 && families.every((family) => NUMBERS.includes(family));
    if (!isPair && families.join() !== 'coordinates') {
      refuse(
        'Its `distance` names no point.',
        'Name a Coordinates column, or two columns of degrees as { lat, lng }.',
      );
    }
  } else if (kind === 'rank') {
    if (type !== Int) refuse('A rank is an Int.', 'Write @Computed(() => Int, …).');
    if (families.length === 0 || families.some((family) => family !== 'string'))
      refuse('Its `rank` must name text.', 'Name a String column, or a list of them.');
  }
}

function argumentsOf({ args }: FieldModel): Formula['args'] {
  return args.map(({ name, type: { named, lists = 0 } }) => {
    if (!isLeaf(named) || lists > 1)
      refuse(`Its argument ${name} is no scalar.`, 'Use a scalar, an enum or a list of one.');
    return { name, type: named, list: lists > 0 };
  });
}

/** Checks a `@Computed` against its entity, and has the adapter make its column. Throws a `FormulaProblem`. */
export function computedFieldOf(
  adapter: DataAdapter,
  start: Required<Start>,
  field: FieldModel,
  definition: ComputedDefinition,
  findComputed: FindComputed,
): ComputedField {
  const { kind, forms, misplaced, paths, sql, scale } = definition;
  const { property, type: ref } = field;
  const type = ref.named;
  if (forms.length !== 1) {
    refuse(
      forms.length === 0 ? 'It does not say how it is worked out.' : `It has ${forms.join(' and ')}.`,
      'Give it exactly one of: sql, count, sum, avg, min, max, distance, rank.',
    );
  }
  for (const option of misplaced) refuse(`\`${forms.join()}\` takes no \`${option}\`.`, 'Leave it out.');
  if (scale !== undefined && (kind !== 'sql' || familyOf(type as LeafType) !== 'decimal'))
    refuse('Only a Decimal that has `sql` takes a `scale`.', 'Leave it out.');
  if (!isLeaf(type) || ref.lists)
    refuse('A computed field has one scalar or enum.', 'For any other type, write a method with @Field.');

  const total = kind === 'total' ? totalOf(start, definition, findComputed) : undefined;
  if (total && familyOf(total.type) !== familyOf(type))
    refuse(`That ${total.measure} is no ${type.name}.`, `Write @Computed(() => ${total.type.name}, …).`);
  const references = total ? [] : paths.map((path) => referenceAt(start, path, findComputed));
  checkInputs(definition, type, references);

  const inputs = total
    ? totalInput(adapter, property, total)
    : references.map(({ column }, index) => ({ name: paths[index] as string, column }));
  const formula = {
    kind,
    source: start.source,
    property,
    type,
    scale,
    sql,
    inputs,
    args: argumentsOf(field),
  };
  const column = total && inputs.length === 0 ? undefined : adapter.formulaColumn?.(formula);
  if (!column) {
    refuse(
      `The ${adapter.name} adapter cannot work out this computed field.`,
      'Store the value with the row, or write a method with @Field.',
    );
  }
  if ('remedy' in column) throw new FormulaProblem(column);
  return { field, definition, column, references, total };
}
