import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';
import { arrayOperators } from './array-operators';
import { cast } from './codecs';
import { jsonOperators } from './json-operators';
import { pointOperators } from './point-operators';
import type { PostgresServer } from './server';

// The `simple` configuration has no stemming and no stop words, so the answer does not depend on the server's language.
function hasWords(parser: string): (column: Sql, words: string) => Sql {
  return (column, words) =>
    sql`to_tsvector('simple', CAST(${column} AS text)) @@ ${raw(parser)}('simple', ${cast(words, 'text')})`;
}

function textOperators(
  { metadata, actual }: StoredType,
  { foldingCollation, hasTrigrams }: PostgresServer,
): SqlPrimitives {
  // A column's own collation may be blind to case, or refuse LIKE.
  const collation = actual?.collation ?? metadata.collation;
  const exact = raw(collation ? ' COLLATE "C"' : '');
  const folding = raw(collation || foldingCollation !== 'default' ? ` COLLATE "${foldingCollation}"` : '');
  return {
    _like: { condition: (column, pattern) => sql`CAST(${column} AS text)${exact} LIKE ${pattern}` },
    _regex: { condition: (column, pattern) => sql`CAST(${column} AS text)${exact} ~ ${pattern}` },
    _fulltext: { condition: hasWords('plainto_tsquery') },
    _fulltext_phrase: { condition: hasWords('phraseto_tsquery') },
    ...(foldingCollation !== undefined && {
      _ilike: { condition: (column, pattern) => sql`CAST(${column} AS text)${folding} ILIKE ${pattern}` },
    }),
    ...(hasTrigrams && {
      _similar: { condition: (column, text) => sql`CAST(${column} AS text) % ${cast(text, 'text')}` },
    }),
  };
}

export function postgresOperators(column: OperatorTarget, server: PostgresServer): SqlPrimitives {
  const { stored } = column;
  if (stored.array) return arrayOperators(column, server.driver);
  if (stored.kind === 'text') return textOperators(stored, server);
  if (stored.kind === 'point') return server.hasPostgis ? pointOperators(stored) : {};
  // A transformer may store another document than the one that clients see.
  return stored.kind === 'json' && !stored.metadata.transformer ? jsonOperators(stored) : {};
}
