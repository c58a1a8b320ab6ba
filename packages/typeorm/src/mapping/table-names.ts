import type { DataSource, EntityMetadata } from 'typeorm';

/** An entity's table as a statement names it, with any database and schema. */
export function quotedTable({ driver }: DataSource, { tablePath }: EntityMetadata): string {
  return tablePath
    .split('.')
    .map((part) => part && driver.escape(part))
    .join('.');
}
