import type { DataSource } from 'typeorm';

/**
 * Lets the fixtures that all databases share hold on SQL Server. Wormwood calls neither of the methods that this wraps.
 * `columnCollation` is for each text column that names none, where the database itself could not be given it.
 */
export function adjustMssqlDriver({ driver }: DataSource, columnCollation: string | undefined): void {
  const createFullType = driver.createFullType.bind(driver);
  driver.createFullType = (column) => {
    // Babelfish cannot evaluate an enum's CHECK under a collation of its own.
    const isText = /^n?((var)?char|text)$/.test(column.type) && !column.enum;
    const takesCollation = columnCollation && isText && !column.collation;
    return createFullType(column) + (takesCollation ? ` COLLATE ${columnCollation}` : '');
  };

  // TypeORM's `save` drops the fraction of a time, and puts in the milliseconds of the clock.
  const preparePersistentValue = driver.preparePersistentValue.bind(driver);
  driver.preparePersistentValue = (value, column) => {
    const isTime = column.type === 'time' && typeof value === 'string';
    return preparePersistentValue(isTime ? new Date(`1970-01-01T${value}`) : value, column);
  };
}
