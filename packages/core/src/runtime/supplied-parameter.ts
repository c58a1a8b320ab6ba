import { parameter } from '../decorators/parameters';
import type { Execution } from '../execution/execution';
import type { Runtime } from './runtime';

/** Makes a plugin's own parameter decorator. */
export function suppliedParameter(
  supply: (runtime: Runtime, execution: Execution) => unknown,
): ParameterDecorator {
  return parameter({ kind: 'supplied', supply });
}
