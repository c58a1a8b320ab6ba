import type { Declarations } from './declare';

const FIELDS = 5;

/** A query for GraphiQL to open with: a few rows of the first table, or of the first view if there is no table. */
export function firstQuery({ entities, resolver }: Declarations): string {
  const entity = entities.find(({ decorators }) => decorators[0]?.name === 'Entity') ?? entities[0];
  const list = resolver.members.find(({ type }) => typeof type === 'object' && type.entity === entity?.name);
  const fields = (entity?.members ?? [])
    .filter(
      ({ type, decorators }) => typeof type === 'string' && decorators.some(({ name }) => name === 'Field'),
    )
    .slice(0, FIELDS)
    .map(({ name }) => name);
  return `{ ${list?.name}(limit: 10) { ${fields.join(' ') || '__typename'} } }`;
}
