import { badInput, type Limits } from '@wormwood/core';
import { sizeArgument } from '@wormwood/planner';
import type { PageWithGroups } from '../groups/types';

export interface Edge<Node = unknown> {
  readonly node: Node;
  readonly cursor: string;
}

export interface PageInfo {
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  readonly startCursor: string | null;
  readonly endCursor: string | null;
}

/** One page of a connection. Counts, flags and aggregates are worked out only where the query selects them. */
export interface ConnectionPage<Node = unknown> extends PageWithGroups {
  readonly nodes: readonly Node[];
  readonly edges: readonly Edge<Node>[];
  readonly pageInfo: PageInfo;
  readonly totalCount?: number;
  readonly exists?: boolean;
  readonly aggregate?: Record<string, Record<string, unknown>>;
  /** The object that holds the field, for `connectionFields`. Of an entity, only the key is sure to be loaded. */
  readonly parent?: unknown;
}

export interface Paging {
  readonly size: number;
  /** The page is counted from the end. */
  readonly backward: boolean;
  readonly after: string | undefined;
  readonly before: string | undefined;
}

export function pagingOf(args: object, limits: Limits): Paging {
  const given = args as Record<string, unknown>;
  const first = sizeArgument(given, 'first', limits, 'maxPageSize');
  const last = sizeArgument(given, 'last', limits, 'maxPageSize');
  if (first !== undefined && last !== undefined) throw badInput('Give first or last, not both', ['last']);
  const [after, before] = [given.after ?? undefined, given.before ?? undefined] as (string | undefined)[];
  const backward = last !== undefined || (first === undefined && before !== undefined && after === undefined);
  return {
    size: first ?? last ?? Math.min(limits.defaultPageSize, limits.maxPageSize),
    backward,
    after,
    before,
  };
}
