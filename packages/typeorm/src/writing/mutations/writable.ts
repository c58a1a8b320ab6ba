import {
  AUTHORIZE,
  isObjectModel,
  remember,
  USE,
  type Build,
  type FieldModel,
  type InputModel,
  type Middleware,
  type ObjectModel,
  type WriteAction,
} from '@wormwood/core';
import type { Engine } from '@wormwood/planner';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../../mapping/sql-source';
import { holdsKey, ownKeyColumns } from '../storage/foreign-keys';
import { CRUD, type CrudOperation, type CrudOptions } from './decorator';

export type Values = Readonly<Record<string, unknown>>;
export type Mode = 'create' | 'update';

/** A field, and the type or embedded class that it is a field of. */
export interface OwnedField {
  readonly model: ObjectModel;
  readonly field: FieldModel;
  /** The path of the embedded object, with a dot. */
  readonly prefix: string;
}

export const RULES_OF: Record<CrudOperation, readonly WriteAction[]> = {
  create: ['create'],
  createMany: ['create'],
  upsert: ['create', 'update'],
  update: ['update'],
  updateMany: ['update'],
  updateEach: ['update'],
  delete: ['delete'],
  deleteMany: ['delete'],
  restore: ['delete'],
};

function isSetByTheDatabase({ metadata, isDerived }: SqlColumn): boolean {
  const { isGenerated, isCreateDate, isUpdateDate, isDeleteDate, isVersion } = metadata;
  const isKept = isGenerated || isCreateDate || isUpdateDate || isDeleteDate || isVersion;
  return isKept || metadata.isVirtualProperty || metadata.isDiscriminator || isDerived;
}

export function optsIn({ options, annotations }: FieldModel, mode: Mode): boolean {
  const writable = options.writable ?? USE.all({ annotations }).length === 0;
  return writable === true || writable === mode;
}

/** The fields on the way to a property, which has dots if it is embedded. */
function fieldsAt(model: ObjectModel, path: string, prefix = ''): OwnedField[] {
  const [property, ...deeper] = path.split('.');
  return [...model.fields.values()].flatMap((field) => {
    const { named } = field.type;
    if (field.property !== property) return [];
    if (deeper.length === 0) return [{ model, field, prefix }];
    return field.embedded && isObjectModel(named)
      ? [{ model, field, prefix }, ...fieldsAt(named, deeper.join('.'), `${prefix}${property}.`)]
      : [];
  });
}

/** What clients may write of one type. A type without `@Crud` can only be linked to. */
export class Writable {
  readonly source: SqlSource;
  readonly options: CrudOptions | undefined;
  /** Its patch input, once that is made. The sum of an increment is validated as a value in it. */
  patchType?: InputModel;

  constructor(
    readonly model: ObjectModel,
    readonly all: Writables,
  ) {
    this.source = model.source as SqlSource;
    // A subclass does not inherit the decorator: nothing is writable unless it opts in.
    this.options = CRUD.all(model).find(({ target }) => target === model.target);
  }

  /** Whether some generated mutation does this to the type, so that a nested write may too. */
  allows(action: WriteAction): boolean {
    const operations = this.options ? (this.options.only ?? (Object.keys(RULES_OF) as CrudOperation[])) : [];
    return operations.some((operation) => RULES_OF[operation].includes(action));
  }

  /** Whether it has this very mutation, with its rule, and the application has not put one of its own in that place. */
  generates(operation: 'update' | 'delete'): boolean {
    const own = this.all.build.roots.mutation.fields.get(operation + this.model.name);
    const isListed = this.options !== undefined && (this.options.only?.includes(operation) ?? true);
    return isListed && this.hasRule(operation) && !own?.declaredBy && !own?.foreign;
  }

  /** What runs round each of its mutations: the class's `@Use`, and then the `use` option. */
  get middleware(): Middleware<never>[] {
    return [...USE.all(this.model).flat(), ...(this.options?.use ?? [])] as Middleware<never>[];
  }

  /** Whether its mutations run all the middleware of `other`, so that its inputs may offer to write those rows. */
  isGuardedAs(other: Writable): boolean {
    const { middleware } = this;
    return other.middleware.every((each) => middleware.includes(each));
  }

  /** Whether its mutations have all that `other` has in its `use` option, which can run round no other mutation. */
  usesAllOf(other: Writable): boolean {
    const { middleware } = this;
    return (other.options?.use ?? []).every((each) => middleware.includes(each));
  }

  /** The types whose rows share its table. */
  get subtypes(): Writable[] {
    return this.all.engine.subtypesOf(this.model).map((model) => this.all.of(model));
  }

  /** Whether the type keeps a property from patches by a preset or a field's options. */
  locks(property: string): boolean {
    return (
      Object.hasOwn(this.options?.presets ?? {}, property) ||
      [...this.model.fields.values()].some((field) => field.property === property && !optsIn(field, 'update'))
    );
  }

  /** The columns that a link sets. A composite key's others, such as a preset tenant, must agree in both rows. */
  linkColumns(relation: SqlRelation): readonly SqlColumn[] {
    if (!holdsKey(relation)) return [];
    const own = ownKeyColumns(relation);
    const unset = own.filter((column) => !this.isPreset(column));
    return unset.length > 0 ? unset : own;
  }

  fieldsOf(properties: readonly { readonly property: string }[]): OwnedField[] {
    return properties.flatMap(({ property }) => fieldsAt(this.model, property));
  }

  /** The fields that change when a relation does: its own, and those of its foreign key. */
  fieldsOfLink(relation: SqlRelation): OwnedField[] {
    return this.fieldsOf([relation, ...this.linkColumns(relation)]);
  }

  hasRule(action: WriteAction): boolean {
    return AUTHORIZE.all(this.model).some(({ rule }) => typeof rule === 'object' && action in rule);
  }

  isPreset({ property }: SqlColumn): boolean {
    return Object.hasOwn(this.options?.presets ?? {}, property);
  }

  get version(): { column: SqlColumn; field: FieldModel } | undefined {
    const field = [...this.model.fields.values()].find(
      ({ column }) => (column as SqlColumn | undefined)?.metadata.isVersion,
    );
    return field && { field, column: field.column as SqlColumn };
  }

  /** Whether a client of this type may set a column, as far as the entity and its options say. */
  setsColumn(column: SqlColumn, mode: Mode): boolean {
    const { isInsert, isUpdate, isPrimary } = column.metadata;
    return (
      !isSetByTheDatabase(column) &&
      !this.isPreset(column) &&
      (mode === 'create' ? isInsert : isUpdate && !isPrimary)
    );
  }

  /** Whether a client of this type may set its own side of a relation. */
  setsRelation(relation: SqlRelation, mode: Mode): boolean {
    return (
      this.fieldsOfLink(relation).every(({ field }) => optsIn(field, mode)) &&
      this.linkColumns(relation).every((column) => this.setsColumn(column, mode))
    );
  }
}

export class Writables {
  readonly #made = new Map<ObjectModel, Writable>();

  constructor(readonly engine: Engine) {}

  get build(): Build {
    return this.engine.build;
  }

  of(model: ObjectModel): Writable {
    return remember(this.#made, model, () => new Writable(model, this));
  }
}
