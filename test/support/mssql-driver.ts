import type { DataSource } from 'typeorm';

/**
 * Lets the fixtures that all databases share hold on SQL Server. Wormwood calls neither of the methods that this wraps.
 * `columnCollation` is for each text column that names none, where the database itself could not be given it.
 */
export function adjustMssqlDriver(dataSource: DataSource, columnCollation: string | undefined): void {
  const { driver } = dataSource;
  // Babelfish cannot check a foreign key between columns that name a collation.
  const isLinked = (name: string) =>
    dataSource.entityMetadatas
      .flatMap(({ foreignKeys }) => foreignKeys)
      .some((key) => [...key.columnNames, ...key.referencedColumnNames].includes(name));
  const createFullType = driver.createFullType.bind(driver);
  driver.createFullType = (column) => {
    const isText = /^n?((var)?char|text)$/.test(column.type);
    const takesCollation = columnCollation && isText && !column.collation && !isLinked(column.name);
    return createFullType(column) + (takesCollation ? ` COLLATE ${columnCollation}` : '');
  };

  // TypeORM's `save` drops the fraction of a time, and puts in the milliseconds of the clock.
  const preparePersistentValue = driver.preparePersistentValue.bind(driver);
  driver.preparePersistentValue = (value, column) => {
    const isTime = column.type === 'time' && typeof value === 'string';
    return preparePersistentValue(isTime ? new Date(`1970-01-01T${value}`) : value, column);
  };
}
