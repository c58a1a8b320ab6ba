import {
  argumentValues,
  collectFields,
  isObjectModel,
  isRecord,
  type Execution,
  type FieldModel,
  type ObjectModel,
  type Runtime,
  type UnionModel,
} from '@wormwood/core';
import {
  defaultFieldResolver,
  isObjectType,
  responsePathAsArray,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';

type Path = GraphQLResolveInfo['path'];

/** One response key, as the host would resolve it. */
export interface Call {
  readonly definition: GraphQLField<unknown, unknown>;
  readonly info: GraphQLResolveInfo;
}

/** The paths of the calls that are made here, and not by the host. */
const ownPaths = new WeakSet<Path>();

export function isOwnCall({ path }: GraphQLResolveInfo): boolean {
  return ownPaths.has(path);
}

export function keyOf({ path }: GraphQLResolveInfo): string {
  return responsePathAsArray(path).join('.');
}

export function callsOf(
  type: GraphQLObjectType,
  nodes: readonly Pick<FieldNode, 'selectionSet'>[],
  above: GraphQLResolveInfo,
  prev: Path | undefined,
): Call[] {
  const byKey = new Map<string, FieldNode[]>();
  for (const selected of collectFields(type.name, nodes, above))
    byKey.set(selected.responseKey, [...(byKey.get(selected.responseKey) ?? []), ...selected.nodes]);
  return [...byKey].flatMap(([key, fieldNodes]) => {
    const definition = type.getFields()[(fieldNodes[0] as FieldNode).name.value];
    if (!definition) return [];
    const path = { prev, key, typename: type.name };
    ownPaths.add(path);
    const own = {
      fieldName: definition.name,
      fieldNodes,
      returnType: definition.type,
      parentType: type,
      path,
    };
    return { definition, info: { ...above, ...own } };
  });
}

export function holdsObjects({ type: { named } }: FieldModel): boolean {
  return named.kind === 'union' || isObjectModel(named);
}

/** Whether a field leads on to stored rows. A method is left for after the commit, since it may read on any connection. */
function leadsToRows(model: ObjectModel, field: FieldModel): boolean {
  if (!holdsObjects(field) || field.method || field.foreign) return false;
  return Boolean(field.relation ?? field.embedded ?? !model.target);
}

/** A relation is read with its parent, unless it has middleware. */
export function readsByItself(model: ObjectModel, field: FieldModel): boolean {
  return leadsToRows(model, field) && field.middleware.length > 0;
}

/** Resolves the fields of a `mutation @atomic` before the host asks for them, and keeps their answers. */
export class AnswersAhead {
  readonly #answers = new Map<string, { readonly parent: unknown; readonly answer: Promise<unknown> }>();

  constructor(
    private readonly runtime: Runtime,
    private readonly execution: Execution,
  ) {}

  kept(parent: unknown, info: GraphQLResolveInfo): Promise<unknown> | undefined {
    const kept = this.#answers.get(keyOf(info));
    // Deeper down, the host may have put another row in the same place of a list.
    return kept && (!info.path.prev?.prev || kept.parent === parent) ? kept.answer : undefined;
  }

  resolve({ definition, info }: Call, parent: unknown): Promise<unknown> {
    const resolve = async (): Promise<unknown> => {
      const args = argumentValues(definition, info.fieldNodes[0] as FieldNode, info.variableValues);
      return (definition.resolve ?? defaultFieldResolver)(parent, args, this.execution.context, info);
    };
    const answer = resolve();
    this.#answers.set(keyOf(info), { parent, answer });
    return answer;
  }

  /** Reads the rows that are selected beneath a field, before a later mutation changes them. It never rejects. */
  async readBeneath(
    field: FieldModel,
    info: GraphQLResolveInfo,
    value: unknown,
    path = info.path,
  ): Promise<void> {
    // What cannot be read undoes nothing: its error is the field's answer.
    await Promise.allSettled(
      Array.isArray(value)
        ? value.map((item, key) =>
            this.readBeneath(field, info, item, { prev: path, key, typename: undefined }),
          )
        : [this.#readObject(field, info, value, path)],
    );
  }

  async #readObject(above: FieldModel, info: GraphQLResolveInfo, value: unknown, path: Path): Promise<void> {
    if (!holdsObjects(above) || !isRecord(value) || value instanceof Error) return;
    const model = this.runtime.concreteModel(above.type.named as ObjectModel | UnionModel, value);
    const type = model && info.schema.getType(model.name);
    if (!model || !isObjectType(type)) return;
    const isPayload = !info.path.prev && !model.source;
    const read = async (call: Call): Promise<void> => {
      const field = model.fields.get(call.definition.name);
      if (field && (isPayload ? holdsObjects(field) : leadsToRows(model, field)))
        await this.readBeneath(field, call.info, await this.resolve(call, value));
    };
    await Promise.allSettled(callsOf(type, info.fieldNodes, info, path).map(read));
  }
}
