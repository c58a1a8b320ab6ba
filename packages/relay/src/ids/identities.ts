import { isUint8Array } from 'node:util/types';
import {
  badInput,
  bytesAsText,
  exactIsoText,
  fieldModel,
  ID,
  isDate,
  type Column,
  type FieldModel,
  type ObjectModel,
  type Tuple,
} from '@wormwood/core';
import { checkText, type Engine } from '@wormwood/planner';
import { GLOBAL_ID, NODE } from './decorators';
import { decodeWith, helperTypeName, invalidId, keyToText, type GlobalIdCodec } from './global-id';

/** How one type's objects are identified. */
export interface Identity {
  readonly model: ObjectModel;
  readonly typeName: string;
  readonly properties: readonly string[];
  /** Undefined for a type that no adapter serves. */
  readonly columns: readonly Column[] | undefined;
}

function partText(value: unknown, column: Column | undefined): string {
  if (typeof value === 'number') return String(value);
  if (value === null || value === undefined) throw new TypeError('An object with no key has no global ID');
  // One key must have one ID, however it was spelled.
  const canonical = column ? column.accept(value) : value;
  if (isUint8Array(canonical)) return bytesAsText(canonical);
  return isDate(canonical) ? exactIsoText(canonical) : String(canonical);
}

function partsOf(id: string, count: number): string[] {
  if (count === 1) return [id];
  const parts: unknown = JSON.parse(id);
  if (Array.isArray(parts) && parts.length === count && parts.every((part) => typeof part === 'string'))
    return parts;
  throw invalidId();
}

/** The global IDs of one schema. */
export class Identities {
  readonly #byModel = new Map<ObjectModel, Identity>();
  readonly #byName = new Map<string, Identity>();
  /** By the name that `encodeGlobalId` writes. Undefined where that is the same for several types. */
  readonly #byHelperName = new Map<string, Identity | undefined>();

  constructor(
    private readonly engine: Engine,
    private readonly codec: GlobalIdCodec,
  ) {}

  of(model: ObjectModel): Identity | undefined {
    return this.#byModel.get(model);
  }

  /** Gives the type its `id` field, if it implements `Node` or has `@GlobalId`. */
  define(model: ObjectModel): void {
    const { build } = this.engine;
    const own = model.fields.get('id');
    const onField = own && GLOBAL_ID.of(own);
    const options = onField ?? GLOBAL_ID.of(model) ?? (NODE.of(model) && {});
    if (!options || !model.target) return;
    const field =
      own ?? build.addField(model, fieldModel({ name: 'id', type: { named: ID, nullable: false } }));
    Object.assign(field, { type: { named: ID, nullable: false }, required: true });
    if (model.kind === 'interface' && !model.source) return;

    const { source } = model;
    const keys = source?.keys.map(({ property }) => property) ?? [];
    const isOwnKey = keys.length === 0 || (onField && field.column && !keys.includes(field.property));
    const properties = [options.source ?? (isOwnKey ? field.property : keys)].flat();
    const columns = source && properties.flatMap((property) => source.columns.get(property) ?? []);
    const identity = { model, typeName: options.typeName ?? model.name, properties, columns };
    if (columns && columns.length < properties.length) {
      const cause = `Its global ID is made of ${properties.join(', ')}, which is no column.`;
      return build.report({
        at: model.name,
        cause,
        remedy: 'Name a unique column with @GlobalId({ source }).',
      });
    }
    const rival = this.#byName.get(identity.typeName);
    if (rival) {
      const cause = `Its global IDs have the same type name as those of ${rival.model.name}.`;
      return build.report({ at: model.name, cause, remedy: 'Give one of them another `typeName`.' });
    }
    this.#byModel.set(model, identity);
    this.#byName.set(identity.typeName, identity);
    const helperName = helperTypeName(identity.typeName);
    if (this.#byHelperName.has(helperName)) {
      build.runtime.logger.warn(
        `encodeGlobalId writes ${helperName} for several types, ${model.name} among them. Give each a \`typeName\` of its own that starts with a capital`,
      );
    }
    this.#byHelperName.set(helperName, this.#byHelperName.has(helperName) ? undefined : identity);
    this.#defineField(field, identity);
  }

  encode({ typeName, properties, columns }: Identity, object: object): string {
    const parts = properties.map((property, index) => {
      const column = columns?.[index];
      return partText(column ? column.read(object) : (object as Record<string, unknown>)[property], column);
    });
    return this.codec.encode(typeName, keyToText(parts.length === 1 ? (parts[0] as string) : parts));
  }

  /** The type and key of any ID of this schema. Throws `BAD_USER_INPUT`. */
  decode(globalId: unknown): { identity: Identity; id: string; key: Tuple } {
    const decoded = decodeWith(this.codec, globalId);
    const identity = decoded && (this.#byName.get(decoded.type) ?? this.#byHelperName.get(decoded.type));
    if (!decoded || !identity) throw invalidId();
    try {
      const parts = partsOf(decoded.id, identity.properties.length);
      checkText(parts);
      return {
        identity,
        id: decoded.id,
        key: parts.map((part, index) => identity.columns?.[index]?.accept(part) ?? part),
      };
    } catch {
      throw invalidId();
    }
  }

  /** The key of an ID that must be of `model` or of a subtype. */
  keyOf(model: ObjectModel, globalId: unknown): Tuple {
    const { identity, key } = this.decode(globalId);
    const found = identity.model;
    if (found === model || found.interfaces.includes(model) || this.engine.subtypesOf(model).includes(found))
      return key;
    throw badInput(`The ID is not that of a ${model.name}`);
  }

  #defineField(field: FieldModel, identity: Identity): void {
    const { model, columns, properties } = identity;
    field.resolve = (parent): string => this.encode(identity, parent as object);
    field.column = undefined;
    field.needs = properties;
    const decode = (id: unknown): Tuple => this.keyOf(model, id);
    field.decode = decode;
    if (columns) this.engine.fields.keys.set(field, { columns, decode });
  }
}
