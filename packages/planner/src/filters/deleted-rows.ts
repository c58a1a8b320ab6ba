import { filters, relationTotalOf, type Column, type Filter, type RelationTotal } from '@wormwood/core';

function readsSoftDeletes(filter: Filter): boolean {
  if ('parts' in filter) return filter.parts.some(readsSoftDeletes);
  if ('part' in filter) return readsSoftDeletes(filter.part);
  const related = 'column' in filter ? relationTotalOf(filter.column) : filter.kind === 'exists' && filter;
  return Boolean(related && (related.relation.target.softDeletes || readsSoftDeletes(related.filter)));
}

/**
 * Makes a rule that no soft delete can widen: a deleted row still counts wherever finding it denies, and no longer
 * counts wherever finding it allows. `allows` says which of the two a true `rule` does.
 */
export function neverWidenedByDeletes(
  rule: Filter,
  columnOf: (total: RelationTotal) => Column,
  allows = true,
): Filter {
  const within = (part: Filter, wanted = allows): Filter => neverWidenedByDeletes(part, columnOf, wanted);
  switch (rule.kind) {
    case 'constant':
    case 'instance':
      return rule;
    case 'null':
    case 'compare': {
      const total = relationTotalOf(rule.column);
      if (!total || !readsSoftDeletes(rule)) return rule;
      // A row may move a total either way, so the rule must allow both with the deleted rows and without them.
      const over = (withDeleted: boolean): Filter => ({
        ...rule,
        column: columnOf({ ...total, withDeleted, filter: within(total.filter, !withDeleted) }),
      });
      return filters[allows ? 'and' : 'or'](over(false), over(true));
    }
    case 'and':
    case 'or':
      return { kind: rule.kind, parts: rule.parts.map((part) => within(part)) };
    case 'holds':
      return { kind: 'holds', part: within(rule.part) };
    case 'not':
      return { kind: 'not', part: within(rule.part, !allows) };
    case 'exists':
      return { ...rule, filter: within(rule.filter), withDeleted: !allows };
  }
}
