import {
  FALSE,
  filters,
  relationTotalOf,
  TRUE,
  type Column,
  type FieldModel,
  type Filter,
  type ObjectModel,
} from '@wormwood/core';
import { ownPathsOf, type CallerView, type Engine } from '@wormwood/planner';

/** One way in which a subscriber could notice an update. */
export interface Sign {
  /** The field of the row's type that shows it. Absent where the row itself has come into view. */
  readonly field?: FieldModel;
  readonly where: Filter;
}

interface Asker {
  readonly view: CallerView;
  readonly model: ObjectModel;
  readonly changed: readonly string[];
}

function touches(changed: readonly string[], property: string): boolean {
  return changed.some((each) => each === property || each.startsWith(`${property}.`));
}

/** The property whose change may change a column. For a total, that is its relation. */
function propertyOf(column: Column): string {
  return (relationTotalOf(column)?.relation ?? column).property;
}

/** Where a field, of the object at `prefix`, shows one of the changed properties. */
function showing(asker: Asker, field: FieldModel, prefix = ''): Filter {
  const { view, model, changed } = asker;
  const policy = view.policy(model);
  const path = prefix + field.property;
  if (field.embedded) {
    const inner = touches(changed, path) ? [...(field.type.named as ObjectModel).fields.values()] : [];
    const parts = filters.or(...inner.map((each) => showing(asker, each, `${path}.`)));
    return parts === FALSE ? FALSE : filters.and(policy.whereShown(field, prefix), parts);
  }
  if (touches(changed, path)) return policy.whereShown(field, prefix);
  const computed = view.fields.computed.of(field);
  if (computed) {
    // A property that is a field shows its own change.
    const masks = ownPathsOf(computed)
      .filter((each) => touches(changed, each))
      .filter((each) => !field.computedFrom?.some(({ property }) => touches([each], property)))
      .map((each) => policy.maskAlong(each, { hiding: ['refuses', 'depends'] }));
    return masks.length === 0 ? FALSE : filters.and(policy.whereShown(field), filters.or(...masks));
  }
  // Code finds null in place of a column that a rule hides.
  const needed = (field.needs ?? []).filter((property) => touches(changed, prefix + property));
  const masks = needed.map((property) => policy.masks.get(prefix + property) ?? TRUE);
  return masks.length === 0 ? FALSE : filters.and(policy.whereShown(field, prefix), filters.or(...masks));
}

/**
 * True wherever `rule` may have held before the update; with `wanted` false, only where it surely did.
 * All that is known of a changed column's old value is that it was not the present one.
 */
function mayHaveHeld(rule: Filter, changed: readonly string[], wanted = true): Filter {
  const afterChange = (isEquality: boolean): Filter =>
    !wanted ? FALSE : isEquality ? filters.not(filters.holds(rule)) : TRUE;
  switch (rule.kind) {
    case 'and':
    case 'or':
      return filters[rule.kind](...rule.parts.map((part) => mayHaveHeld(part, changed, wanted)));
    case 'not':
      return filters.not(mayHaveHeld(rule.part, changed, !wanted));
    case 'holds':
      return filters.holds(mayHaveHeld(rule.part, changed, wanted));
    case 'null':
    case 'compare':
      return changed.includes(propertyOf(rule.column))
        ? afterChange(!rule.column.total && (rule.kind === 'null' || rule.name === '_eq'))
        : rule;
    case 'exists': {
      const { relation, filter } = rule;
      const namesOneRow = filter.kind === 'compare' && filter.name === '_eq' && filter.column.unique;
      return changed.includes(relation.property) ? afterChange(!relation.many && namesOneRow) : rule;
    }
    default:
      return rule;
  }
}

/** The ways in which a subscriber could notice an update. Where none holds, it changed only what is hidden from them. */
export function signsOf(
  engine: Engine,
  view: CallerView,
  model: ObjectModel,
  changed: readonly string[],
  unseenMoves: readonly string[] = [],
): Sign[] {
  const noticeable = changed.filter((each) => !unseenMoves.some((property) => touches([each], property)));
  const { models } = engine.build.runtime;
  const subtypes = engine.subtypesOf(model).filter((each) => models.get(each.name) === each);
  const shown = [model, ...subtypes].flatMap((type) => {
    const applies: Filter = type === model || !type.source ? TRUE : { kind: 'instance', source: type.source };
    const fields = [...type.fields.values()].filter(({ name }) => type === model || !model.fields.has(name));
    return fields.map((field) => ({
      field,
      where: filters.and(applies, showing({ view, model, changed: noticeable }, field)),
    }));
  });
  const { rows } = view.policy(model);
  const appeared = {
    where: mentions(rows, changed) ? filters.not(filters.holds(mayHaveHeld(rows, changed))) : FALSE,
  };
  return [...shown, appeared].filter(({ where }) => where !== FALSE);
}

function mentions(rule: Filter, changed: readonly string[]): boolean {
  if ('parts' in rule) return rule.parts.some((part) => mentions(part, changed));
  if ('part' in rule) return mentions(rule.part, changed);
  if ('column' in rule) return changed.includes(propertyOf(rule.column));
  return 'relation' in rule && changed.includes(rule.relation.property);
}
