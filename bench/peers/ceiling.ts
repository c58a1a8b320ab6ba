import { Pool } from 'pg';
import { serveJson } from './json-server';

const list = (rows: string): string => `(SELECT coalesce(json_agg(r), '[]') FROM (${rows}) r)`;
const one = (row: string): string => `(SELECT to_json(r) FROM (${row}) r)`;

/** One prepared statement for each workload, whose JSON goes to the socket as it is. */
const RESULTS: Record<string, string> = {
  point: one('SELECT name, composer, milliseconds FROM track WHERE track_id = $1'),
  page: one(`SELECT
    (SELECT count(*) FROM track WHERE milliseconds > $1) AS "totalCount",
    ${list('SELECT track_id AS "trackId", name, milliseconds FROM track WHERE milliseconds > $1 ORDER BY name, track_id LIMIT 50')} AS nodes`),
  nested: list(`SELECT name, ${list(
    `SELECT title, ${list(
      `SELECT name, ${one('SELECT name FROM genre WHERE genre_id = t.genre_id')} AS genre
     FROM track t WHERE album_id = al.album_id ORDER BY track_id`,
    )} AS tracks FROM album al WHERE artist_id = ar.artist_id ORDER BY album_id`,
  )} AS albums
    FROM artist ar WHERE artist_id > $1 ORDER BY artist_id LIMIT 20`),
  top3: list(
    `SELECT title, ${list(
      'SELECT name, milliseconds FROM track WHERE album_id = al.album_id ORDER BY milliseconds DESC, track_id DESC LIMIT 3',
    )} AS tracks FROM album al WHERE album_id > $1 ORDER BY album_id LIMIT 50`,
  ),
  wide: list(`SELECT track_id AS "trackId", name, composer, milliseconds, bytes, unit_price::text AS "unitPrice",
    json_build_object('title', title) AS album
    FROM track JOIN album USING (album_id) WHERE track_id > $1 ORDER BY track_id LIMIT 1000`),
  ruled: list('SELECT id, title FROM ticket WHERE id > $1 AND team_id = $2 ORDER BY id LIMIT 20'),
  late: list(`SELECT id, title FROM ticket WHERE (opened, id) > (SELECT opened, id FROM ticket WHERE id = $1)
    ORDER BY opened, id LIMIT 20`),
  byParent: list(`SELECT t.id, t.title FROM ticket t JOIN owner o ON o.id = t.owner_id WHERE t.id > $1
    ORDER BY o.name, t.id LIMIT 20`),
};

const WRITES: Record<string, string> = {
  update:
    'WITH r AS (UPDATE ticket SET title = $2 WHERE id = $1 RETURNING id, title) SELECT to_json(r)::text FROM r',
  create: `WITH r AS (INSERT INTO note (title, body) SELECT * FROM json_to_recordset($1) AS n(title text, body text)
    RETURNING title) SELECT json_agg(r)::text FROM r`,
};

const pool = new Pool({ connectionString: process.env.DATABASE_URL, max: 10 });

serveJson(async ({ query: name, variables }, team) => {
  const { rows } = await pool.query({
    name,
    text: WRITES[name] ?? `SELECT ${RESULTS[name]}::text`,
    values: [...Object.values(variables), ...(team ? [team] : [])].map((value) =>
      Array.isArray(value) ? JSON.stringify(value) : value,
    ),
    rowMode: 'array',
  });
  return `{"data":{"result":${rows[0]?.[0]}}}`;
});
