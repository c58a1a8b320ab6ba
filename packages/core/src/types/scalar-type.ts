import { GraphQLScalarType, valueFromASTUntyped, type ValueNode } from 'graphql';
import { badInput } from '../errors';
import type { TypeThunk } from './type-like';

/** Which built-in operators suit a scalar's values. */
export type ScalarFamily =
  | 'boolean'
  | 'id'
  | 'integer'
  | 'float'
  | 'decimal'
  | 'string'
  | 'instant'
  | 'naive'
  | 'date'
  | 'time'
  | 'json'
  | 'coordinates';

/** How one operator becomes a condition on one adapter. */
export interface Operator<Subject = never, Condition = unknown, Tools = never> {
  /** The operand's type. It defaults to that of the built-in operator of this name, or else to the scalar. */
  readonly type?: TypeThunk;
  readonly description?: string;
  /** Throws `badInput` for an operand that the store would refuse. It runs before any statement. */
  check?(operand: never): void;
  /** `subject` is the column in the adapter's terms, and `operand` the client's parsed value. */
  condition(subject: Subject, operand: never, tools: Tools): Condition;
}

/** Operators by name. `true` keeps a built-in one, and `false` removes an inherited one. */
export type OperatorTable<O = Operator> = Readonly<Record<string, O | boolean>>;

/** Operator tables by adapter. Each adapter's package adds its own keys. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface AdapterOperators {}

export interface ScalarOptions<Value = unknown> {
  readonly name: string;
  readonly description?: string;
  readonly specifiedByURL?: string;
  /** A scalar whose parsing, serializing and operators serve wherever this one gives none. */
  readonly extends?: ScalarType | StringConstructor | BigIntConstructor | DateConstructor;
  /** Turns a client's value into the application's. Throw to refuse it; the client sees the message. */
  parse?(input: unknown): Value;
  serialize?(value: Value): unknown;
  /** Built-in operators by name, or each adapter's own. */
  readonly operators?: readonly string[] | AdapterOperators;
  /** The name of its operator input, in place of `CqlOp<Name>Input`. */
  readonly operatorInputName?: string;
}

export interface ScalarType {
  readonly kind: 'scalar';
  readonly name: string;
  readonly graphql: GraphQLScalarType;
  /** Set on built-in scalars and on those that extend one. */
  readonly family?: ScalarFamily;
  readonly base?: ScalarType;
  readonly operators?: readonly string[] | AdapterOperators;
  readonly operatorInputName?: string;
}

interface Coercion<Value> {
  parse(input: unknown): Value;
  serialize(value: Value): unknown;
  /** Takes a number literal's text, which may hold more digits than a double does. */
  parseNumberLiteral?(text: string): Value;
  /** Takes a literal in place of `parse`, beside its syntax. */
  parseLiteral?(input: unknown, node: ValueNode): Value;
}

// graphql-js gives a literal's objects no prototype, which drivers and TypeORM expect of JSON.
function withPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withPrototypes);
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withPrototypes(item)]));
}

/** A graphql-js scalar whose refusals are `BAD_USER_INPUT`. */
export function graphqlScalar<Value>(
  { name, description, specifiedByURL }: Pick<ScalarOptions, 'name' | 'description' | 'specifiedByURL'>,
  coercion: Coercion<Value>,
): GraphQLScalarType {
  const refusing = <T>(parse: () => T): T => {
    try {
      return parse();
    } catch (error) {
      throw badInput(error instanceof Error ? error.message : `Not a valid ${name}`);
    }
  };
  const parseLiteral = (node: ValueNode, variables?: Record<string, unknown> | null): Value => {
    if (coercion.parseNumberLiteral && (node.kind === 'IntValue' || node.kind === 'FloatValue'))
      return coercion.parseNumberLiteral(node.value);
    const input = withPrototypes(valueFromASTUntyped(node, variables));
    return coercion.parseLiteral ? coercion.parseLiteral(input, node) : coercion.parse(input);
  };
  return new GraphQLScalarType({
    name,
    description,
    specifiedByURL,
    serialize: (value) => coercion.serialize(value as Value),
    parseValue: (input) => refusing(() => coercion.parse(input)),
    parseLiteral: (node, variables) => refusing(() => parseLiteral(node, variables)),
  });
}
