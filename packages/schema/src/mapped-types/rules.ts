import { roleOf, type AuthorizeDefinition, type Class, type ClassDefinition } from '@wormwood/core';
import { contributorsOf, membersOf } from '../builder/members';

/** A rule of `source`, as it holds for a mapped type that has some of its fields, and perhaps those of others. */
export function mappedRule(
  definition: AuthorizeDefinition,
  source: Class,
  { members }: ClassDefinition,
): AuthorizeDefinition {
  const { rule, exempt = [] } = definition;
  const own = new Set(membersOf(contributorsOf(source)).map(({ property }) => property));
  if (typeof rule === 'function') {
    const ofOthers = [...members.keys()].filter((property) => !own.has(property));
    return { ...definition, exempt: [...exempt, ...ofOthers] };
  }

  const isOfRows = definition.isOfRows ?? Boolean(roleOf(source, 'object') && !roleOf(source, 'input'));
  // A misspelt name stays, so that the build reports it. An entity's rules may name columns that are no fields.
  const stays = (property: string): boolean => members.has(property) || !(own.has(property) || isOfRows);
  const kept = <Rule>(rules: Readonly<Record<string, Rule>>): Record<string, Rule> =>
    Object.fromEntries(Object.entries(rules).filter(([property]) => stays(property)));
  const { fields, set } = rule;
  return {
    ...definition,
    isOfRows,
    rule: { ...rule, ...(fields && { fields: kept(fields) }), ...(set && { set: kept(set) }) },
  };
}
