import type { DataSource } from 'typeorm';
import type { Link, Mapping, Table } from './mappings';
import type { Model } from './model';

/** What the tables hold, in lines such as `3 link0 5`, read with SQL that owes nothing to Wormwood. */
export class Tables {
  constructor(
    private readonly dataSource: DataSource,
    private readonly mapping: Mapping,
  ) {}

  /** Each row, whether it is soft-deleted, each link, and each ancestor that a tree notes. */
  async structure(): Promise<string[]> {
    const lines: string[] = [];
    for (const table of this.mapping.tables) {
      for (const row of await this.#all(table))
        lines.push(`${row.serial} ${table.name}${row.deletedAt ? ' deleted' : ''}`);
      if (table.tree) lines.push(...(await this.#pairs('beneath', this.#ancestry(table))));
    }
    for (const link of this.mapping.links) lines.push(...(await this.#pairs(link.name, this.#linking(link))));
    return lines.sort();
  }

  /** Each row's keys and values as the driver gives them, by serial. */
  async values(): Promise<Map<number, object>> {
    const found = new Map<number, object>();
    for (const table of this.mapping.tables) {
      const { columns } = this.dataSource.getMetadata(table.entity);
      const own = columns.filter((column) => !column.isVirtual && !column.isDeleteDate && !column.isVersion);
      for (const row of await this.#all(table))
        found.set(
          row.serial,
          own.map(({ databaseName }) => row[databaseName]),
        );
    }
    return found;
  }

  #name(name: string) {
    return this.dataSource.driver.escape(name);
  }

  #table({ entity }: Table) {
    return this.#name(this.dataSource.getMetadata(entity).tableName);
  }

  #all(table: Table): Promise<any[]> {
    return this.dataSource.query(`SELECT * FROM ${this.#table(table)}`);
  }

  async #pairs(word: string, from: string): Promise<string[]> {
    const rows = await this.dataSource.query(`SELECT a.serial AS x, b.serial AS y FROM ${from}`);
    return rows.map(({ x, y }) => `${x} ${word} ${y}`);
  }

  #on(columns: any[], holder: string, target: string) {
    return columns
      .map(
        (column) =>
          `${holder}.${this.#name(column.databaseName)} = ${target}.${this.#name(column.referencedColumn.databaseName)}`,
      )
      .join(' AND ');
  }

  // From the junction outwards, so that a row of it that has lost an end shows.
  #through(junction: string, near: any[], far: any[], from: Table, to: Table) {
    return `${this.#name(junction)} j LEFT JOIN ${this.#table(from)} a ON ${this.#on(near, 'j', 'a')} LEFT JOIN ${this.#table(to)} b ON ${this.#on(far, 'j', 'b')}`;
  }

  #linking({ from, to, name, isEmbedded }: Link) {
    const { joinColumns, inverseJoinColumns, junctionEntityMetadata } = this.dataSource
      .getMetadata(from.entity)
      .findRelationWithPropertyPath(isEmbedded ? `extra.${name}` : name)!;
    return junctionEntityMetadata
      ? this.#through(junctionEntityMetadata.tableName, joinColumns, inverseJoinColumns, from, to)
      : `${this.#table(from)} a JOIN ${this.#table(to)} b ON ${this.#on(joinColumns, 'a', 'b')}`;
  }

  #ancestry(table: Table) {
    const closure = this.dataSource.getMetadata(table.entity).closureJunctionTable;
    if (table.tree === 'closure-table')
      return this.#through(
        closure.tableName,
        closure.descendantColumns,
        closure.ancestorColumns,
        table,
        table,
      );
    const prefix = this.dataSource.options.type === 'mssql' ? "b.mpath + '%'" : "concat(b.mpath, '%')";
    const on =
      table.tree === 'nested-set' ? 'a.nsleft BETWEEN b.nsleft AND b.nsright' : `a.mpath LIKE ${prefix}`;
    return `${this.#table(table)} a JOIN ${this.#table(table)} b ON ${on}`;
  }
}

/** The lines that `structure` must give. */
export function expectedStructure(model: Model): string[] {
  return model.rows
    .flatMap((row) => [
      `${row.serial} ${row.table.name}${row.deletedBy ? ' deleted' : ''}`,
      ...Object.entries(row.links).flatMap(([name, serials]) =>
        serials.map((serial) => `${row.serial} ${name} ${serial}`),
      ),
      ...(row.table.tree ? model.ancestors(row).map(({ serial }) => `${row.serial} beneath ${serial}`) : []),
    ])
    .sort();
}
