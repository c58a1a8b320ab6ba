import type { BuildProblem, Class, Relation, Source } from '@wormwood/core';
import { columnFacts, declaredFields, type DeclaredField } from '@wormwood/planner';
import type { Hit, IndexDefinition } from './cluster';
import { defaultScalar, IndexColumn, sourceValue } from './index-column';
import { isKeptInSource } from './kept-source';
import { mappedFields, UNMAPPED, type MappedField } from './mapping';
import type { SearchIndex } from './options';

export const OPENSEARCH = 'opensearch';

const MAX_WINDOW = 10_000;

/** One class over one index. Every mapped field is a column, so that rules may use those that are not in the schema. */
export class IndexSource implements Source {
  readonly adapterName = OPENSEARCH;
  readonly target: Class;
  readonly index: string;
  readonly keys: readonly IndexColumn[];
  readonly columns = new Map<string, IndexColumn>();
  readonly relations = new Map<string, Relation>();
  readonly embeds = new Map<string, Class>();
  readonly omits: ReadonlySet<string>;
  readonly unloadable = new Map<string, Pick<BuildProblem, 'cause' | 'remedy'>>();
  /** How many hits, and how many doc-value fields, one search may ask for. */
  readonly window: number;
  readonly maxDocValueFields: number;
  private readonly mapping: ReadonlyMap<string, MappedField>;
  readonly #key: readonly string[];

  constructor(
    private readonly options: SearchIndex,
    private readonly indexes: readonly IndexDefinition[],
    readonly runsScripts: boolean,
  ) {
    this.mapping = mappedFields(indexes, options.assumeShortText ?? false);
    this.window = Math.min(MAX_WINDOW, ...indexes.map(({ maxResultWindow }) => maxResultWindow));
    this.maxDocValueFields = Math.min(...indexes.map(({ maxDocValueFields }) => maxDocValueFields));
    this.target = options.type;
    this.index = options.index;
    this.omits = new Set(options.omit);
    this.#key = [options.key ?? 'id'].flat();
    this.#addColumns(options.type, '');
    this.keys = this.#key.map((property) => this.columns.get(property) ?? this.#addColumn(property));
  }

  /** A new entity that holds some columns of a hit. */
  hydrate(hit: Hit, columns: readonly IndexColumn[]): { entity: object; values: unknown[] } {
    const entity = Object.create(this.target.prototype as object) as object;
    const made = new Map([['', entity]]);
    const values = columns.map((column) => column.decode(hit));
    for (const [path, target] of this.embeds) {
      const dot = path.lastIndexOf('.');
      const holder = made.get(path.slice(0, Math.max(0, dot)));
      if (!holder || !columns.some(({ property }) => property.startsWith(`${path}.`))) continue;
      const isThere =
        sourceValue(hit._source, path) ??
        Object.keys({ ...hit._source, ...hit.fields }).find((key) => key.startsWith(`${path}.`));
      if (isThere) made.set(path, Object.create(target.prototype as object) as object);
      Object.assign(holder, { [path.slice(dot + 1)]: made.get(path) ?? null });
    }
    for (const [index, column] of columns.entries()) column.write(entity, values[index]);
    return { entity, values };
  }

  #addColumns(owner: Class, prefix: string): void {
    const fields = declaredFields(owner);
    const mapped = [...this.mapping.keys()]
      .filter((path) => path.startsWith(prefix) && !path.includes('.', prefix.length))
      .map((path) => path.slice(prefix.length));
    // A field that names no type and is not mapped is left for the build to report.
    const typed = [...fields].filter(([, field]) => field.typed).map(([name]) => name);
    for (const name of new Set([...mapped, ...typed])) {
      const path = prefix + name;
      const field = this.omits.has(path) ? undefined : fields.get(name);
      const isOneObject = field ? field.target && !field.list : !this.options.columns?.[path];
      if (this.mapping.get(path)?.kind === 'object' && isOneObject) {
        this.embeds.set(path, field?.target ?? Object);
        this.#addColumns(field?.target ?? Object, `${path}.`);
      } else if (name !== '__proto__') this.#addColumn(path, field);
    }
  }

  #addColumn(property: string, field?: DeclaredField): IndexColumn {
    const mapped = this.mapping.get(property) ?? UNMAPPED;
    const given = this.options.columns?.[property];
    const facts = given
      ? columnFacts(property, given, field)
      : field?.typed
        ? { property, type: field.leaf, list: field.list, nullable: field.nullable }
        : { property, type: defaultScalar(mapped), list: false, nullable: !this.#key.includes(property) };
    const setting = {
      mapped,
      isInSource: isKeptInSource(this.indexes, property),
      runsScripts: this.runsScripts,
    };
    const column = new IndexColumn({ ...facts, unique: this.#key.join() === property }, setting);
    if (!column.readFrom) {
      this.unloadable.set(property, {
        cause: `The mapping of "${this.index}" leaves it out of _source, and keeps its value nowhere else.`,
        remedy: 'Keep it in _source, map its text with store: true, or list it in `omit`.',
      });
    }
    this.columns.set(property, column);
    return column;
  }
}
