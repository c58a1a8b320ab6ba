import {
  BooleanScalar,
  fieldModel,
  Int,
  objectModel,
  remember,
  accessDecisionOf,
  StringScalar,
  upperFirst,
  type Build,
  type EnumType,
  type FieldModel,
  type NamedType,
  type ObjectModel,
  type Relation,
  type UnionModel,
} from '@wormwood/core';
import { AGGREGATE_FUNCTIONS, engineOf, FIELD_TOTALS, type RowState } from '@wormwood/planner';
import type { GraphQLInputObjectType } from 'graphql';
import { groupPeriodType, groupsField } from '../groups/types';
import type { RelayOptions } from '../options';
import { aggregateType } from '../aggregates/types';
import type { ConnectionOptions } from './decorators';

export type NodeType = ObjectModel | UnionModel;

/** The junction entity that a connection's edges are, and its relation to the nodes. */
export interface Junction {
  readonly model: ObjectModel;
  readonly relation: Relation;
}

export interface ConnectionType {
  readonly model: ObjectModel;
  readonly edge: ObjectModel;
  readonly node: NodeType;
  readonly junction?: Junction;
}

/** The cursor of each junction row that serves as an edge. */
export const junctionCursors = new WeakMap<object, string>();

function fieldsOf(...fields: FieldModel[]): Map<string, FieldModel> {
  return new Map(fields.map((field) => [field.name, field]));
}

function plain(name: string, named: NamedType, description: string, nullable = false): FieldModel {
  return fieldModel({ name, type: { named, nullable }, description });
}

/** The connection, edge and aggregate types of one schema. */
export class ConnectionTypes {
  readonly byModel = new Map<NamedType, ConnectionType>();
  readonly #shared = new Map<NodeType, ConnectionType>();
  readonly #custom = new Map<ConnectionOptions, ConnectionType>();
  readonly #aggregates = new Map<ObjectModel, { type?: ObjectModel; groups?: FieldModel }>();
  /** The names that a `typeName` asks for, which do not give way. */
  readonly #chosenNames = new Set<string>();
  #pageInfo?: ObjectModel;
  #period?: EnumType;

  constructor(
    private readonly build: Build,
    private readonly options: RelayOptions,
  ) {}

  /** `UserConnection`, which every plain connection of users shares. */
  of(node: NodeType): ConnectionType {
    return remember(this.#shared, node, () => this.#define(node.name, node, this.#edge(node.name, node)));
  }

  /** The type of one field's connection. Subclasses that inherit the field share it. */
  ofField(
    field: FieldModel,
    options: ConnectionOptions,
    node: NodeType,
    junction?: Junction,
  ): ConnectionType {
    const { edgeFields, connectionFields, typeName } = options;
    if (!junction && !edgeFields && !connectionFields) return this.of(node);
    return remember(this.#custom, options, () => {
      const stem = typeName ?? upperFirst(field.name.replace(/Connection$/, ''));
      if (typeName) this.#chosenNames.add(`${typeName}Connection`).add(`${typeName}Edge`);
      const type = this.#define(stem, node, this.#edge(stem, node, junction), junction);
      if (edgeFields) this.build.addFieldsFrom(type.edge, edgeFields());
      if (connectionFields) this.build.addFieldsFrom(type.model, connectionFields());
      return type;
    });
  }

