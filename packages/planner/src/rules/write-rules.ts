import { allows, FALSE, filters, remember, type Filter, type Place, type WriteAction } from '@wormwood/core';
import type { Policy } from './policy';
import type { FieldName, PolicyPart } from './policy-parts';

const writableByPolicy = new WeakMap<Policy, Map<WriteAction, Filter>>();

/** Whether the type, or the embedded class at `prefix`, has a rule for a write. */
export function hasWriteRule(policy: Policy, action: WriteAction, prefix = ''): boolean {
  return policy.protectedClasses.some(
    (each) => each.prefix === prefix && !each.subtype && each.hasRule(action),
  );
}

/** The rows that the caller may create, update or delete. A type with no rule for it has none. */
export function writableRows(policy: Policy, action: WriteAction): Filter {
  const asked = policy.parts.filter(
    ({ protectedClass }) => protectedClass.subtype ?? protectedClass.hasRule(action),
  );
  const byAction = remember(writableByPolicy, policy, () => new Map<WriteAction, Filter>());
  return remember(byAction, action, () =>
    hasWriteRule(policy, action) ? allowedToWrite(policy, asked, action) : FALSE,
  );
}

/** Where the caller may write a part of the embedded object at `prefix`, whose class need have no rule for that. */
export function writableAt(policy: Policy, prefix: string, action: WriteAction): Filter {
  const asked = policy
    .partsAt(prefix)
    .filter(({ protectedClass }) => prefix && protectedClass.hasRule(action));
  return allowedToWrite(policy, asked, action);
}

/** Whether the functions of the embedded class at `prefix` show a field of one row. */
export async function showsEmbedded(
  policy: Policy,
  row: object,
  prefix: string,
  field: FieldName,
  place: Place,
): Promise<boolean> {
  for (const { protectedClass, access } of prefix ? policy.partsAt(prefix) : []) {
    if (protectedClass.subtype && !(row instanceof protectedClass.subtype.target)) continue;
    if (!allows(await access.judge?.(protectedClass.objectIn(row), place), field)) return false;
  }
  return true;
}

function allowedToWrite(policy: Policy, parts: readonly PolicyPart[], action: WriteAction): Filter {
  return filters.and(
    ...parts.map(({ protectedClass, access }) =>
      policy.caller.allowedBy(protectedClass, access.writes?.(action) ?? false),
    ),
  );
}
