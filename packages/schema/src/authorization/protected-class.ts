import {
  AUTHORIZE,
  remember,
  type FieldModel,
  type GuardedField,
  type Middleware,
  type ObjectModel,
  type ProtectedClass,
  type Source,
  type VisibilityRule,
  type WriteAction,
} from '@wormwood/core';
import type { SchemaRuntime } from '../runtime/schema-runtime';
import { guardsOn } from './guards';

/** What one class declares. */
export interface Declarations {
  readonly model: ObjectModel;
  readonly fields: readonly FieldModel[];
  /** Stand for the guarded members of a class that has no fields. */
  readonly members: readonly FieldModel[];
  /** Stands for the class as a whole. */
  readonly whole: FieldModel;
}

export interface Role {
  readonly prefix: string;
  readonly subtype?: Source;
  /** The type that a subtype's rows are read as. */
  readonly base?: Declarations;
  /** Its `@Visible` and its guards say who may use the class, and nothing of the data. */
  readonly rulesOnly?: boolean;
}

function declaredFor({ fields, members }: Declarations, property: string): FieldModel[] {
  return [...fields, ...members].filter((field) => field.property === property);
}

export class SchemaProtectedClass implements ProtectedClass {
  readonly model: ObjectModel;
  readonly prefix: string;
  readonly subtype?: Source;
  readonly visible: readonly VisibilityRule[];
  readonly visibleFields = new Map<string, readonly VisibilityRule[]>();
  readonly #fields = new Map<string, readonly FieldModel[]>();
  readonly #guarded = new Map<string | undefined, readonly GuardedField[]>();

  constructor(
    private readonly runtime: SchemaRuntime,
    private readonly declared: Declarations,
    private readonly role: Role,
  ) {
    const { base, rulesOnly } = role;
    this.model = declared.model;
    this.prefix = role.prefix;
    this.subtype = role.subtype;
    this.visible = rulesOnly ? [] : declared.model.visible;
    for (const { property, visible } of rulesOnly ? [] : [...declared.fields, ...declared.members]) {
      const inherited = base ? declaredFor(base, property).flatMap((field) => field.visible) : [];
      const own = visible.filter((rule) => !inherited.includes(rule));
      if (own.length > 0) this.visibleFields.set(property, own);
    }
  }

  fieldsOf(property: string): readonly FieldModel[] {
    return remember(this.#fields, property, () =>
      this.declared.fields.filter((field) => field.property === property),
    );
  }

  objectIn(row: object): object {
    const steps = this.prefix.split('.').slice(0, -1);
    return steps.reduce((holder, step) => (holder as Record<string, object | null>)[step] ?? {}, row);
  }

  hasRule(action: WriteAction): boolean {
    return AUTHORIZE.all(this.model).some(({ rule }) => typeof rule === 'object' && action in rule);
  }

  guardsOf(property?: string): readonly Middleware<never>[] {
    const { whole } = this.declared;
    if (this.role.rulesOnly) return [];
    if (property === undefined) return this.#withGuards(whole).guards;
    return this.guarded(property).flatMap(({ field, guards }) =>
      guardsOn(this.runtime, field, whole).filter((guard) => guards.includes(guard)),
    );
  }

  guarded(property?: string): readonly GuardedField[] {
    return remember(this.#guarded, property, () => {
      const all = this.#fieldsRepresenting(property).map((field) => this.#withGuards(field, property));
      return this.role.rulesOnly || all.some(({ guards }) => guards.length === 0) ? [] : all;
    });
  }

  forgetGuards(): void {
    this.#guarded.clear();
  }

  /** Whether any of its fields has a guard. */
  hasGuards(): boolean {
    const { fields, members } = this.declared;
    return [undefined, ...fields, ...members].some((field) => this.guarded(field?.property).length > 0);
  }

  #fieldsRepresenting(property: string | undefined): readonly FieldModel[] {
    const { declared, role } = this;
    const { fields, whole } = declared;
    if (property === undefined)
      return fields.length > 0 && this.#withGuards(whole).guards.length > 0 ? fields : [whole];
    const own = declaredFor(declared, property);
    // The base type shows the property of a subtype's row even where the subtype does not.
    return own.length === 0 && role.base ? [whole] : own;
  }

  #withGuards(field: FieldModel, property = field.property): GuardedField {
    const { base } = this.role;
    const inBase = base && (declaredFor(base, property)[0] ?? base.whole);
    return { model: this.model, field, guards: guardsOn(this.runtime, field, inBase) };
  }
}
