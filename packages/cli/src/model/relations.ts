import { sameColumns, uniqueKeysOf, type Table } from '../catalog/catalog';
import type { Entity, Link, Property } from './model';
import { memberName, plural, singular, wordsOf } from './names';

const KEY_WORDS = ['id', 'uuid', 'key', 'fk', 'code', 'no', 'ref'];

/** What a key calls its target: `album` for `album_id`, `id_album` or `album`. */
function roleOf({ key, target }: Link): readonly string[] {
  // The other columns of a composite key, such as the tenant's, have the same name at both ends.
  const own = key.columns.filter((name, place) => name !== key.targetColumns[place]);
  if (key.columns.length > 1 && own.length !== 1) return target.one;
  const column = own[0] ?? key.columns[0] ?? '';
  const words = wordsOf(column);
  const ending = wordsOf(key.targetColumns[key.columns.indexOf(column)] ?? '').at(-1);
  const isKeyWord = (word = ''): boolean => KEY_WORDS.includes(word);
  if (isKeyWord(words.at(-1)) || words.at(-1) === ending)
    return words.length > 1 ? words.slice(0, -1) : target.one;
  if (isKeyWord(words[0])) return words.slice(1);
  return words.length === 0 || words.join('') === `${target.one.join('')}id` ? target.one : words;
}

function isNamedAfterTarget(link: Link): boolean {
  const { one, table } = link.target;
  return [one, singular(wordsOf(table.name))].map(memberName).includes(memberName(roleOf(link)));
}

/** A column such as `reports_to` leaves its name to the relation, and becomes `reportsToId`. */
export function columnWords(column: string, links: readonly Link[]): string[] {
  const words = wordsOf(column);
  const link = links.find(
    (each) => sameColumns(each.key.columns, [column]) && roleOf(each).join() === words.join(),
  );
  return link ? [...words, wordsOf(link.key.targetColumns[0] ?? '').at(-1) ?? 'id'] : words;
}

function inverseNames(entity: Entity, link: Link, isUnique: boolean, links: readonly Link[]): string[] {
  const role = roleOf(link);
  const noun = isUnique ? entity.one : entity.many;
  const long = memberName([...noun, 'by', ...role]);
  if (link.target === entity) return role.join() === 'parent' && !isUnique ? ['children', long] : [long];
  const isOnly = links.every((other) => other === link || other.target !== link.target);
  return isOnly || isNamedAfterTarget(link) ? [memberName(noun), long] : [long];
}

/** Gives an entity a to-one relation for each of its keys. The result adds their inverses, whose names come second. */
export function addToOneRelations(entity: Entity, links: readonly Link[]): () => void {
  const names = links.map((link) =>
    entity.members.claim(
      memberName(roleOf(link)),
      memberName([...link.target.one, 'by', ...link.key.columns.flatMap(wordsOf)]),
    ),
  );
  return () =>
    links.forEach((link, place) => {
      const { target, key } = link;
      const name = names[place] as string;
      const isUnique = uniqueKeysOf(entity.table).some((unique) => sameColumns(unique, key.columns));
      const inverse = target.members.claim(...inverseNames(entity, link, isUnique, links));
      entity.relations.push({ kind: isUnique ? 'OneToOne' : 'ManyToOne', name, target, inverse, link });
      target.relations.push({
        kind: isUnique ? 'OneToOne' : 'OneToMany',
        name: inverse,
        target: entity,
        inverse: name,
      });
    });
}

export function addManyToMany(table: Table, near: Link, far: Link): void {
  const claim = (from: Link, to: Link): string => {
    const many = isNamedAfterTarget(to) ? to.target.many : plural(roleOf(to));
    const long = memberName([...many, 'by', ...wordsOf(table.name)]);
    // `users` would say nothing on a user.
    const isVague = from.target === to.target && isNamedAfterTarget(to);
    return from.target.members.claim(...(isVague ? [] : [memberName(many)]), long);
  };
  const [name, inverse] = [claim(near, far), claim(far, near)];
  const kind = 'ManyToMany';
  near.target.relations.push({
    kind,
    name,
    target: far.target,
    inverse,
    link: near,
    junction: { table, far },
  });
  far.target.relations.push({ kind, name: inverse, target: near.target, inverse: name, link: far });
}

/** Makes each foreign key's column like the one that it refers to, through any chain of keys. */
export function inheritFromTargets(links: ReadonlyMap<Entity, readonly Link[]>): void {
  const targets = new Map<Property, Property>();
  for (const [{ properties }, own] of links) {
    for (const property of properties) {
      const { name } = property.column;
      const link = own.find(({ key }) => key.columns.includes(name));
      if (link) targets.set(property, link.targetProperties[link.key.columns.indexOf(name)] as Property);
    }
  }
  for (const property of targets.keys()) {
    const chain = new Set([property]);
    for (const each of chain) chain.add(targets.get(each) ?? each);
    const origin = [...chain].at(-1) as Property;
    if (origin.stored.type !== property.stored.type) property.stored = origin.stored;
    property.exceedsInt = origin.exceedsInt;
    // `token_id` only points at a secret's row, while a key that is itself a token repeats the secret.
    property.isSecret = origin.isSecret;
  }
}
