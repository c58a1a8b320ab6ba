import {
  AUTHORIZE,
  guardMarks,
  guardsNothing,
  PROTECTION,
  type DeclarativeRules,
  type FieldModel,
  type Middleware,
  type ObjectModel,
  type Runtime,
} from '@wormwood/core';
import { everyone } from '@wormwood/schema';
import type { ProtectionRow } from './report';

export const OPEN = 'OPEN';

export function declarativeRules(model: ObjectModel): DeclarativeRules[] {
  return AUTHORIZE.all(model).flatMap(({ rule }) => (typeof rule === 'function' ? [] : [rule]));
}

function namesOf(guards: readonly Middleware<never>[]): string[] {
  const nameOf = (guard: unknown): string | undefined =>
    typeof guard === 'function' ? guard.name || 'a function' : undefined;
  // A host wraps its own guards in one function, and marks that with them.
  const names = guards
    .filter((guard) => !guardsNothing.has(guard))
    .flatMap((guard) => {
      const marked = guardMarks.get(guard)?.flatMap((mark) => nameOf(mark) ?? []) ?? [];
      return marked.length > 0 ? marked : (nameOf(guard) ?? []);
    });
  return [...new Set(names)];
}

/** The guards of every field, and then those that only some fields have. */
function guardsOf(fields: readonly FieldModel[]): string[] {
  const byField = fields.map(({ name, middleware }) => ({ name, guards: namesOf(middleware) }));
  const all = [...new Set(byField.flatMap(({ guards }) => guards))];
  return all.map((guard) => {
    const guarded = byField.filter(({ guards }) => guards.includes(guard)).map(({ name }) => name);
    return guarded.length === fields.length && fields.length > 1 ? guard : `${guard} on ${guarded.join(' ')}`;
  });
}

function rowOf(model: ObjectModel, runtime: Runtime): ProtectionRow {
  const protection = model.source && runtime.service(PROTECTION);
  // Another class of the same entity may hold its rules.
  const classes =
    protection?.protectedClassesOf(model).filter(({ prefix, subtype }) => !prefix && !subtype) ?? [];
  const models = [...new Set([model, ...classes.map((each) => each.model)])];
  const rules = models.flatMap(declarativeRules);
  const fields = [...model.fields.values()];
  const rows = [
    ...rules.flatMap(({ rows }) => (rows ? [rows === everyone ? 'everyone' : 'rule'] : [])),
    ...(models.some((each) => each.rules?.hasFunction) ? ['function'] : []),
    ...(model.visible.length > 0 ? ['@Visible'] : []),
  ];
  return {
    type: model.name,
    rows: rows.length === 0 && model.source ? [OPEN] : [...new Set(rows)],
    fields: [
      ...new Set([
        ...rules.flatMap((rule) => Object.keys(rule.fields ?? {})),
        ...fields.filter(({ visible }) => visible.length > 0).map(({ property }) => property),
      ]),
    ],
    writes: (['create', 'update', 'delete', 'set'] as const).filter((action) =>
      rules.some((rule) => rule[action]),
    ),
    guards: guardsOf(fields),
  };
}

/** A row for each entity, for each root type, and for any other type of the user's that something protects. */
export function protectionTable(runtime: Runtime): ProtectionRow[] {
  const types = [...runtime.models.values()]
    .filter(({ target }) => target)
    .map((model) => rowOf(model, runtime))
    .filter(({ rows, fields, writes, guards }) => [rows, fields, writes, guards].flat().length > 0)
    .sort((a, b) => a.type.localeCompare(b.type, 'en'));
  return [...types, ...(runtime.roots ?? []).map((root) => rowOf(root, runtime))];
}
