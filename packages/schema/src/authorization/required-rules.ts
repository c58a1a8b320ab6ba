import {
  AUTHORIZE,
  isObjectModel,
  USE,
  type BuildProblem,
  type FieldModel,
  type ObjectModel,
  type Source,
} from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';

function saysWhoReadsRows(model: ObjectModel): boolean {
  return AUTHORIZE.all(model).some(({ rule, hidesRows }) =>
    typeof rule === 'function' ? hidesRows !== false : 'rows' in rule,
  );
}

function hasOwnRule(model: ObjectModel, field: FieldModel): boolean {
  const isNamed = AUTHORIZE.all(model).some(
    ({ rule }) => typeof rule !== 'function' && Object.hasOwn(rule.fields ?? {}, field.property),
  );
  return isNamed || field.visible.length > 0 || USE.of(field) !== undefined;
}

function openComputedColumns(model: ObjectModel, source: Source, prefix = ''): BuildProblem[] {
  return [...model.fields.values()].flatMap((field) => {
    const { property, type, origin } = field;
    if (hasOwnRule(model, field)) return [];
    if (field.embedded && isObjectModel(type.named))
      return openComputedColumns(type.named, source, `${prefix}${property}.`);
    if (!field.column || !source.columns.get(prefix + property)?.isComputed) return [];
    return {
      at: origin,
      cause: 'It is a virtual column with no rule of its own, and no other rule applies inside its SQL.',
      remedy: `Add @Authorize({ fields: { ${property}: … } }) to the class, with \`everyone\` if it is public.`,
    };
  });
}

function missingRules(model: ObjectModel): BuildProblem[] {
  const { source, target } = model;
  // Objects that no store holds have no key of their own, and are only what a resolver chose to return.
  if (!source || !target || (!source.isView && source.keys[0]?.internal)) return [];
  const rows = {
    at: target.name,
    cause: source.isView
      ? 'It is a view with no `rows` rule of its own, and no other rule applies inside its SQL.'
      : 'It has no `rows` rule, so every caller sees every row.',
    remedy: 'Add @Authorize({ rows: … }), with `everyone` if it is public.',
  };
  return [...(saysWhoReadsRows(model) ? [] : [rows]), ...openComputedColumns(model, source)];
}

/** Refuses data that no rule speaks for under `requireRules`, and warns of it where the option is not given. */
export function checkRequiredRules(build: SchemaBuild): void {
  const { options, runtime } = build;
  const problems = [...runtime.models.values()].flatMap(missingRules);
  if (options.requireRules) {
    for (const problem of problems) build.report(problem);
  } else if (options.requireRules === undefined && problems.length > 0) {
    const lines = new Set(problems.map(({ at, cause }) => `- ${at}: ${cause}`));
    const remedy =
      'Give each an @Authorize rule and pass `requireRules: true` to buildSchema, or pass `false` if all is public.';
    runtime.logger.warn(['Some data is open to every caller.', ...lines, remedy].join('\n'));
  }
}
