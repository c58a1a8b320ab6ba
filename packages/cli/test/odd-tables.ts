import { DataSource } from 'typeorm';

export const HOSTILE = '*/ \'); process.exit(1); // `${process.exit(1)}` """ \\ \n\u2028 end';

// Written for PostgreSQL. The other two get their own spelling of a key, a quote and a comment.
const shared = (key: string) => [
  `CREATE TABLE artists (artist_id ${key}, name varchar(120) NOT NULL DEFAULT 'none', rating int NOT NULL DEFAULT 3,
    CONSTRAINT "artist_name" UNIQUE (name), CONSTRAINT "artist_rating" CHECK (rating > 0))`,
  `CREATE TABLE album (album_id ${key}, title varchar(160) NOT NULL, artist_id int NOT NULL, producer_id int,
    price numeric(10,2) NOT NULL DEFAULT 0.99,
    CONSTRAINT "album_artist" FOREIGN KEY (artist_id) REFERENCES artists (artist_id) ON DELETE CASCADE,
    CONSTRAINT "album_producer" FOREIGN KEY (producer_id) REFERENCES artists (artist_id) ON DELETE SET NULL)`,
  'CREATE INDEX album_title ON album (title, price)',
  `CREATE TABLE tag (code varchar(10) NOT NULL PRIMARY KEY, is_new boolean NOT NULL DEFAULT true)`,
  `CREATE TABLE album_tag (album_id int NOT NULL, tag_code varchar(10) NOT NULL, PRIMARY KEY (album_id, tag_code),
    FOREIGN KEY (album_id) REFERENCES album (album_id), FOREIGN KEY (tag_code) REFERENCES tag (code))`,
  `CREATE TABLE invoice_line (invoice_no int NOT NULL, line_no int NOT NULL, album_id int NOT NULL,
    PRIMARY KEY (invoice_no, line_no), FOREIGN KEY (album_id) REFERENCES album (album_id))`,
  `CREATE TABLE refund (id int NOT NULL PRIMARY KEY, invoice_no int NOT NULL, line_no int NOT NULL,
    FOREIGN KEY (invoice_no, line_no) REFERENCES invoice_line (invoice_no, line_no))`,
  `CREATE TABLE employee (id int NOT NULL PRIMARY KEY, reports_to int, password_hash varchar(60), "apiKey" text,
    token_count int, FOREIGN KEY (reports_to) REFERENCES employee (id))`,
  'CREATE TABLE badge (employee_id int NOT NULL PRIMARY KEY, FOREIGN KEY (employee_id) REFERENCES employee (id))',
  'CREATE TABLE session (token varchar(40) NOT NULL PRIMARY KEY, agent text)',
  'CREATE TABLE play_log (album_id int, seconds int, FOREIGN KEY (album_id) REFERENCES album (album_id))',
  "CREATE TABLE country (iso varchar(2) NOT NULL UNIQUE, name varchar(40) DEFAULT 'it''s')",
  'CREATE TABLE box (id int NOT NULL PRIMARY KEY, side int, area int GENERATED ALWAYS AS (side * side) STORED)',
  'CREATE VIEW album_counts AS SELECT artist_id, min(title) AS first_title FROM album GROUP BY artist_id',
  `CREATE TABLE "query" (id int NOT NULL PRIMARY KEY, "constructor" text, "__proto__" text, "2fa" int, "order" int,
    "a b" int, a_b int, "what? $1 :x" int)`,
  'CREATE TABLE "class" (id int NOT NULL PRIMARY KEY, parent_id int, FOREIGN KEY (parent_id) REFERENCES "class" (id))',
  'CREATE TABLE "column" (id int NOT NULL PRIMARY KEY)',
  'CREATE TABLE artist (id int NOT NULL PRIMARY KEY)',
  'CREATE TABLE news (id int NOT NULL PRIMARY KEY)',
  'CREATE TABLE "Straßen_Cafés" (id int NOT NULL PRIMARY KEY, "größe" int)',
  'CREATE TABLE "用户" (id int NOT NULL PRIMARY KEY, "名" text)',
  `CREATE TABLE "o'); --" (id int NOT NULL PRIMARY KEY, "x'\${y}" int)`,
  'CREATE TABLE "a.b" (id int NOT NULL PRIMARY KEY)',
  'CREATE TABLE schema_migrations (version varchar(20) NOT NULL PRIMARY KEY)',
  "INSERT INTO artists (name) VALUES ('Ada'), ('Bo')",
  "INSERT INTO album (title, artist_id, producer_id) VALUES ('Engines', 1, 2), ('Looms', 1, NULL)",
  "INSERT INTO tag (code) VALUES ('jazz')",
  "INSERT INTO album_tag VALUES (1, 'jazz')",
  'INSERT INTO invoice_line VALUES (7, 1, 1), (7, 2, 2)',
  'INSERT INTO refund VALUES (1, 7, 2)',
  "INSERT INTO employee VALUES (1, NULL, 'x', 'y', 5), (2, 1, 'x', 'y', 6)",
  'INSERT INTO badge VALUES (2)',
  "INSERT INTO session VALUES ('s3cret', 'curl')",
  'INSERT INTO play_log VALUES (1, 30), (1, 30)',
  "INSERT INTO country VALUES ('NO', 'Norway')",
  'INSERT INTO box (id, side) VALUES (1, 3)',
  `INSERT INTO "query" VALUES (1, 'c', 'p', 2, 3, 4, 5, 6)`,
  'INSERT INTO "class" VALUES (1, NULL), (2, 1)',
  `INSERT INTO "用户" VALUES (1, '李')`,
  'INSERT INTO "Straßen_Cafés" VALUES (1, 9)',
  `INSERT INTO "o'); --" VALUES (1, 2)`,
];

