import { definitionChain, roleOf, type InputModel } from '@wormwood/core';
import { incompleteValidators } from '../validation/incomplete-validators';
import { validateOnlyWhatIsGiven } from '../validation/optional-properties';
import type { SchemaBuild } from './schema-build';

function checkOneOf(build: SchemaBuild, model: InputModel): void {
  const at = model.target?.name ?? model.name;
  if (build.refs.argumentClasses.has(model)) {
    const remedy = "Take it as one argument: @Arg('input', () => Type).";
    build.report({ at, cause: '`oneOf` cannot hold for the arguments of a field.', remedy });
  }
  for (const field of model.fields.values()) {
    if (field.unruled) {
      const cause = `It is \`oneOf\`, so a client could not give ${field.name} beside its one field.`;
      build.report({ at, cause, remedy: 'Make it a field of another input.' });
    }
    if (field.defaultValue === undefined) continue;
    const cause = 'A field of a `oneOf` input cannot have a default.';
    build.report({ at: `${at}.${field.property}`, cause, remedy: 'Remove its `defaultValue`.' });
    field.defaultValue = undefined;
  }
}

// Zod, for one, stops before its refinements and gives no output once a field is missing.
function warnOfIncompleteValidator(build: SchemaBuild, { target }: InputModel): void {
  const validators = (target ? definitionChain(target) : []).flatMap(
    (link) => roleOf(link.target, 'input')?.options.validate ?? [],
  );
  const last = validators.at(-1);
  if (!last || !incompleteValidators.has(last)) return;
  build.runtime.logger.warn(
    `${target?.name} may lack fields that the \`validate\` of its source expects. Each field is still checked, ` +
      'but checks across fields and changes to values may be skipped. Give it a `validate` of its own.',
  );
}

export function checkInputs(build: SchemaBuild): void {
  for (const model of new Set(build.inputModels)) {
    if (model.oneOf) checkOneOf(build, model);
    if (model.oneOf && model.target) validateOnlyWhatIsGiven(model.target);
    warnOfIncompleteValidator(build, model);
  }
}
