import { RegExpParser, type AST } from '@eslint-community/regexpp';
import { complement, type CharacterSet } from './character-set';
import { setOf } from './regex';

/** One element of a sequence. */
interface Step {
  readonly text: string;
  /** Set where it matches a fixed number of these characters. */
  readonly set?: CharacterSet;
  readonly isBounded: boolean;
}

/** Steps, and then any number of characters of one class, such as `.*`. */
interface Stretch {
  readonly steps: Step[];
  gap?: Required<Step>;
}

function isSingle(node: AST.Node): boolean {
  return node.type === 'Character' || node.type === 'CharacterClass';
}

function isBounded(node: AST.Node): boolean {
  if (node.type === 'Quantifier') return node.max !== Infinity && isBounded(node.element);
  if (node.type !== 'Group') return true;
  return node.alternatives.every(({ elements }) => elements.every(isBounded));
}

function stepOf(node: AST.Node): Step {
  return { text: node.raw, set: isSingle(node) ? setOf(node, false) : undefined, isBounded: isBounded(node) };
}

function overlaps(left: CharacterSet, right: CharacterSet): boolean {
  return left.some(([from, to]) => right.some(([start, end]) => from <= end && start <= to));
}

function stretchesOf({ elements }: AST.Alternative): Stretch[] {
  const stretches: Stretch[] = [{ steps: [] }];
  for (const [index, node] of elements.entries()) {
    const current = stretches.at(-1) as Stretch;
    if (node.type !== 'Quantifier') {
      current.steps.push(stepOf(node));
      continue;
    }
    const repeated = stepOf(node.element);
    // At either end of a search, more repeats than the fewest cannot change whether there is a match.
    const isAtEdge = index === elements.length - 1 || (stretches.length === 1 && current.steps.length === 0);
    const isGap = !isAtEdge && node.max === Infinity && repeated.set !== undefined;
    if (!isAtEdge && !isGap && node.min !== node.max) current.steps.push(stepOf(node));
    else if (node.min > 0) current.steps.push({ ...repeated, text: `${repeated.text}{${node.min}}` });
    if (isGap) {
      current.gap = repeated as Required<Step>;
      stretches.push({ steps: [] });
    }
  }
  return stretches;
}

const textOf = (steps: readonly Step[]): string => steps.map(({ text }) => text).join('');

function liesWithin(steps: readonly Step[], gap: Required<Step>): boolean {
  return steps.every(({ set }) => set !== undefined && !overlaps(set, complement(gap.set)));
}

/** The first steps, tried once in each run of the gap's characters, where their earliest end is as good as any. */
function opening({ steps, gap }: Stretch): string {
  const head = textOf(steps);
  if (!gap || head.startsWith('^') || steps.some(({ set }) => set && !overlaps(set, gap.set))) return head;
  const startOfRun = `(?<!${gap.text})`;
  if (liesWithin(steps, gap)) return `${startOfRun}(?>${gap.text}*?${head})`;
  return steps.every((step) => step.isBounded) ? `${startOfRun}(?>${gap.text}*?(?<=${head}))` : head;
}

function rewrite(alternative: AST.Alternative): string {
  const stretches = stretchesOf(alternative);
  let text = opening(stretches[0] as Stretch);
  for (const [index, { steps, gap }] of stretches.slice(1).entries()) {
    const before = stretches[index]?.gap as Required<Step>;
    // Between two like gaps, the first place that fits leaves the most room for the rest.
    const takesFirst = gap?.text === before.text && liesWithin(steps, before);
    text += takesFirst ? `(?>${before.text}*?${textOf(steps)})` : `${before.text}*${textOf(steps)}`;
  }
  return text || '^';
}

/**
 * Rewrites a portable expression so that it finds the same texts with less backtracking, for an engine that has
 * atomic groups and lookbehind. As written, `a.*b` reads the rest of the line again from every `a`.
 */
export function withLessBacktracking(portable: string): string {
  // JavaScript refuses needless escapes, and `\x21` means the same to every engine.
  const source = portable.replace(/\\(.)/gs, (_, mark: string) => `\\x${mark.charCodeAt(0).toString(16)}`);
  const { alternatives } = new RegExpParser().parsePattern(source, 0, source.length, { unicode: true });
  return alternatives.map(rewrite).join('|');
}
