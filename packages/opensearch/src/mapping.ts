import type { IndexDefinition } from './cluster';

interface Property {
  readonly type?: string;
  readonly properties?: Record<string, Property>;
  readonly fields?: Record<string, Property>;
  readonly enabled?: boolean;
  readonly index?: boolean;
  readonly doc_values?: boolean;
  readonly store?: boolean;
  readonly normalizer?: string;
  readonly ignore_above?: number;
  readonly null_value?: unknown;
  readonly scaling_factor?: number;
}

export type FieldKind = 'text' | 'whole' | 'fraction' | 'date' | 'boolean' | 'point' | 'object' | 'other';

/** What an index can do with one field of its documents. */
export interface MappedField {
  readonly kind: FieldKind;
  /** The mapping's name for the type of `exact`. */
  readonly type: string;
  /** A field that every document with a value has. */
  readonly presence?: string;
  /** The field or subfield that can be searched for whole values. */
  readonly exact?: string;
  /** The one that can be sorted and aggregated. */
  readonly ordered?: string;
  /** The one that holds words. */
  readonly analyzed?: string;
  /** `exact` holds no text longer than this. */
  readonly maxLength?: number;
  /** `exact` holds text in a changed form, such as lower case. */
  readonly normalized?: boolean;
  /** The index keeps the text as it was given, apart from `_source`. */
  readonly stored?: boolean;
  readonly nullValue?: unknown;
  readonly scalingFactor?: number;
}

export const UNMAPPED: MappedField = { kind: 'other', type: 'none' };

const KINDS: Record<string, FieldKind> = {
  keyword: 'text',
  text: 'text',
  byte: 'whole',
  short: 'whole',
  integer: 'whole',
  long: 'whole',
  float: 'fraction',
  double: 'fraction',
  scaled_float: 'fraction',
  date: 'date',
  boolean: 'boolean',
  geo_point: 'point',
  object: 'object',
};

/** The longest text that a keyword holds, from its own `ignore_above` if it has one. */
type LengthLimit = (own: number | undefined) => number | undefined;

// The default of `ignore_above`.
const NO_LIMIT = 2 ** 31 - 1;

function textField(path: string, property: Property, limitOf: LengthLimit): MappedField {
  const subfields = Object.entries(property.fields ?? {}).map(([name, each]) => ({
    ...each,
    path: `${path}.${name}`,
  }));
  const forms = [{ ...property, path }, ...subfields].map((form) => ({
    ...form,
    maxLength: limitOf(form.ignore_above),
  }));
  const flaws = ({ maxLength, normalizer }: (typeof forms)[number]): number =>
    (maxLength === undefined ? 0 : 2) + (normalizer ? 1 : 0);
  const [keyword] = forms.filter(({ type }) => type === 'keyword').sort((a, b) => flaws(a) - flaws(b));
  const exact = keyword?.index === false ? undefined : keyword;
  const analyzed = forms.find(({ type, index }) => type === 'text' && index !== false)?.path;
  return {
    kind: 'text',
    type: 'keyword',
    presence: exact && exact.maxLength === undefined ? exact.path : analyzed,
    exact: exact?.path,
    ordered: keyword?.maxLength !== undefined || keyword?.doc_values === false ? undefined : keyword?.path,
    analyzed,
    maxLength: keyword?.maxLength,
    normalized: keyword?.normalizer !== undefined,
    stored:
      property.store === true &&
      !property.normalizer &&
      (property.type === 'text' || forms[0]?.maxLength === undefined),
    nullValue: keyword?.null_value,
  };
}

function mappedField(path: string, property: Property, limitOf: LengthLimit): MappedField {
  const { type = 'object' } = property;
  const kind = property.enabled === false ? 'other' : (KINDS[type] ?? 'other');
  if (kind === 'text') return textField(path, property, limitOf);
  if (kind === 'object' || kind === 'other') return { kind, type };
  const exact = property.index === false ? undefined : path;
  const ordered = property.doc_values === false || kind === 'point' ? undefined : path;
  return { kind, type, presence: exact, exact, ordered, scalingFactor: property.scaling_factor };
}

function common(left: MappedField, right: MappedField): MappedField {
  const searching = (field: MappedField): string => JSON.stringify({ ...field, stored: undefined });
  if (searching(left) !== searching(right)) return UNMAPPED;
  return left.stored ? right : left;
}

/** The fields of some indexes, by dotted path. One on which they disagree can only be read. */
export function mappedFields(
  indexes: readonly IndexDefinition[],
  assumeShortText: boolean,
): Map<string, MappedField> {
  const found = new Map<string, MappedField>();
  const visit = ({ properties = {} }: Property, prefix: string, limitOf: LengthLimit): void => {
    for (const [name, property] of Object.entries(properties)) {
      const path = prefix + name;
      const field = mappedField(path, property, limitOf);
      found.set(path, common(found.get(path) ?? field, field));
      if (field.kind === 'object') visit(property, `${path}.`, limitOf);
    }
  };
  for (const { mappings, ignoreAbove = NO_LIMIT } of indexes)
    visit(mappings as Property, '', (limit = ignoreAbove) =>
      assumeShortText || limit >= NO_LIMIT ? undefined : limit,
    );
  return found;
}
