const { Client } = require('pg');

/** The tables of the workloads that Chinook is too small for, or that write. */
const TABLES = `
  CREATE TABLE owner (id int PRIMARY KEY, name text NOT NULL);
  INSERT INTO owner SELECT n, md5(n::text) FROM generate_series(1, 10000) n;
  CREATE TABLE ticket (
    id int PRIMARY KEY, title text NOT NULL, opened int NOT NULL, team_id int NOT NULL,
    owner_id int NOT NULL REFERENCES owner
  );
  INSERT INTO ticket
    SELECT n, 'Ticket ' || n, n::bigint * 7919 % 400009, n % 50, 1 + n::bigint * 104729 % 10000
    FROM generate_series(1, 400000) n;
  CREATE INDEX ON owner (name);
  CREATE INDEX ON ticket (owner_id, id);
  CREATE INDEX ON ticket (opened, id);
  CREATE INDEX ON ticket (team_id, id);
  CREATE TABLE note (id serial PRIMARY KEY, title text NOT NULL, body text NOT NULL);`;

/** PostGraphile's rules are row-level security, and its bulk insert is a function. */
const FOR_POSTGRAPHILE = `
  CREATE ROLE agent;
  GRANT SELECT ON ticket TO agent;
  ALTER TABLE ticket ENABLE ROW LEVEL SECURITY;
  CREATE POLICY own_team ON ticket USING (team_id = (SELECT current_setting('app.team')::int));
  CREATE TYPE new_note AS (title text, body text);
  CREATE FUNCTION create_notes(notes new_note[]) RETURNS SETOF note LANGUAGE sql VOLATILE STRICT
    AS 'INSERT INTO note (title, body) SELECT title, body FROM unnest(notes) RETURNING *';`;

async function createHelpDesk(databaseUrl) {
  const client = new Client(databaseUrl);
  await client.connect();
  try {
    await client.query(TABLES + FOR_POSTGRAPHILE);
    await client.query('VACUUM ANALYZE');
  } finally {
    await client.end();
  }
}

module.exports = { createHelpDesk };
