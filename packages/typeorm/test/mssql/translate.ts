import { Dialect, transpile } from '@polyglot-sql/sdk';

// The translator carries the statement's structure: paging, null placement, joins and casts. What it lacks is
// written here from Microsoft's reference, so it is evidence of the dialect's logic and not of a server's behaviour.

export const MISSING_FUNCTIONS = `
  CREATE COLLATION IF NOT EXISTS latin1_general_100_bin2 FROM "C";
  CREATE OR REPLACE FUNCTION datalength(text) RETURNS int RETURN 2 * length($1);
  CREATE OR REPLACE FUNCTION switchoffset(timestamptz, int) RETURNS timestamp
    RETURN $1 AT TIME ZONE make_interval(mins => $2);
  CREATE OR REPLACE FUNCTION string_escape(text, text) RETURNS text
    RETURN left(substr(to_json($1)::text, 2), -1);
  CREATE OR REPLACE FUNCTION openjson(document text) RETURNS TABLE (key text, value text, type int)
  LANGUAGE sql STRICT AS $$
    SELECT key, node #>> '{}',
      array_position('{"null",string,number,boolean,array,object}', json_typeof(node)) - 1
    FROM (
      SELECT * FROM json_each(CASE WHEN json_typeof(document::json) = 'object' THEN document::json END)
      UNION ALL
      -- Like OPENJSON, this fails on a scalar.
      SELECT (place - 1)::text, item
      FROM json_array_elements(CASE WHEN json_typeof(document::json) <> 'object' THEN document::json END)
        WITH ORDINALITY items (item, place)
    ) nodes (key, node)
  $$`;

const PARAMETER_TYPES: Record<string, string> = {
  NVarChar: 'text',
  Int: 'int',
  BigInt: 'bigint',
  Float: 'float8',
  Bit: 'boolean',
  VarBinary: 'bytea',
  DateTime: 'timestamp',
  DateTime2: 'timestamp',
};

export interface Parameter {
  value: unknown;
  type: { name: string };
}

function typedOpenJson(_: string, document: string, columns: string): string {
  const list = [...columns.matchAll(/(\w+) (.+?) '\$(?:\[(\d+)\])?'/g)].map(
    ([, name, type, index = '']) => `CAST(json_item #>> '{${index}}' AS ${type}) AS ${name}`,
  );
  return `(SELECT ${list.join(', ')} FROM json_array_elements(CAST(${document} AS json)) json_item)`;
}

/** A LIKE pattern of T-SQL, which has classes, as a regular expression. */
function likeAsRegex(pattern: string): string {
  const literal = (character: string) => character.replace(/[!-/:-@[-`{-~]/, '\\$&');
  const body = pattern.replace(
    /([\ud800-\udbff]?)\[([^\]]*)\]|./gs,
    (token, lead?: string, members?: string) => {
      if (members !== undefined)
        return `(?:${members
          .split('')
          .map((each) => literal(lead + each))
          .join('|')})`;
      return token === '%' ? '.*' : token === '_' ? '.' : literal(token);
    },
  );
  return `^${body}$`;
}

export function toPostgres(tsql: string, parameters: Parameter[]): { text: string; values: unknown[] } {
  const known = tsql
    .replace(/(AS|\bv\d*) uniqueidentifier\b/g, '$1 guid')
    .replace(/(\bv\d*) float\b/g, '$1 double precision')
    .replace(/(AS|\bv\d*) bit\b/g, '$1 boolean')
    .replace(/CONVERT\(varbinary\(max\), ([\w.]+), 2\)/g, 'hex_bytes($1)')
    .replaceAll('varchar(max)', 'varchar(1000000)')
    // PostgreSQL's text cannot hold NUL.
    .replaceAll('NCHAR(0)', 'CHR(1)');
  const { sql, error } = transpile(known, Dialect.TSQL, Dialect.PostgreSQL, {
    complexityGuard: { maxParserDepth: 128 },
  });
  const translated = sql?.[0];
  if (!translated) throw new Error(`Not translated: ${error}\n${tsql}`);

  const values = parameters.map(({ value }) => value);
  const text = translated
    .replace(/\bguid\b/gi, 'uuid')
    .replace(/hex_bytes\(([\w.]+)\)/gi, "decode($1, 'hex')")
    .replace(/OPENJSON\((@\d+)\) WITH \((.+?')\)/g, typedOpenJson)
    .replace(/LIKE @(\d+)/g, (_, index: string) => {
      values[Number(index)] = likeAsRegex(parameters[Number(index)]?.value as string);
      return `~ @${index}`;
    })
    .replace(/@(\d+)/g, (_, index: string) => {
      const type = PARAMETER_TYPES[parameters[Number(index)]?.type.name ?? ''];
      return `CAST($${Number(index) + 1} AS ${type})`;
    });
  return { text, values };
}
