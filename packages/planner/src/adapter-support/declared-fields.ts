import {
  definitionChain,
  isRecord,
  scalarOfGlobal,
  unwrapClass,
  type Class,
  type ClassDefinition,
  type Column,
  type LeafType,
  type TypeLike,
} from '@wormwood/core';

/** A type as it was written: a scalar or an enum, a class, or neither where only the build can tell. */
export interface DeclaredType {
  readonly leaf?: LeafType;
  readonly target?: Class;
  readonly list: boolean;
}

/** What the decorators say of a property that holds data. */
export interface DeclaredField extends DeclaredType {
  /** Whether it was given a type at all. */
  readonly typed: boolean;
  readonly nullable: boolean;
}

function declaredType(type: TypeLike | undefined): DeclaredType {
  const list = Array.isArray(type);
  const item: unknown = list ? type[0] : type;
  const leaf = scalarOfGlobal(item) ?? (item as LeafType | undefined);
  if (leaf?.kind === 'scalar' || leaf?.kind === 'enum') return { leaf, list };
  return { target: typeof item === 'function' ? (item as Class) : undefined, list };
}

function contributors(target: Class, seen = new Set<Class>()): ClassDefinition[] {
  if (seen.has(target)) return [];
  seen.add(target);
  const own = definitionChain(target);
  const interfaces = own.flatMap((definition) => definition.interfaces).filter(Boolean);
  return [...interfaces.flatMap((entry) => contributors(unwrapClass(entry), seen)), ...own];
}

function isMethod(target: Class, property: string): boolean {
  for (let holder: unknown = target.prototype; holder; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, property);
    if (descriptor) return typeof descriptor.value === 'function';
  }
  return false;
}

/** The fields of a class that are not methods, by property, for an adapter whose store does not describe them. */
export function declaredFields(target: Class): Map<string, DeclaredField> {
  const found = new Map<string, DeclaredField>();
  for (const { members, target: declaredBy } of contributors(target)) {
    for (const { property, fields, isStatic } of members.values()) {
      const field = fields.find(({ type }) => type) ?? fields[0];
      if (!field || field.operation || field.isComputed || isStatic) continue;
      if (isMethod(target, property) || isMethod(declaredBy, property)) continue;
      let type: TypeLike | undefined;
      try {
        type = field.type?.();
      } catch {
        // The build reports a thunk that throws.
      }
      const { nullable } = field.options;
      found.set(property, {
        ...declaredType(type),
        typed: field.type !== undefined,
        nullable: nullable === true || nullable === 'itemsAndList',
      });
    }
  }
  return found;
}

/** A column as an adapter's options describe it. */
export interface ColumnOptions {
  readonly type: TypeLike;
  readonly nullable?: boolean;
  /** Digits after the point, for a `Decimal`. */
  readonly scale?: number;
}

export type ColumnFacts = Pick<Column, 'property' | 'type' | 'list' | 'nullable'> &
  Partial<Pick<Column, 'unique' | 'scale'>>;

/** Reads one entry of a `columns` option. */
export function columnFacts(
  property: string,
  given: TypeLike | ColumnOptions,
  field?: DeclaredField,
): ColumnFacts {
  const options = (isRecord(given) && 'type' in given ? given : { type: given }) as ColumnOptions;
  const { leaf, list } = declaredType(options.type);
  return {
    property,
    type: leaf,
    list,
    nullable: options.nullable ?? field?.nullable ?? false,
    scale: options.scale,
  };
}
