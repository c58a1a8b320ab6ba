import type { PageJoin, ReadQuery, Relation } from '@wormwood/core';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlRelation } from '../mapping/sql-source';
import { Compiler, equalities } from './compiler';
import { draftRead, draftInScope, type ReadStatement } from './read';

// It hides any table of the same name.
const PARENTS = 'wormwood_parents';

/**
 * A row is a child or a parent, so that neither is repeated. A child fills the first `childWidth` values, the last of
 * which is its parent's place among the parents. A parent has NULL in those, and then the values of its own read.
 */
export interface PageJoinStatement extends ReadStatement {
  readonly childWidth: number;
}

/** The join that reads a page of `relation` for each selected parent, if one would be quick and exact. */
export function pageJoinKind(dialect: Dialect, relation: Relation): string | undefined {
  const { target, parentColumns, targetColumns, junction } = relation as SqlRelation;
  const links = junction?.parentColumns ?? targetColumns;
  // The parents' keys are compared as they were selected.
  if ([...parentColumns, ...links].some(({ codec }) => codec.select ?? codec.operand)) return undefined;
  return dialect.lateralJoin?.(
    (junction ?? target).metadata,
    links.map(({ metadata }) => metadata),
  );
}

function nulls(count: number): string {
  return Array.from({ length: count }, (_, index) => `NULL AS n${index}`).join(', ');
}

/** A read and its page join, as one statement. */
export function compilePageJoin(dialect: Dialect, query: ReadQuery, join: PageJoin): PageJoinStatement {
  const compiler = new Compiler(dialect);
  const parents = draftRead(compiler, query);
  const relation = join.relation as SqlRelation;
  const { alias, from, links } = compiler.relationTarget(relation);
  const keys = relation.parentColumns.map((column) => `k.c${query.columns.indexOf(column)}`);
  const children = draftInScope(compiler, join.query, {
    alias,
    from,
    conditions: [equalities(links, keys)],
    group: { expression: 'k.place', indexesOf: (place) => [Number(place)] },
    lateral: {
      from: `(SELECT *, CAST(ROW_NUMBER() OVER () - 1 AS integer) AS place FROM ${PARENTS}) k`,
      join: pageJoinKind(dialect, relation) as string,
    },
  });
  const text =
    `WITH ${PARENTS} AS (${parents.text}) SELECT c.*, ${nulls(parents.width)} FROM (${children.text}) c` +
    ` UNION ALL SELECT ${nulls(children.width)}, p.* FROM ${PARENTS} p`;
  const { group, groupIndex } = parents;
  return { ...compiler.finish(text), group, groupIndex, childWidth: children.width };
}
