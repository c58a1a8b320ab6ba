import { defaultLimits, limitExceeded, type Limits, remember } from '@wormwood/core';
import {
  type ASTNode,
  type DocumentNode,
  type ExecutableDefinitionNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { maxSelectionNesting, selectionTooDeep } from './input-limits';

/**
 * Validation compares, pair by pair, the fields that share a response key and the fragments that
 * meet in a selection. These are the relative costs of its steps, and the budget for a document.
 */
const cost = { lookup: 2, selection: 20, fieldPair: 10, token: 10, comparedToken: 100 };
const budgetPerField = 500;

/** One introspection field can list the whole schema, so fewer are allowed. GraphiQL sends about 230. */
const introspectionShare = 1 / 8;

/** A selection set, with the fragments that lead to it. */
interface Part {
  readonly set: SelectionSetNode;
  readonly trail: Trail | undefined;
}

interface Trail {
  readonly fragment: ASTNode;
  readonly previous: Trail | undefined;
  readonly length: number;
}

/** The fields that merge into one object of the response. */
interface MergedSelections {
  readonly groups: Map<string, { readonly node: FieldNode; readonly trail: Trail | undefined }[]>;
  sets: number;
  selections: number;
  /** Validation checks a field again for each inline fragment round it. */
  passes: number;
}

/** Checks depth, fields and the cost of validation. It expands fragments, and stops when a limit is passed. */
export function checkSelections(document: DocumentNode, limits: Limits): void {
  const operations = document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
  const fragments = document.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  const walk = new SelectionWalk(new Map(fragments.map((node) => [node.name.value, node])), limits);
  for (const operation of operations) walk.definition(operation);
  for (const fragment of fragments) if (!walk.reached.has(fragment)) walk.definition(fragment);
}

class SelectionWalk {
  readonly reached = new Set<FragmentDefinitionNode>();
  /** Lowering a limit does not lock tools out of introspection, or refuse ordinary repeats. */
  private readonly generous: Limits;
  private fields = 0;
  private introspectionFields = 0;
  private work = 0;

  constructor(
    private readonly fragments: ReadonlyMap<string, FragmentDefinitionNode>,
    private readonly limits: Limits,
  ) {
    this.generous = {
      ...limits,
      maxFields: Math.max(limits.maxFields, defaultLimits.maxFields),
      maxSelectionDepth: Math.max(limits.maxSelectionDepth, defaultLimits.maxSelectionDepth),
    };
  }

  definition(node: ExecutableDefinitionNode): void {
    this.fields = this.introspectionFields = 0;
    this.level([{ set: node.selectionSet, trail: undefined }], 1, false, 1);
  }

  private level(parts: readonly Part[], depth: number, introspecting: boolean, outerPasses: number): void {
    const limits = introspecting ? this.generous : this.limits;
    if (depth > limits.maxSelectionDepth) throw selectionTooDeep(limits);
    const level: MergedSelections = { groups: new Map(), sets: parts.length, selections: 0, passes: 1 };
    for (const part of parts) this.collect(part, level, introspecting, 1);
    const passes = outerPasses + level.passes - 1;
    this.spend(passes * level.sets * level.selections * cost.lookup);

    for (const group of level.groups.values()) {
      const children: Part[] = [];
      for (const { node, trail } of group) {
        if (group.length > 1) {
          const comparison = cost.fieldPair + argumentSize(node) * cost.comparedToken;
          this.spend((passes * (group.length - 1) * comparison) / 2);
        }
        if (node.selectionSet) children.push({ set: node.selectionSet, trail });
      }
      if (children.length === 0) continue;
      const inside = introspecting || group.every(({ node }) => startsIntrospection(node));
      this.level(children, depth + 1, inside, group.length > 1 ? passes + 1 : 1);
    }
  }

  private collect(
    { set, trail }: Part,
    level: MergedSelections,
    introspecting: boolean,
    passes: number,
  ): void {
    if (trail && trail.length > maxSelectionNesting(this.limits)) throw selectionTooDeep(this.limits);
    level.passes = Math.max(level.passes, passes);
    for (const node of set.selections) {
      level.selections++;
      this.spend(cost.selection + argumentSize(node) * cost.token);
      if (node.kind === Kind.FIELD) {
        this.countField(introspecting || startsIntrospection(node));
        remember(level.groups, (node.alias ?? node.name).value, () => []).push({ node, trail });
      } else if (node.kind === Kind.INLINE_FRAGMENT) {
        this.collect(
          { set: node.selectionSet, trail: extend(trail, node) },
          level,
          introspecting,
          passes + 1,
        );
      } else {
        const fragment = this.fragments.get(node.name.value);
        level.sets++;
        if (!fragment) continue;
        if (includes(trail, fragment)) {
          throw new GraphQLError(`Cannot spread fragment "${node.name.value}" within itself.`, {
            nodes: node,
          });
        }
        this.reached.add(fragment);
        this.collect(
          { set: fragment.selectionSet, trail: extend(trail, fragment) },
          level,
          introspecting,
          passes,
        );
      }
    }
  }

  private countField(introspecting: boolean): void {
    if (!introspecting) {
      if (++this.fields <= this.limits.maxFields) return;
      throw limitExceeded(this.limits, 'maxFields', 'The operation has too many fields');
    }
    if (++this.introspectionFields <= this.generous.maxFields * introspectionShare) return;
    throw limitExceeded(this.generous, 'maxFields', 'The operation has too many introspection fields');
  }

  private spend(work: number): void {
    this.work += work;
    if (this.work <= this.generous.maxFields * budgetPerField) return;
    throw limitExceeded(this.limits, 'maxFields', 'The document repeats too many fields or fragments');
  }
}

function startsIntrospection({ name }: FieldNode): boolean {
  return name.value === '__schema' || name.value === '__type';
}

function extend(previous: Trail | undefined, fragment: ASTNode): Trail {
  return { fragment, previous, length: (previous?.length ?? 0) + 1 };
}

function includes(trail: Trail | undefined, fragment: ASTNode): boolean {
  return trail !== undefined && (trail.fragment === fragment || includes(trail.previous, fragment));
}

/** The tokens in the arguments and directives of a selection. A long string counts as several. */
function argumentSize(node: SelectionNode): number {
  const parts = [...((node.kind === Kind.FIELD && node.arguments) || []), ...(node.directives ?? [])];
  const first = parts[0]?.loc;
  const last = parts.at(-1)?.loc;
  if (!first || !last) return 0;
  let size = 1 + (last.end - first.start) / 100;
  for (let token = first.startToken; token !== last.endToken; token = token.next!) size++;
  return size;
}
