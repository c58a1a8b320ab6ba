import { filters, isVisible, TRUE, type Filter, type ProtectedClass, type Source } from '@wormwood/core';
import { isWithin } from '../fields/property-paths';
import { NO_ACCESS, outside, type Caller, type PolicyPart } from './policy-parts';

/** For each property that a declarative rule or `@Visible` may hide, the rows on which it has its value. */
export function propertyMasks(
  source: Source | undefined,
  protectedClasses: readonly ProtectedClass[],
  parts: readonly PolicyPart[],
  caller: Caller,
): Map<string, Filter> {
  const masks = new Map<string, Filter>();
  const relations = [...(source?.relations.keys() ?? [])];
  const narrow = (path: string, mask: Filter): void =>
    void masks.set(path, filters.and(masks.get(path) ?? TRUE, mask));
  const hide = (path: string, mask: Filter): void => {
    narrow(path, mask);
    for (const inner of relations) if (inner !== path && isWithin(inner, path)) narrow(inner, mask);
  };
  for (const { protectedClass, access } of parts) {
    const { prefix } = protectedClass;
    for (const [property, conditions] of access.fields)
      hide(prefix + property, caller.allowedBy(protectedClass, conditions));
    // An embedded object that its class hides is null with no error, so its values are masked and not its field.
    const shown = prefix && access !== NO_ACCESS ? caller.allowedBy(protectedClass, access.rows) : TRUE;
    for (const path of shown === TRUE ? [] : [...(source?.columns.keys() ?? []), ...relations])
      if (path.startsWith(prefix)) narrow(path, shown);
  }
  // The base type keeps a field that a subtype removes, so that subtype's rows have no value for it.
  for (const protectedClass of protectedClasses) {
    for (const [property, rules] of protectedClass.subtype ? protectedClass.visibleFields : [])
      if (!isVisible(rules, caller.execution))
        hide(protectedClass.prefix + property, outside(protectedClass));
  }
  return masks;
}
