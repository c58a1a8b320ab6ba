import {
  remember,
  WormwoodError,
  type Column,
  type Execution,
  type Relation,
  type Scope,
  type Tuple,
} from '@wormwood/core';
import { HANDLE, orderingOf, type RowHandle } from '@wormwood/planner';
import type { EvaluationContext } from './evaluate';
import type { MemoryRelation, MemorySource } from './memory-source';
import type { MemoryRows } from './options';

type Rows = readonly object[];
type Finder = (tuple: Tuple) => Rows;

const NONE: Rows = [];
const COMPARISONS_BETWEEN_CLOCK_READINGS = 256;

function tupleOf(columns: readonly Column[], row: object): Tuple {
  return columns.map((column) => column.read(row));
}

/** Gives undefined for a tuple that holds a null, which equals nothing. */
function tupleText(columns: readonly Column[]): (tuple: Tuple) => string | undefined {
  const orderings = columns.map(({ type }) => orderingOf(type));
  return (tuple) => {
    if (tuple.includes(null) || tuple.includes(undefined)) return undefined;
    const texts = orderings.map(({ normal }, index) => String(normal(tuple[index])));
    return texts.length === 1 ? texts[0] : JSON.stringify(texts);
  };
}

/** The rows that one read sees, with the indexes that it needs. Ask for all that is wanted, then wait for `ready`. */
export class Snapshot implements EvaluationContext {
  readonly #loading: Promise<unknown>[] = [];
  readonly #finders = new Map<Relation, Finder>();
  #deadline = Infinity;
  #ticks = 0;

  constructor(private readonly execution: Execution) {}

  async ready(): Promise<void> {
    await Promise.all(this.#loading);
    this.#deadline = Date.now() + (this.execution.limits.statementTimeoutMs || Infinity);
  }

  tick(): void {
    if (++this.#ticks % COMPARISONS_BETWEEN_CLOCK_READINGS === 0 && Date.now() > this.#deadline)
      throw new WormwoodError('TIMEOUT', 'The query took too long');
  }

  follow(relation: Relation): (row: object) => Rows {
    const { parentColumns, targetColumns, property } = relation as MemoryRelation;
    if (!targetColumns) return (row) => held(row, property);
    const find = this.#related(relation as MemoryRelation);
    return (row) => find(tupleOf(parentColumns, row));
  }

  groups(source: MemorySource, scope: Scope): () => Rows[] {
    switch (scope.kind) {
      case 'all': {
        const rows = this.#rows(source.rows);
        return () => [rows()];
      }
      case 'native':
        return () => scope.queries as Rows[];
      case 'listed': {
        const find = this.#index(source.rows, source.keys);
        return () => scope.groups.map((keys) => keys.flatMap(find));
      }
      case 'match':
      case 'related': {
        const find =
          scope.kind === 'match'
            ? this.#index(source.rows, scope.columns)
            : this.#related(scope.relation as MemoryRelation);
        return () => scope.tuples.map(find);
      }
    }
  }

  #rows(given: MemoryRows = NONE): () => Rows {
    if (typeof given !== 'function') return () => given;
    const { execution } = this;
    const calls = execution.cached(Snapshot, () => new Map<MemoryRows, Promise<Rows>>());
    let rows = NONE;
    const loading = remember(calls, given, async () => given(execution.context)).then(
      (loaded) => (rows = loaded),
    );
    // Bad input may end the read before anything waits for this.
    loading.catch(() => undefined);
    this.#loading.push(loading);
    return () => rows;
  }

  #index(given: MemoryRows | undefined, columns: readonly Column[]): Finder {
    if (columns[0] === HANDLE) return ([handle]) => [(handle as RowHandle).row];
    const rows = this.#rows(given);
    const textOf = tupleText(columns);
    let index: Map<string | undefined, object[]> | undefined;
    return (tuple) => {
      if (!index) {
        index = new Map();
        for (const row of rows()) remember(index, textOf(tupleOf(columns, row)), () => []).push(row);
        index.delete(undefined);
      }
      return index.get(textOf(tuple)) ?? NONE;
    };
  }

  #related(relation: MemoryRelation): Finder {
    return remember(this.#finders, relation, (): Finder => {
      const { parent, target, targetColumns, junction, property } = relation;
      if (!targetColumns) {
        const parents = this.#index(parent.rows, parent.keys);
        return (key) => parents(key).flatMap((row) => held(row, property));
      }
      const targets = this.#index(target.rows, targetColumns);
      if (!junction) return targets;
      const links = this.#index(junction.rows, junction.parentColumns);
      return (tuple) => [
        ...new Set(links(tuple).flatMap((link) => targets(tupleOf(junction.targetColumns, link)))),
      ];
    });
  }
}

function held(row: object, property: string): Rows {
  const value = (row as Record<string, object | null | undefined>)[property];
  return Array.isArray(value) ? (value as Rows) : value ? [value] : NONE;
}
