import type { OrderTerm } from '../dialect-interface/dialect';

/** NULLS FIRST and LAST are written only where they change something, so that an index still gives the order. */
export function standardOrderTerms(
  nullsAreLargest: boolean,
): (expression: string, descending: boolean, nullsFirst: boolean | undefined) => OrderTerm[] {
  return (expression, descending, nullsFirst) => {
    const isDefault = nullsFirst === undefined || nullsFirst === (descending === nullsAreLargest);
    return [
      {
        expression,
        direction: descending ? 'DESC' : 'ASC',
        nulls: isDefault ? undefined : nullsFirst ? 'NULLS FIRST' : 'NULLS LAST',
      },
    ];
  };
}
