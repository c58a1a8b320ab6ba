import type { FormulaSupport } from '../../mapping/formula-support';
import { raw, sql, type Sql } from '../../sql/fragment';
import { rankedEnum } from '../sort-codecs';
import { cast } from './codecs';
import { distanceTo } from './point-operators';
import type { PostgresServer } from './server';

const TYPES: FormulaSupport['types'] = {
  boolean: 'boolean',
  integer: 'integer',
  bigint: 'bigint',
  float: 'double precision',
  decimal: 'numeric',
  text: 'text',
  instant: 'timestamptz',
  naive: 'timestamp',
  date: 'date',
  time: 'time',
};

function wordsOf(text: unknown): Sql {
  return sql`to_tsvector('simple', ${cast(text, 'text')})`;
}

export function postgresFormulas({ hasPostgis }: PostgresServer): FormulaSupport {
  return {
    types: TYPES,
    parameter: (value, { name }) => cast(value, name),
    result(value, { kind, name, scale }) {
      // A float alone would be rounded to the nearest even number.
      if (kind === 'integer' || kind === 'bigint') return cast(cast(value, 'numeric'), 'bigint');
      if (kind === 'decimal') return sql`round(${cast(value, name)}, ${raw(String(scale))})`;
      return cast(value, kind === 'enum' ? 'text' : name);
    },
    // Unlike a subquery, this takes the type of what it is compared with.
    inEmptyList: (isNegated) => `${isNegated ? '<> ALL' : '= ANY'}('{}')`,
    enumSort: (stored) =>
      rankedEnum(
        stored,
        (rank) => cast(rank, 'integer'),
        (text) => `E'${text.replace(/['\\]/g, '$&$&')}'`,
      ),
    distance: hasPostgis ? distanceTo : undefined,
    firstWithTies: (count) => ` FETCH FIRST (${count}) ROWS WITH TIES`,
    occurrences: (text, query) =>
      sql`(SELECT CAST(COALESCE(SUM(cardinality(wormwood_words.positions)), 0) AS bigint) FROM unnest(${wordsOf(text)}) wormwood_words WHERE wormwood_words.lexeme = ANY(tsvector_to_array(${wordsOf(query)})))`,
  };
}
