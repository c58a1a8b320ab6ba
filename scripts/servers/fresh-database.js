const { randomBytes } = require('node:crypto');

const postgres = {
  async execute(url, sql) {
    const { Client } = require('pg');
    const client = new Client({ connectionString: url });
    await client.connect();
    await client.query(sql).finally(() => client.end());
  },
  async create(url, name, binary) {
    const locale = binary ? " TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C.UTF-8'" : '';
    await this.execute(url, `CREATE DATABASE ${name}${locale}`);
    return 'postgres';
  },
  drop: (name) => `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`,
};

const mysql = {
  async execute(url, sql) {
    const connection = await require('mysql2/promise').createConnection(url);
    const [rows] = await connection.query(sql).finally(() => connection.end());
    return rows;
  },
  async create(url, name, binary) {
    const [{ version }] = await this.execute(url, 'SELECT VERSION() AS version');
    const isMariadb = version.includes('MariaDB');
    const collation = isMariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
    await this.execute(url, `CREATE DATABASE ${name}${binary ? ` COLLATE ${collation}` : ''}`);
    return isMariadb ? 'mariadb' : 'mysql';
  },
  drop: (name) => `DROP DATABASE IF EXISTS ${name}`,
};

// Not its UTF8 form, which refuses ntext, the type of TypeORM's simple-json and simple-array.
const MSSQL_BINARY = 'Latin1_General_100_BIN2';

const mssql = {
  async execute(url, sql) {
    const { ConnectionPool } = require('mssql');
    const { hostname, port, username, password } = new URL(url);
    const pool = await new ConnectionPool({
      server: hostname,
      port: Number(port || 1433),
      user: decodeURIComponent(username),
      password: decodeURIComponent(password),
      options: { trustServerCertificate: true },
    }).connect();
    const { recordset } = await pool.batch(sql).finally(() => pool.close());
    return recordset;
  },
  async create(url, name, binary) {
    const collation = binary && !(await isBabelfish(url)) ? ` COLLATE ${MSSQL_BINARY}` : '';
    await this.execute(url, `CREATE DATABASE ${name}${collation}`);
    return 'mssql';
  },
  async drop(name, url) {
    const alone = `ALTER DATABASE ${name} SET SINGLE_USER WITH ROLLBACK IMMEDIATE;`;
    return `${(await isBabelfish(url)) ? '' : alone} DROP DATABASE ${name}`;
  },
};

const mssqlVersions = new Map();

/** Babelfish speaks SQL Server's protocol from PostgreSQL. It has one collation for all databases, and no SINGLE_USER. */
async function isBabelfish(url) {
  if (!mssqlVersions.has(url))
    mssqlVersions.set(url, await mssql.execute(url, 'SELECT @@VERSION AS version'));
  return mssqlVersions.get(url)[0].version.includes('Babelfish');
}

/** Creates an empty, uniquely named database on a running server. */
async function createDatabase(serverName, serverUrl, { collation = 'binary' } = {}) {
  const server = { postgres, mysql, mssql }[serverName];
  const name = `wormwood_${randomBytes(6).toString('hex')}`;
  const type = await server.create(serverUrl, name, collation === 'binary');
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  const drop = async () => void (await server.execute(serverUrl, await server.drop(name, serverUrl)));
  const lacksCollation = server === mssql && collation === 'binary' && (await isBabelfish(serverUrl));
  return { url: url.href, type, drop, columnCollation: lacksCollation ? MSSQL_BINARY : undefined };
}

module.exports = { createDatabase };
