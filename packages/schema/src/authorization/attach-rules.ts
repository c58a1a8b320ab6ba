import {
  AUTHORIZE,
  type AuthorizeDefinition,
  type InputModel,
  type ObjectModel,
  type Protection,
} from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';
import { canHideProperty } from '../gates/hideable';
import { RulesOfType } from './type-rules';

const HIDDEN_KEY = {
  cause: 'A primary key cannot be hidden: it orders rows, and is part of IDs and cursors.',
  remedy: 'Hide the row, or leave the key out of the schema.',
};
const RULE_NAMES = ['rows', 'fields', 'create', 'update', 'delete', 'set'];

/** An input is no stored row: of the rules that a mapped type took from an entity, those for its fields hold. */
function asInputRules(definition: AuthorizeDefinition, { fields }: InputModel): AuthorizeDefinition[] {
  const { rule, isOfRows } = definition;
  if (!isOfRows || typeof rule === 'function') return [definition];
  const isField = (name: string): boolean => [...fields.values()].some(({ property }) => property === name);
  return [rule.fields, rule.set].map((rules = {}) => ({
    rule: { fields: Object.fromEntries(Object.entries(rules).filter(([property]) => isField(property))) },
  }));
}

/** Gives each type its rules and each field the schema's middleware, and reports rules that could never apply. */
export function attachRules(build: SchemaBuild, protection: Protection): void {
  const { runtime, options } = build;
  const models = [...runtime.models.values()];
  for (const model of [...models, ...protection.unlisted, ...build.inputModels]) {
    const definitions = AUTHORIZE.all(model).flatMap((each) =>
      model.kind === 'input' ? asInputRules(each, model) : each,
    );
    // A plugin's wrapper, such as a connection, is not data: the rows inside it are judged.
    const schemaRule = model.kind === 'object' && model.target ? options.authorize : undefined;
    if (definitions.length === 0 && !schemaRule) continue;
    const output = model.kind === 'input' ? undefined : model;
    const rules = new RulesOfType(model.name, definitions, runtime, schemaRule, output);
    model.rules = rules;
    if (rules.hasFunction && model.kind !== 'input') runtime.tracksParents = true;
    for (const declared of rules.declarative) checkDeclarative(build, model, declared);
  }
  for (const model of models) checkEmbeddedKeys(build, protection, model);

  for (const model of [...models, ...Object.values(build.roots)]) {
    const isRoot = !runtime.models.has(model.name);
    for (const field of model.fields.values()) {
      if (isRoot || model.target) field.middleware.unshift(...(options.middleware ?? []));
    }
  }
}

function checkEmbeddedKeys(build: SchemaBuild, protection: Protection, model: ObjectModel): void {
  for (const { property } of model.source?.keys ?? []) {
    if (
      property.includes('.') &&
      model.source?.columns.get(property)?.internal !== true &&
      canHideProperty(protection, model, property)
    )
      build.report({ at: `${model.target?.name ?? model.name}.${property}`, ...HIDDEN_KEY });
  }
}

// A misspelt name would leave the real field open.
function checkDeclarative(
  build: SchemaBuild,
  model: ObjectModel | InputModel,
  rules: object & { fields?: object },
): void {
  const at = model.target?.name ?? model.name;
  for (const key of Object.keys(rules)) {
    if (RULE_NAMES.includes(key)) continue;
    build.report({
      at,
      cause: `@Authorize has no rule named "${key}".`,
      remedy: `Use one of: ${RULE_NAMES.join(', ')}.`,
    });
  }
  const source = model.kind === 'input' ? undefined : model.source;
  const properties = new Set([...model.fields.values()].map(({ property }) => property));
  for (const property of Object.keys(rules.fields ?? {})) {
    const dependent = [...model.fields.values()].find(
      (field) => 'required' in field && field.required && field.needs?.includes(property),
    );
    if (source?.keys.some((key) => key.property === property)) {
      build.report({ at: `${at}.${property}`, ...HIDDEN_KEY });
    } else if (dependent) {
      build.report({
        at: `${at}.${property}`,
        cause: `It cannot be hidden, since ${model.name}.${dependent.name} is made of it.`,
        remedy: 'Hide the row, or give @GlobalId another `source`.',
      });
    } else if (property.includes('.')) {
      build.report({
        at: `${at}.${property}`,
        cause: 'A rule cannot name a part of an embedded object.',
        remedy: 'Hide the whole object, or put @Authorize on its class.',
      });
    } else if (
      (model.kind === 'input' || model.fields.size > 0) &&
      !properties.has(property) &&
      !source?.columns.has(property) &&
      !source?.relations.has(property)
    ) {
      const remedy = `Use one of: ${[...properties].join(', ')}.`;
      build.report({
        at: `${at}.${property}`,
        cause: '@Authorize names a property that is no field.',
        remedy,
      });
    }
  }
}
