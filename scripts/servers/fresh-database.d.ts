/** Creates an empty, uniquely named database on a running server. `type` is TypeORM's name for it. */
export function createDatabase(
  serverName: 'postgres' | 'mysql' | 'mssql',
  serverUrl: string,
  options?: { collation?: 'binary' | 'default' },
): Promise<{
  url: string;
  type: 'postgres' | 'mysql' | 'mariadb' | 'mssql';
  drop(): Promise<void>;
  /** The collation that was asked for, where only a column can have it. */
  columnCollation?: string;
}>;
