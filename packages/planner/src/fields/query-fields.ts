import {
  isLeaf,
  isObjectModel,
  isOffered,
  remember,
  type Build,
  type Column,
  type FieldModel,
  type ObjectModel,
  type Relation,
  type Source,
  type Tuple,
  type TypeRef,
} from '@wormwood/core';
import { fieldOperators, isSortable, type OperatorSet } from '../operators/operator-set';
import { ComputedFields } from './computed-fields';
import { FILTER, type FilterDefinition } from './custom-filter';
import { RuleOperators } from './rule-operators';
import { TotalFields } from './total-fields';

/** A field whose one value stands for several columns, or for one in another form: a global ID. */
export interface KeyField {
  readonly columns: readonly Column[];
  /** Throws `BAD_USER_INPUT`. */
  decode(id: unknown): Tuple;
}

/** One step along a relation. */
export interface Hop {
  readonly relation: Relation;
  readonly model: ObjectModel;
}

/** A type over its storage. An embedded type's columns have a prefix. */
export interface StoredModel {
  readonly model: ObjectModel;
  readonly source: Source;
  readonly prefix: string;
  /** The type of the entity that holds an embedded type. */
  readonly holder?: ObjectModel;
}

export type QueryField = {
  readonly field: FieldModel;
  readonly filterable: boolean;
  readonly sortable: boolean;
} & (
  | { readonly kind: 'column'; readonly column: Column; readonly operators: OperatorSet }
  | { readonly kind: 'key'; readonly key: KeyField }
  | { readonly kind: 'relation'; readonly hops: readonly Hop[]; readonly target: StoredModel }
  | { readonly kind: 'embed'; readonly target: StoredModel }
);

export interface CustomFilter {
  readonly definition: FilterDefinition;
  readonly type: TypeRef;
}

/** Knows what each type can be filtered and sorted by. Ask it only once the build has all its fields. */
export class QueryFields {
  readonly keys = new Map<FieldModel, KeyField>();
  /** The way from each relation field's parent to its rows. */
  readonly hops = new Map<FieldModel, readonly Hop[]>();
  readonly ruleOperators: RuleOperators;
  readonly computed: ComputedFields;
  readonly totals: TotalFields;
  readonly #customFilters = new Map<ObjectModel, Map<string, CustomFilter>>();
  readonly #storedModels = new Map<ObjectModel, StoredModel>();
  readonly #fields = new Map<StoredModel, Map<string, QueryField>>();

  constructor(private readonly build: Build) {
    this.ruleOperators = new RuleOperators(build);
    this.computed = new ComputedFields(build);
    this.totals = new TotalFields(build, this);
  }

  storedModelOf(model: ObjectModel): StoredModel {
    return remember(this.#storedModels, model, () => {
      if (!model.source) throw new TypeError(`No data adapter serves ${model.name}`);
      return { model, source: model.source, prefix: '' };
    });
  }

  /** By GraphQL name. */
  of(storedModel: StoredModel): ReadonlyMap<string, QueryField> {
    return remember(this.#fields, storedModel, () => {
      const described = [...storedModel.model.fields.values()].flatMap(
        (field) => this.#describe(storedModel, field) ?? [],
      );
      return new Map(
        described
          .filter((entry) => !isSecondForm(entry, described))
          .map((entry) => [entry.field.name, entry]),
      );
    });
  }

  storedOperators(source: Source, column: Column): OperatorSet {
    return this.ruleOperators.stored(source, column);
  }

  customFilters(model: ObjectModel): ReadonlyMap<string, CustomFilter> {
    return remember(this.#customFilters, model, () => {
      const found = new Map<string, CustomFilter>();
      for (const definition of FILTER.all(model)) {
        const at = `${definition.target.name}.${definition.property}`;
        const name = definition.name ?? definition.property;
        const type = this.build.typeOf(definition.type, 'input', at);
        if (type && !isLeaf(type.named)) {
          const remedy = 'Use a scalar, an enum or a list of one.';
          this.build.report({ at, cause: 'A @Filter cannot take an input object.', remedy });
        } else if (type) found.set(name, { definition, type });
      }
      return found;
    });
  }

  #describe(storedModel: StoredModel, field: FieldModel): QueryField | undefined {
    const { source, prefix } = storedModel;
    const { options, type } = field;
    const common = { field, filterable: isOffered(field, 'filter'), sortable: isOffered(field, 'sort') };

    const key = this.keys.get(field);
    if (key) return { ...common, kind: 'key', key };
    const relation = prefix ? source.relations.get(prefix + field.property) : undefined;
    const hops = this.hops
      .get(field)
      ?.map((hop, index) => (relation && index === 0 ? { ...hop, relation } : hop));
    const related = hops?.at(-1)?.model;
    if (hops && related) return { ...common, kind: 'relation', hops, target: this.storedModelOf(related) };
    if (field.embedded && isObjectModel(type.named)) {
      return {
        ...common,
        kind: 'embed',
        target: {
          model: type.named,
          source,
          prefix: `${prefix}${field.property}.`,
          holder: storedModel.holder ?? storedModel.model,
        },
      };
    }
    if (!field.column || !isLeaf(type.named)) return undefined;

    const list = Boolean(type.lists);
    const embedded = prefix ? source.columns.get(prefix + field.property) : undefined;
    const column = embedded?.retype?.(type.named, list) ?? embedded ?? field.column;
    const operators = fieldOperators(
      this.build.adapterOf(source),
      column,
      { type: type.named, list, options },
      (name, known) =>
        this.build.report({
          at: field.origin,
          cause: `${name} is no operator.`,
          remedy: `Use one of: ${known.join(' ')}.`,
        }),
    );
    const filterable = common.filterable && operators.entries.size > 0 && !column.unfilterable;
    const sortable = common.sortable && isSortable(type.named, list) && column.unsortable !== true;
    return { field, filterable, sortable, kind: 'column', column, operators };
  }
}

// A relation that is both a list and a connection is filtered under the list's name.
function isSecondForm(entry: QueryField, all: readonly QueryField[]): boolean {
  if (entry.kind !== 'relation' || entry.field.type.lists) return false;
  const isListForm = (other: QueryField): boolean =>
    other.kind === 'relation' &&
    other.field.property === entry.field.property &&
    other.target === entry.target &&
    Boolean(other.field.type.lists);
  return all.some(isListForm);
}
