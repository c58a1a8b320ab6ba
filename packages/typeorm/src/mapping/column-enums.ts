import { enumType, pascalCase, remember, type EnumType } from '@wormwood/core';
import { getMetadataArgsStorage } from 'typeorm';
import type { ColumnMetadata } from './stored-type';

export function constantCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/\W+/g, '_')
    .replace(/^(?=\d)/, '_')
    .toUpperCase();
}

// A database takes names that GraphQL does not, such as `2fa_kind` or `état`.
function typeName(words: string): string {
  return pascalCase(words)
    .normalize('NFKD')
    .replace(/\W/g, '')
    .replace(/^(?=\d|$)/, 'Enum');
}

// Entity metadata keeps only an enum's values; the keys of a TypeScript enum are in the decorator's arguments.
function keysByValue({ target, propertyName }: ColumnMetadata): Map<unknown, string> {
  const given = getMetadataArgsStorage().columns.find(
    (args) => args.target === target && args.propertyName === propertyName,
  )?.options.enum;
  const entries = Array.isArray(given) ? [] : Object.entries(given ?? {});
  return new Map(entries.filter(([key]) => Number.isNaN(Number(key))).map(([key, value]) => [value, key]));
}

/** Makes the GraphQL enum of each enum column. Columns with the same name and values share one. */
export class ColumnEnums {
  readonly #made = new Map<string, EnumType>();

  /** Undefined where the values give no distinct GraphQL names. */
  of(metadata: ColumnMetadata): EnumType | undefined {
    const owner = typeof metadata.target === 'function' ? metadata.target.name : metadata.entityMetadata.name;
    const name = typeName(metadata.enumName ?? `${owner} ${metadata.propertyName}`);
    const keys = keysByValue(metadata);
    const members = metadata.enum ?? [];
    const values = Object.fromEntries(
      members.map((value) => [constantCase(keys.get(value) ?? String(value)), value]),
    );
    const names = Object.keys(values);
    if (names.length === 0 || names.length !== members.length || names.some((each) => /^(__|_?$)/.test(each)))
      return undefined;
    return remember(this.#made, name + JSON.stringify(values), () => ({
      ...enumType({ name, values }),
      generated: true,
    }));
  }
}
