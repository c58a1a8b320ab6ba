import {
  filters,
  type Column,
  type DataAdapter,
  type FieldOptions,
  type LeafType,
  type Operator,
  type OperatorTable,
  type ScalarType,
} from '@wormwood/core';
import type { Catalog, CatalogEntry } from './catalog-entry';
import type { Primitives } from './primitives';
import { scalarCatalog } from './scalar-catalog';
import { arrayCatalog, coordinatesCatalog, jsonCatalog } from './structured-catalogs';

/** The operators that one column offers. */
export interface OperatorSet {
  readonly column: Column;
  readonly entries: ReadonlyMap<string, CatalogEntry>;
  /** The adapter's primitives, with a custom scalar's own operators over them. */
  readonly implementations: Readonly<Record<string, Operator>>;
  /** The names of a custom scalar's own operators. */
  readonly custom: ReadonlySet<string>;
}

function familyOf(type: LeafType | undefined): ScalarType['family'] | 'enum' {
  return type?.kind === 'enum' ? 'enum' : type?.family;
}

function catalogOf(type: LeafType | undefined, list: boolean): Catalog {
  if (list) return arrayCatalog;
  const family = familyOf(type);
  return family === 'json' ? jsonCatalog : family === 'coordinates' ? coordinatesCatalog : scalarCatalog;
}

export function isSortable(type: LeafType, list: boolean): boolean {
  return catalogOf(type, list) === scalarCatalog;
}

function customEntry(name: string, operator: Operator, builtIn: CatalogEntry | undefined): CatalogEntry {
  const description = operator.description ?? builtIn?.description ?? '';
  // An override of a primitive is reached through the built-in operator, and so through those derived from it too.
  if (builtIn?.needs.includes(name as never) && !operator.type) return { ...builtIn, description };
  const lower: CatalogEntry['lower'] = (operand, to) => to.compare(name as '_eq', operand);
  return { description, operand: builtIn?.operand ?? 'value', needs: [], lower };
}

/** The names that a scalar asks for on an adapter, and the operators that it brings itself. */
function wantedBy(
  type: LeafType,
  catalog: Catalog,
  adapter: string,
  own: Record<string, Operator>,
): Set<string> {
  const scalar = type.kind === 'scalar' && catalog !== arrayCatalog ? type : undefined;
  const inherited = scalar?.base && wantedBy(scalar.base, catalog, adapter, own);
  if (Array.isArray(scalar?.operators)) return new Set(scalar.operators as string[]);
  if (!scalar?.operators) {
    const suits = ({ families }: CatalogEntry): boolean =>
      families?.includes(familyOf(type) as never) ?? true;
    return inherited ?? new Set(Object.keys(catalog).filter((name) => suits(catalog[name] as CatalogEntry)));
  }
  const wanted = inherited ?? new Set<string>();
  for (const [name, operator] of Object.entries(
    (scalar.operators as Record<string, OperatorTable>)[adapter] ?? {},
  )) {
    if (operator) wanted.add(name);
    else wanted.delete(name);
    if (typeof operator === 'object') own[name] = operator;
  }
  return wanted;
}

function isAnswered(name: string, { needs }: CatalogEntry, implementations: object): boolean {
  const primitives: Primitives<never, unknown> = implementations;
  return needs.every((needed) => needed in primitives && (primitives[needed]?.only?.includes(name) ?? true));
}

/** Every built-in operator that the adapter can answer for a column. Rules may use them all. */
export function storedOperators(adapter: DataAdapter, column: Column): OperatorSet {
  const implementations = adapter.operators(column);
  const available = Object.entries(catalogOf(column.type, column.list)).filter(([name, entry]) =>
    isAnswered(name, entry, implementations),
  );
  return { column, entries: new Map(available), implementations, custom: new Set() };
}

/** The operators that a field shows to clients. `unknown` is called for a listed name that is no operator. */
export function fieldOperators(
  adapter: DataAdapter,
  column: Column,
  { type, list, options }: { type: LeafType; list: boolean; options: FieldOptions },
  unknown: (name: string, known: string[]) => void,
): OperatorSet {
  const catalog = catalogOf(type, list);
  const own: Record<string, Operator> = {};
  let wanted = wantedBy(type, catalog, adapter.name, own);
  const searches = Object.keys(catalog).filter((name) => catalog[name]?.families?.length === 0);
  if (Array.isArray(options.filter)) wanted = new Set(options.filter as string[]);
  for (const name of options.search === true ? searches : options.search || []) wanted.add(name);

  const implementations = { ...adapter.operators(column), ...own };
  const entries = new Map<string, CatalogEntry>();
  const known = [...new Set([...Object.keys(catalog), ...Object.keys(own)])];
  for (const name of wanted) if (!known.includes(name) && !isOwnElsewhere(type, name)) unknown(name, known);
  for (const name of known.filter((candidate) => wanted.has(candidate))) {
    const entry = own[name] ? customEntry(name, own[name], catalog[name]) : catalog[name];
    if (entry && isAnswered(name, entry, implementations)) entries.set(name, entry);
  }
  if (own._eq && !own._in && !own._eq.type) deriveMembership(entries);
  return { column, entries, implementations, custom: new Set(Object.keys(own)) };
}

function isOwnElsewhere(type: LeafType | undefined, name: string): boolean {
  if (type?.kind !== 'scalar') return false;
  const tables = Array.isArray(type.operators)
    ? []
    : (Object.values(type.operators ?? {}) as OperatorTable[]);
  return tables.some((table) => typeof table[name] === 'object') || isOwnElsewhere(type.base, name);
}

// `_in` must agree with a scalar's own `_eq`.
function deriveMembership(entries: Map<string, CatalogEntry>): void {
  const among: CatalogEntry['lower'] = (operand, to) =>
    filters.or(...to.list(operand).map((value) => to.compare('_eq', to.accept(value))));
  const lowerings = { _in: among, _nin: ((operand, to) => filters.not(among(operand, to))) as typeof among };
  for (const [name, lower] of Object.entries(lowerings)) {
    const entry = entries.get(name);
    if (entry) entries.set(name, { ...entry, lower });
  }
}
