import { sameTable, shownName, type StoredType, type Table } from '../catalog/catalog';
import type { Entity, Link, Model, Property } from './model';
import { memberName, Namespace, plural, singular, typeName, wordsOf } from './names';
import { addManyToMany, addToOneRelations, columnWords, inheritFromTargets } from './relations';
import { looksSecret } from './secrets';
import { isJunction, isServed, keyOf, servedTables } from './served-tables';
import { markSecretsInViews } from './view-secrets';

const SCHEMA_TYPES = new Set(
  `Query Mutation Subscription Node PageInfo String Boolean Int Float Decimal BigInt DateTime NaiveDateTime Date Time
   Bytes Coordinates`.split(/\s+/),
);

// What an entity's file imports or may soon import, and the globals that it or its compiled form relies on.
const CODE_NAMES = new Set(
  `Entity ViewEntity Column PrimaryColumn PrimaryGeneratedColumn Index Unique Check Exclusion Relation JoinColumn
   JoinTable OneToOne OneToMany ManyToOne ManyToMany DataSource ObjectType Field Expose List Connection Resolver
   Authorize Crud ApiResolver Object Array Number Function Buffer Promise Reflect Symbol Error TypeError`.split(
    /\s+/,
  ),
);

function entityOf(table: Table, types: Namespace, classes: Namespace): Entity {
  const words = wordsOf(table.name);
  const schema = wordsOf(table.schema ?? '');
  const candidates = [singular(words), [...schema, ...singular(words)], [...schema, ...words]];
  const nameOf = (noun: readonly string[]): string =>
    typeName(SCHEMA_TYPES.has(typeName(noun)) ? [...noun, 'row'] : noun);
  const name = types.claim(...candidates.map(nameOf));
  const one = candidates.find((noun) => noun.length > 0 && nameOf(noun) === name) ?? wordsOf(name);
  const properties = table.columns.filter(isServed).map((column) => ({
    name: '',
    column,
    stored: column.stored as StoredType,
    exceedsInt: Boolean(column.exceedsInt),
    isSecret: looksSecret(column, table.name),
  }));
  return {
    table,
    one,
    many: plural(one),
    typeName: name,
    className: classes.claim(CODE_NAMES.has(name) ? `${name}Row` : name),
    properties,
    key: propertiesOf({ properties }, keyOf(table)),
    relations: [],
    members: new Namespace(),
  };
}

function propertiesOf({ properties }: Pick<Entity, 'properties'>, columns: readonly string[]): Property[] {
  return columns.map((name) => properties.find(({ column }) => column.name === name) as Property);
}

function linksOf({ foreignKeys, columns }: Table, entities: readonly Entity[]): Link[] {
  const placeOf = ({ key }: Link): number => columns.findIndex(({ name }) => name === key.columns.at(-1));
  return foreignKeys
    .map((key) => {
      const target = entities.find(({ table }) => sameTable(table, key.target)) as Entity;
      return { key, target, targetProperties: propertiesOf(target, key.targetColumns) };
    })
    .sort((a, b) => placeOf(a) - placeOf(b));
}

/** Who gets a name that two tables want: the connection's own schema, and then the one that needs no change. */
function precedenceOf({ schema, name, isView }: Table): number {
  const isPlural = singular(wordsOf(name)).join() !== wordsOf(name).join();
  return (schema === undefined ? 0 : 4) + (isView ? 2 : 0) + (isPlural ? 1 : 0);
}

export function buildModel(catalog: readonly Table[]): Model {
  const { tables, omissions } = servedTables(catalog);
  const junctions = tables.filter((table) => isJunction(table, tables));
  const [types, classes] = [new Namespace(), new Namespace()];
  const entities = tables
    .filter((table) => !junctions.includes(table))
    .sort((a, b) => precedenceOf(a) - precedenceOf(b))
    .map((table) => entityOf(table, types, classes))
    .sort((a, b) => a.className.localeCompare(b.className, 'en'));

  const links = new Map(entities.map((entity) => [entity, linksOf(entity.table, entities)]));
  inheritFromTargets(links);
  markSecretsInViews(entities);
  for (const [{ properties, members }, own] of links)
    for (const property of properties)
      property.name = members.claim(memberName(columnWords(property.column.name, own)));
  const inverses = [...links].map(([entity, own]) => addToOneRelations(entity, own));
  for (const addInverses of inverses) addInverses();
  for (const junction of junctions) addManyToMany(junction, ...(linksOf(junction, entities) as [Link, Link]));

  const secrets = entities.flatMap(({ table, properties }) =>
    properties
      .filter(({ isSecret }) => isSecret)
      .map(({ column }) => ({
        what: shownName(table, column.name),
        why: 'it looks like a secret, so it has no @Field',
      })),
  );
  return { entities, omissions: [...secrets, ...omissions] };
}
