import { lowerFirst } from '@wormwood/core';
import { sameColumns, type Index } from '../catalog/catalog';
import type { Entity, Model } from '../model/model';
import { memberName, Namespace } from '../model/names';
import { columnMember, descriptionOf } from './column-members';
import {
  Arrow,
  decorator,
  isApiDecorator,
  options,
  type Declaration,
  type Decorator,
  type Member,
} from './declaration';
import { relationMember, type TableOptions } from './relation-members';

export interface Declarations {
  readonly entities: readonly Declaration[];
  readonly resolver: Declaration;
}

function indexDecorators({ name, columns, unique, kind, where }: Index, { properties }: Entity): Decorator[] {
  const names = columns.map((part) => properties.find(({ column }) => column.name === part)?.name);
  const isDescribed = kind !== 'special' && !names.includes(undefined);
  if (kind === 'implied' || (!name && (names.length === 1 || !isDescribed))) return [];
  if (!isDescribed) return [decorator('Index', name, { synchronize: false })];
  if (kind === 'constraint') return [decorator('Unique', name, names)];
  const given = options({ unique: unique || undefined, where, ...(kind !== 'plain' && { [kind]: true }) });
  return [decorator('Index', name, names, given)];
}

/** Whether the entity is known to lack something of its table, which TypeORM would then drop or add. */
function isPartial({ table, key, properties }: Entity): boolean {
  const keyColumns = key.map(({ column }) => column.name);
  return (
    properties.length < table.columns.length ||
    table.columns.some(({ isComputed }) => isComputed) ||
    !sameColumns(keyColumns, table.primaryKey)
  );
}

function isLeftAlone(entity: Entity, tables: TableOptions): boolean {
  return entity.key.length > 0 && (isPartial(entity) || tables.wouldAlter(entity.table));
}

function tableDecorators(entity: Entity, tables: TableOptions): Decorator[] {
  const { table } = entity;
  const place = tables.placeOf(table);
  if (entity.key.length === 0)
    return [decorator('ViewEntity', table.name, options({ ...place, synchronize: false }))];
  const synchronize = isLeftAlone(entity, tables) ? false : undefined;
  return [
    decorator('Entity', table.name, options({ ...place, comment: table.comment, synchronize })),
    ...table.indexes.flatMap((index) => indexDecorators(index, entity)),
    ...table.checks.map(({ name, expression }) => decorator('Check', name, expression)),
    ...table.exclusions.map(({ name, expression }) => decorator('Exclusion', name, expression)),
  ];
}

function commentOn(entity: Entity, tables: TableOptions): string | undefined {
  if (entity.key.length === 0 && !entity.table.isView)
    return 'The table has no key, so it is read as a view is.';
  return isLeftAlone(entity, tables)
    ? 'TypeORM cannot describe this table exactly, so `synchronize: false` keeps it from altering it.'
    : undefined;
}

// A cursor holds its row's key, so a key that is a secret gets neither a connection nor a lookup.
function hasPublicKey({ key }: Entity): boolean {
  return key.length > 0 && key.every(({ isSecret }) => !isSecret);
}

function hasLookup(entity: Entity): boolean {
  const [first, ...others] = entity.key;
  return (
    hasPublicKey(entity) &&
    others.length === 0 &&
    !first?.stored.array &&
    !first?.stored.type.startsWith('json')
  );
}

function entityDeclaration(entity: Entity, tables: TableOptions, queries: Namespace): Declaration {
  const { table, key, className, typeName, properties, relations } = entity;
  const lookup = hasLookup(entity) ? queries.claim(memberName(entity.one)) : undefined;
  const expose = lookup && decorator('Expose', lookup === lowerFirst(typeName) ? undefined : { as: lookup });
  const type = options({
    name: typeName === className ? undefined : typeName,
    description: descriptionOf(table),
  });
  const toOneFirst = [...relations].sort(
    (a, b) => Number(a.kind.endsWith('Many')) - Number(b.kind.endsWith('Many')),
  );
  return {
    name: className,
    comment: commentOn(entity, tables),
    decorators: [...tableDecorators(entity, tables), decorator('ObjectType', type)],
    members: [
      ...properties.map((property) =>
        columnMember(entity, property, (property === key[0] && expose) || undefined),
      ),
      ...toOneFirst.map((relation) => relationMember(entity, relation, tables)),
    ],
  };
}

function queriesOf(entity: Entity, queries: Namespace): Member[] {
  const type = new Arrow('entity', entity.className);
  const name = queries.claim(memberName(entity.many), memberName([...entity.one, 'list']));
  const list = {
    name,
    type: { entity: entity.className, many: true },
    decorators: [decorator('List', type)],
  };
  if (!hasPublicKey(entity)) return [list];
  return [
    list,
    {
      name: queries.claim(`${name}Connection`),
      type: 'unknown',
      decorators: [decorator('Connection', type)],
    },
  ];
}

function without(refused: ReadonlySet<string>, declaration: Declaration): Declaration {
  const members = declaration.members.map((member) =>
    refused.has(`${declaration.name}.${member.name}`)
      ? { ...member, decorators: member.decorators.filter(({ name }) => !isApiDecorator(name)) }
      : member,
  );
  return { ...declaration, members: members.filter(({ decorators }) => decorators.length > 0) };
}

/** `refused` names the members, as `Class.property`, that are to be no part of the schema. */
export function declare(
  { entities }: Model,
  tables: TableOptions,
  refused: ReadonlySet<string>,
): Declarations {
  const queries = new Namespace();
  const members = entities.flatMap((entity) => queriesOf(entity, queries));
  return {
    entities: entities.map((entity) => without(refused, entityDeclaration(entity, tables, queries))),
    resolver: without(refused, { name: 'ApiResolver', decorators: [decorator('Resolver')], members }),
  };
}
