import type { Filter } from '@wormwood/core';

/**
 * Makes a rule that no soft delete can widen: a deleted row still counts wherever finding it denies, and no longer
 * counts wherever finding it allows. `allows` says which of the two a true `rule` does.
 */
export function neverWidenedByDeletes(rule: Filter, allows = true): Filter {
  switch (rule.kind) {
    case 'constant':
    case 'null':
    case 'compare':
    case 'instance':
      return rule;
    case 'and':
    case 'or':
      return { kind: rule.kind, parts: rule.parts.map((part) => neverWidenedByDeletes(part, allows)) };
    case 'holds':
      return { kind: 'holds', part: neverWidenedByDeletes(rule.part, allows) };
    case 'not':
      return { kind: 'not', part: neverWidenedByDeletes(rule.part, !allows) };
    case 'exists':
      return { ...rule, filter: neverWidenedByDeletes(rule.filter, allows), withDeleted: !allows };
  }
}