const quoted = HOSTILE.replaceAll("'", "''");
const patient = "INSERT INTO patient (id, mood, blood) VALUES (1, 'very happy', 'A+')";

const statements = {
  sqlite: [
    ...shared('integer PRIMARY KEY'),
    `CREATE TABLE patient (id int PRIMARY KEY, mood text CHECK (mood IN ('sad', 'very happy')),
      blood text CHECK (blood IN ('A+', 'A-')))`,
    patient,
    `CREATE TABLE loose (id integer PRIMARY KEY, millis integer, seen TIMESTAMP, bare, mixed, artist_id int NOT NULL REFERENCES ARTISTS)`,
    'PRAGMA foreign_keys = OFF',
    `INSERT INTO loose VALUES (1, 1700000000000, '2024-03-01 10:00:00', 1.5, 1, 99), (2, 1, NULL, 2, 'a', 1)`,
    'CREATE VIRTUAL TABLE lyrics USING fts5(body)',
    'CREATE VIEW broken AS SELECT * FROM gone',
  ],
  postgres: [
    ...shared('serial PRIMARY KEY'),
    "CREATE TYPE mood AS ENUM ('sad', 'very happy')",
    "CREATE TYPE blood AS ENUM ('A+', 'A-')",
    "CREATE TABLE patient (id int PRIMARY KEY, mood mood DEFAULT 'sad', blood blood, past mood[], donors blood[])",
    patient,
    `COMMENT ON TABLE album IS '${quoted}'`,
    `COMMENT ON COLUMN album.title IS '${quoted}'`,
    'CREATE DOMAIN email AS varchar(80)',
    'CREATE TYPE pair AS (a int, b int)',
    `CREATE TABLE sample (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), n bigint GENERATED ALWAYS AS IDENTITY,
      mail email, tags text[] DEFAULT '{}', data jsonb DEFAULT '{}', at timestamptz(3) DEFAULT now(), day date,
      span interval, ip inet, cash money, bits varbit(4), raw bytea, letter char(2) COLLATE "C", low int DEFAULT -1,
      spot point, during tsrange, words tsvector, doc xml, ratio real, clock timetz, EXCLUDE USING gist (during WITH &&))`,
    'CREATE INDEX sample_data ON sample USING gin (data)',
    'CREATE INDEX sample_mail ON sample (lower(mail))',
    'CREATE UNIQUE INDEX sample_day ON sample (day) WHERE low > 0',
    'INSERT INTO sample DEFAULT VALUES',
    'CREATE TABLE loose (id int PRIMARY KEY, pair pair, made timestamp DEFAULT CURRENT_TIMESTAMP)',
    'CREATE SCHEMA sales',
    'CREATE TABLE sales.album (id int PRIMARY KEY, album_id bigint REFERENCES album)',
    'INSERT INTO sales.album VALUES (5, 1)',
    'CREATE TABLE event (day date PRIMARY KEY) PARTITION BY RANGE (day)',
    'CREATE TABLE event_rest PARTITION OF event DEFAULT',
    'CREATE MATERIALIZED VIEW broken AS SELECT 1 AS one WITH NO DATA',
  ],
  mysql: [
    ...shared('int AUTO_INCREMENT PRIMARY KEY').map((sql) => sql.replaceAll('"', '`')),
    `CREATE TABLE patient (id int PRIMARY KEY, mood enum('sad', 'very happy') DEFAULT 'sad', blood enum('A+', 'A-'),
      past set('sad', 'glad'))`,
    patient,
    `ALTER TABLE album COMMENT '${quoted.replace('\\', '\\\\')}',
      MODIFY title varchar(160) NOT NULL COMMENT '${quoted.replace('\\', '\\\\')}'`,
    `CREATE TABLE sample (id int unsigned AUTO_INCREMENT PRIMARY KEY, data json, made year, flag bit(1),
      at timestamp(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3), raw varbinary(9), pic blob,
      body text, letter char(1), ratio float, whole decimal(10,0), clock time, spot point, tiny tinyint,
      FULLTEXT KEY sample_words (body), KEY sample_body (body(20)))`,
    'INSERT INTO sample (id) VALUES (4000000000)',
    'CREATE TABLE loose (id int PRIMARY KEY, bits bit(4))',
    "INSERT INTO loose VALUES (1, b'0101')",
    'CREATE TABLE gone (id int)',
    'CREATE VIEW broken AS SELECT * FROM gone',
    'DROP TABLE gone',
  ],
};

/** A database with each kind of table and name that the commands must cope with. */
export async function oddDatabase(database) {
  const fresh = await database.create();
  const dataSource = await new DataSource({ ...fresh.options, replication: undefined }).initialize();
  for (const statement of statements[database.name]) await dataSource.query(statement);
  await dataSource.destroy();
  return fresh;
}
