import { remember } from '@wormwood/core';
import { type GraphQLError, type GraphQLSchema, validate, type ValidationRule } from 'graphql';
import type { ProtocolOptions } from '../options';
import type { ParsedDocument } from './documents';
import { maxRequestErrors } from './format-error';
import { noIntrospectionRule } from './introspection';

type Errors = readonly GraphQLError[] | undefined;

function errorsOf(schema: GraphQLSchema, parsed: ParsedDocument, rules?: readonly ValidationRule[]): Errors {
  const errors = validate(schema, parsed.document, rules, { maxErrors: maxRequestErrors });
  return errors.length > 0 ? errors : undefined;
}

/** `passed` holds the views of the schema for which the document has met these very rules. */
function validateOnce(
  schema: GraphQLSchema,
  parsed: ParsedDocument,
  passed: WeakSet<GraphQLSchema>,
  rules?: readonly ValidationRule[],
): Errors {
  if (passed.has(schema)) return undefined;
  const errors = errorsOf(schema, parsed, rules);
  if (!errors) passed.add(schema);
  return errors;
}

function checkedRules(rules: unknown): readonly ValidationRule[] {
  if (Array.isArray(rules) && rules.every((rule) => typeof rule === 'function')) return rules;
  throw new TypeError('validationRules must be an array of rules, or a function that returns one at once');
}

/** Validates documents. Only a result that is the same for every caller is remembered. */
export class Validation {
  readonly #freeOfIntrospection = new WeakMap<ParsedDocument, WeakSet<GraphQLSchema>>();
  readonly #rulesFor: ((context: unknown) => readonly ValidationRule[]) | undefined;

  constructor(rules: ProtocolOptions['validationRules']) {
    if (typeof rules === 'function') {
      this.#rulesFor = (context): readonly ValidationRule[] => checkedRules(rules(context));
    } else if (rules !== undefined && checkedRules(rules).length > 0) {
      this.#rulesFor = (): readonly ValidationRule[] => rules;
    }
  }

  errorsOf(schema: GraphQLSchema, parsed: ParsedDocument, context: unknown, mayIntrospect: boolean): Errors {
    return (
      validateOnce(schema, parsed, parsed.validFor) ??
      (mayIntrospect ? undefined : this.#introspectionErrors(schema, parsed)) ??
      this.#ownErrors(schema, parsed, context)
    );
  }

  #introspectionErrors(schema: GraphQLSchema, parsed: ParsedDocument): Errors {
    const passed = remember(this.#freeOfIntrospection, parsed, () => new WeakSet());
    return validateOnce(schema, parsed, passed, [noIntrospectionRule]);
  }

  // An application's rule may read the caller or the clock, so it runs for every request.
  #ownErrors(schema: GraphQLSchema, parsed: ParsedDocument, context: unknown): Errors {
    const rules = this.#rulesFor?.(context);
    return rules?.length ? errorsOf(schema, parsed, rules) : undefined;
  }
}