  /** Adds `aggregate` and `groups`, which must wait until the node's fields are known. */
  complete({ model, node, junction }: ConnectionType): void {
    if (node.kind === 'union') return;
    const { type, groups } = remember(this.#aggregates, node, () => {
      const countsDistinct = node.source && this.build.adapterOf(node.source).countsDistinct;
      const aggregate = aggregateType(node, countsDistinct ? FIELD_TOTALS : AGGREGATE_FUNCTIONS, (each) =>
        this.#add(each),
      );
      const period = (): EnumType => (this.#period ??= this.#add(groupPeriodType()));
      const argumentsOf = (field: FieldModel): GraphQLInputObjectType =>
        engineOf(this.build.runtime).fields.computed.argumentsType(node, field);
      return {
        type: aggregate,
        groups: groupsField(node, aggregate, period, (each) => this.#add(each), argumentsOf),
      };
    });
    if (groups && !junction) {
      const field = this.build.addField(model, { ...groups, args: [...groups.args], middleware: [] });
      if (node.source) engineOf(this.build.runtime).fields.totals.groupings.set(field, node);
    }
    // The application's own field keeps the name.
    if (type && !model.fields.has('aggregate'))
      this.build.addField(model, plain('aggregate', type, 'Over all that match, whatever the page.'));
  }

  #add<Type extends NamedType>(model: Type): Type {
    const given = this.options.typeNames?.[model.name];
    const generated = given === undefined && !this.#chosenNames.has(model.name);
    const renamed = { ...model, name: given ?? model.name, generated };
    if (renamed.kind === 'enum') renamed.graphql.name = renamed.name;
    const remedy = `Rename it with relay({ typeNames: { ${model.name}: '…' } }), or give the other type another name.`;
    return this.build.addType(renamed, `the type ${model.name} that relay() generates`, remedy);
  }

  #edge(stem: string, node: NodeType, junction?: Junction): ObjectModel {
    const name = `${stem}Edge`;
    const visible = [...('visible' in node ? node.visible : [])];
    const nodeField = { ...plain('node', node, 'The item.'), required: true, needs: [] };
    const cursor = {
      ...plain('cursor', StringScalar, 'Its place, for `after` and `before`.'),
      required: true,
      needs: [],
    };
    if (!junction) return this.#add(objectModel({ name, visible, fields: fieldsOf(nodeField, cursor) }));

    // The edge is the junction's row, so the planner loads its fields and the junction's rules guard them.
    const { runtime } = this.build;
    const { target, source, annotations, options, fields } = junction.model;
    nodeField.resolve = (parent, _args, context, info): unknown =>
      (accessDecisionOf(parent, runtime.executionOf(context, info)) as RowState | undefined)?.children[0];
    cursor.resolve = (parent): unknown => junctionCursors.get(parent as object);
    const own = [...fields.values()]
      .filter((field) => !field.relation && field.name !== 'id' && 'graphql' in field.type.named)
      .map((field) => ({
        ...field,
        args: [...field.args],
        middleware: [...field.middleware],
        annotations: field.annotations.filter(({ key }) => !key.plugin),
      }));
    for (const field of own.filter((each) => each.name === nodeField.name || each.name === cursor.name)) {
      const cause = `It would be a field of ${name}, which has its own ${field.name}.`;
      this.build.report({ at: field.origin, cause, remedy: 'Give it another `name`.' });
    }
    return this.#add(
      objectModel({
        name,
        target,
        source,
        options,
        annotations: annotations.filter(({ key }) => !key.plugin),
        visible: [...visible, ...junction.model.visible],
        fields: fieldsOf({ ...nodeField, unruled: true }, { ...cursor, unruled: true }, ...own),
      }),
    );
  }

  #define(stem: string, node: NodeType, edge: ObjectModel, junction?: Junction): ConnectionType {
    this.#pageInfo ??= this.#add(
      objectModel({
        name: 'PageInfo',
        fields: fieldsOf(
          plain('hasNextPage', BooleanScalar, 'Whether any item comes after this page.'),
          plain('hasPreviousPage', BooleanScalar, 'Whether any item comes before this page.'),
          plain('startCursor', StringScalar, 'The cursor of the first edge.', true),
          plain('endCursor', StringScalar, 'The cursor of the last edge.', true),
        ),
      }),
    );
    const fields = fieldsOf(
      fieldModel({ name: 'edges', type: { named: edge, nullable: false, lists: 1 } }),
      fieldModel({ name: 'nodes', type: { named: node, nullable: false, lists: 1 } }),
      fieldModel({ name: 'pageInfo', type: { named: this.#pageInfo, nullable: false } }),
      plain('totalCount', Int, 'How many match, whatever the page.'),
      plain('exists', BooleanScalar, 'Whether any match, whatever the page.'),
    );
    const model = this.#add(objectModel({ name: `${stem}Connection`, fields, visible: edge.visible }));
    const type = { model, edge, node, junction };
    this.byModel.set(model, type);
    return type;
  }
}
