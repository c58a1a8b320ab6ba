import { isDeepStrictEqual } from 'node:util';
import {
  allows,
  andThen,
  isVisible,
  visibilityOf,
  WormwoodError,
  type Execution,
  type InputModel,
  type InputPath,
  type InputValueModel,
  type MaybePromise,
} from '@wormwood/core';

function refusal(inputPath: InputPath): WormwoodError {
  return new WormwoodError('FORBIDDEN', `Not allowed to set ${inputPath.join('.') || 'these arguments'}`, {
    inputPath,
  });
}

// Coercion fills in defaults, and a caller cannot be blamed for those.
function isSet(field: InputValueModel, value: unknown): boolean {
  return value !== undefined && !isDeepStrictEqual(value, field.defaultValue);
}

export function checkInputVisible(
  field: InputValueModel,
  value: unknown,
  execution: Execution,
  path: InputPath,
): void {
  if (!isVisible(visibilityOf(field), execution) && isSet(field, value)) throw refusal([...path, field.name]);
}

/** Refuses the whole input if it sets a field that its type's rules withhold. A rule that gives a filter denies. */
export function checkInputRules(
  model: InputModel,
  given: Record<string, unknown>,
  instance: object,
  execution: Execution,
  path: InputPath,
): MaybePromise<void> {
  if (!isVisible(model.visible, execution)) throw refusal(path);
  const access = model.rules?.access(execution);
  if (!access) return;
  if (access.pending)
    return access.pending.then(() => checkInputRules(model, given, instance, execution, path));
  if (access.rows === false || access.rows.length > 0) throw refusal(path);
  const keys = path.filter((key) => typeof key === 'string');
  const verdict = access.judge
    ? access.judge(instance, { path: keys, field: keys.at(-1) ?? '' })
    : access.verdict;
  return andThen(verdict, (ready) => {
    if (ready === 'none') throw refusal(path);
    for (const field of model.fields.values()) {
      const withheld = access.fields.has(field.property) || !allows(ready, field);
      if (withheld && isSet(field, given[field.name])) throw refusal([...path, field.name]);
    }
  });
}
