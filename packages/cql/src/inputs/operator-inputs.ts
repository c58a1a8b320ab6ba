import {
  GENERATED_NAMES,
  ID,
  isLeaf,
  remember,
  upperFirst,
  type Build,
  type LeafType,
  type ObjectModel,
  type ScalarType,
  type TypeRef,
} from '@wormwood/core';
import { scalarCatalog, type CatalogEntry, type OperatorSet, type QueryField } from '@wormwood/planner';
import { GraphQLInputObjectType, type GraphQLInputFieldConfigMap, type GraphQLInputType } from 'graphql';
import { GENERATED, listOf, type OperandTypes } from './operand-types';

type LeafField = QueryField & { kind: 'column' | 'key' };

const KEY_OPERATORS = new Map(
  ['_eq', '_neq', '_is_null', '_in', '_nin'].map((name) => [name, scalarCatalog[name] as CatalogEntry]),
);

/** The graphql-js type of a scalar, an enum or a generated input, or of a list of one. */
export function graphqlInputOf({ named, lists }: TypeRef): GraphQLInputType | undefined {
  if (!('graphql' in named)) return undefined;
  return lists ? listOf(named.graphql) : named.graphql;
}

function operatorsOf(entry: LeafField): Pick<OperatorSet, 'entries'> & Partial<OperatorSet> {
  if (entry.kind === 'column') return entry.operators;
  const { filter } = entry.field.options;
  return {
    entries: Array.isArray(filter)
      ? new Map([...KEY_OPERATORS].filter(([name]) => filter.includes(name)))
      : KEY_OPERATORS,
  };
}

function sharedName({ field: { type } }: LeafField): string {
  const leaf = type.named as LeafType;
  if (leaf.kind === 'scalar' && leaf.operatorInputName && !type.lists) return leaf.operatorInputName;
  const stem = leaf.kind === 'enum' ? `Enum${leaf.name}` : `Op${leaf === ID ? 'Id' : leaf.name}`;
  return `Cql${stem}${type.lists ? 'Array' : ''}Input`;
}

function signature(entry: LeafField): string {
  return [...operatorsOf(entry).entries.keys()].join();
}

/** The input types that hold one field's operators. Fields with their scalar's usual operators share one. */
export class OperatorInputs {
  readonly #usual = new Map<string, string>();
  readonly #made = new Map<string, GraphQLInputObjectType>();

  constructor(
    private readonly build: Build,
    private readonly operands: OperandTypes,
  ) {}

  /** Of the fields that ask for nothing special, the one with most operators says what is usual. */
  registerFields(entry: LeafField): void {
    const { filter, search } = entry.field.options;
    if (Array.isArray(filter) || search) return;
    const [name, operators] = [sharedName(entry), signature(entry)];
    if (operators.length > (this.#usual.get(name)?.length ?? 0)) this.#usual.set(name, operators);
  }

  of(model: ObjectModel, entry: LeafField): GraphQLInputObjectType {
    return this.#input(model, entry, this.#usual.get(sharedName(entry)) === signature(entry));
  }

  /** The same for a total, whose scalar no field may have. It has no say in what is usual for fields. */
  ofTotal(model: ObjectModel, entry: LeafField): GraphQLInputObjectType {
    const isFree =
      !this.#usual.has(sharedName(entry)) && !(entry.field.type.named as ScalarType).operatorInputName;
    return isFree ? this.#input(model, entry, true) : this.of(model, entry);
  }

  #input(model: ObjectModel, entry: LeafField, isUsual: boolean): GraphQLInputObjectType {
    const shared = sharedName(entry);
    const name = isUsual ? shared : `CqlOp${model.name}${upperFirst(entry.field.name)}Input`;
    // The name alone would not tell `User.groupName` from `UserGroup.name`.
    const { named, lists = 0 } = entry.field.type;
    return remember(this.#made, [name, named.name, lists, signature(entry)].join(' '), () => {
      const extensions = { wormwoodOperators: true };
      const type = new GraphQLInputObjectType({ name, extensions, fields: this.#fields(entry) });
      if (named.kind === 'scalar' && name === named.operatorInputName) {
        type.name = this.build.runtime.service(GENERATED_NAMES)?.(type) ?? name;
        this.build.claimName(type.name, `the operatorInputName of ${named.name}`, 'Choose another.');
      } else this.build.claimGeneratedName(type, GENERATED);
      return type;
    });
  }

  #fields(entry: LeafField): GraphQLInputFieldConfigMap {
    const { entries, implementations, custom } = operatorsOf(entry);
    const { origin, type: own } = entry.field;
    const fields: GraphQLInputFieldConfigMap = {};
    for (const [name, { operand, description }] of entries) {
      const thunk = custom?.has(name) ? implementations?.[name]?.type : undefined;
      const declared = thunk && this.build.typeOf(thunk, 'input', `${origin} (${name})`);
      if (declared && !isLeaf(declared.named)) {
        const remedy = 'Use a scalar, an enum or a list of one; a scalar may take an object.';
        this.build.report({ at: origin, cause: `The operand of ${name} is an input type.`, remedy });
      }
      const type =
        (declared && graphqlInputOf(declared)) ?? this.operands.of(operand, (own.named as LeafType).graphql);
      fields[name] = { type, description: description || undefined };
    }
    return fields;
  }
}
