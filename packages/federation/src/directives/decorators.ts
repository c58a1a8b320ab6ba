import {
  Annotation,
  Visible,
  type AnnotationEntry,
  type Class,
  type ClassOrMemberDecorator,
  type MemberDecorator,
  type VisibilityRule,
} from '@wormwood/core';
import { parse, type ConstDirectiveNode, type ScalarTypeDefinitionNode } from 'graphql';

export interface KeyOptions {
  /** `false` says that this subgraph only refers to the entity, so that the gateway never asks it for one. */
  readonly resolvable?: boolean;
}

export interface OverrideOptions {
  /** Moves only some requests, as `percent(10)` does, where the router supports that. */
  readonly label?: string;
}

class DirectiveAnnotation extends Annotation<ConstDirectiveNode> {}

/** The directives that decorators left on a class or member, the most general first. */
export function directivesIn(annotations: readonly AnnotationEntry[]): ConstDirectiveNode[] {
  return annotations.flatMap(({ key, value }) =>
    key instanceof DirectiveAnnotation ? (value as ConstDirectiveNode) : [],
  );
}

/** It hides nothing here. Filters, aggregates and writes copy a field's rules of visibility, so it marks those too. */
export const INACCESSIBLE: VisibilityRule = () => true;

export function parseDirective(text: string): ConstDirectiveNode {
  const remedy = `Write one directive, as in '@cacheControl(maxAge: 60)'`;
  try {
    const [holder, ...rest] = parse(`scalar Holder ${text}`, { noLocation: true }).definitions;
    const [directive, ...others] = (holder as ScalarTypeDefinitionNode).directives ?? [];
    if (directive && others.length + rest.length === 0) return directive;
  } catch (cause) {
    throw new TypeError(`${text} is not a directive. ${remedy}`, { cause });
  }
  throw new TypeError(`${text} is not one directive. ${remedy}`);
}

function directive(decorator: string, text: string): ClassOrMemberDecorator {
  const node = parseDirective(text);
  const mark = new DirectiveAnnotation(decorator, 'federation').mark(node);
  return (target: object, property?: string | symbol, parameter?: unknown) => {
    if (typeof parameter === 'number')
      throw new TypeError(`@${decorator} cannot go on a parameter. Put it on a field of an @Args class`);
    mark(target, property);
    if (node.name.value === 'inaccessible') Visible(INACCESSIBLE)(target, property);
  };
}

const quoted = (text: string): string => JSON.stringify(text);

/**
 * Makes a type an entity, which other subgraphs can refer to by these fields. A type may have several keys.
 *
 * @example
 * @Key('id')
 * @Key('sku vendor { id }')
 */
export function Key(fields: string, { resolvable = true }: KeyOptions = {}): (target: Class) => void {
  return directive('Key', `@key(fields: ${quoted(fields)}${resolvable ? '' : ', resolvable: false'})`);
}

/** Lets other subgraphs resolve this field, or every field of this class, too. */
export function Shareable(): ClassOrMemberDecorator {
  return directive('Shareable', '@shareable');
}

/** Says that another subgraph resolves this field. It is declared here for `@Requires` or `@Provides`. */
export function External(): ClassOrMemberDecorator {
  return directive('External', '@external');
}

/** Has the gateway fetch these `@External` fields first. The method reads them as properties of its object. */
export function Requires(fields: string): MemberDecorator {
  return directive('Requires', `@requires(fields: ${quoted(fields)})`);
}

/** Says that the object which this field returns comes with these `@External` fields. */
export function Provides(fields: string): MemberDecorator {
  return directive('Provides', `@provides(fields: ${quoted(fields)})`);
}

/** Keeps a type or field from the gateway's clients, with the filters, aggregates and inputs that are made of it. */
export function Inaccessible(): ClassOrMemberDecorator {
  return directive('Inaccessible', '@inaccessible');
}

/** Takes this field over from the subgraph of that name. */
export function Override(from: string, { label }: OverrideOptions = {}): MemberDecorator {
  const labelled = label === undefined ? '' : `, label: ${quoted(label)}`;
  return directive('Override', `@override(from: ${quoted(from)}${labelled})`);
}

/** Labels a type or field, for tools that read the supergraph. */
export function Tag(name: string): ClassOrMemberDecorator {
  return directive('Tag', `@tag(name: ${quoted(name)})`);
}

/**
 * Puts any directive on a type or field of the subgraph. Define your own in `federation({ directives })`.
 *
 * @example
 * @Directive('@requiresScopes(scopes: [["read:orders"]])')
 */
export function Directive(text: string): ClassOrMemberDecorator {
  return directive('Directive', text);
}

export const REFERENCE_RESOLVER = new Annotation<string>('ReferenceResolver', 'federation');

/** Makes a static method `(key, context)` find an entity whose key is not made of columns. It returns null for none. */
export function ReferenceResolver(): (target: Class, property: string) => void {
  return (target, property) => {
    if (typeof target !== 'function')
      throw new TypeError(`@ReferenceResolver goes on a static method, and ${property} is not one`);
    REFERENCE_RESOLVER.mark(property)(target);
  };
}
