import { RegExpParser, RegExpSyntaxError, type AST } from '@eslint-community/regexpp';
import { badInput } from '@wormwood/core';
import { complement, inAnyCase, printSet, type CharacterSet } from './character-set';

const MAX_LENGTH = 1000;
const MAX_DEPTH = 20;
// PostgreSQL's limit.
const MAX_REPEAT = 255;
// Automata are built with counted repeats written out, and PostgreSQL refuses one that grows too large.
const MAX_SIZE = 500;
const MAX_PRINTED_LENGTH = 8000;
// PostgreSQL's time to compile grows with the size times the square of the parts that may match nothing.
const MAX_COMPILE_COST = 125_000;
// And exponentially with these: `(^|$){20}` takes it seconds.
const MAX_ANCHORS_IN_A_ROW = 4;

const NEWLINE: CharacterSet = [[0x0a, 0x0a]];
// prettier-ignore
const SHORTHANDS: Record<string, CharacterSet> = {
  digit: [[0x30, 0x39]],
  word: [[0x30, 0x39], [0x41, 0x5a], [0x5f, 0x5f], [0x61, 0x7a]],
  space: [[0x09, 0x0d], [0x20, 0x20]],
};

interface Printed {
  readonly text: string;
  /** Characters, classes and anchors, with counted repeats written out. */
  readonly size: number;
  /** Parts that may match nothing, counted likewise. */
  readonly optional: number;
  /** The most anchors on one way through. */
  readonly anchors: number;
}

function unsupported({ raw }: AST.Node): Error {
  return badInput(`The regular expression may not use ${raw.slice(0, 20)}, on which databases differ`);
}

function pointOf(node: AST.Character): number {
  if (node.value === 0 || (node.value >= 0xd800 && node.value <= 0xdfff)) throw unsupported(node);
  return node.value;
}

// Engines differ on what `.`, `\w` and "any case" cover, so each becomes the characters that it stands for.
export function setOf(node: AST.Node, ignoreCase: boolean): CharacterSet {
  const range = (from: number, to: number): CharacterSet => (ignoreCase ? inAnyCase(from, to) : [[from, to]]);
  if (node.type === 'Character') return range(pointOf(node), pointOf(node));
  if (node.type === 'CharacterClassRange') return range(pointOf(node.min), pointOf(node.max));
  if (node.type === 'CharacterClass') {
    const members = node.elements.flatMap((element) => setOf(element, ignoreCase));
    return node.negate ? complement(members) : members;
  }
  if (node.type !== 'CharacterSet') throw unsupported(node);
  if (node.kind === 'any') return complement(NEWLINE);
  const shorthand = SHORTHANDS[node.kind];
  if (!shorthand) throw unsupported(node);
  return node.negate ? complement(shorthand) : shorthand;
}

function sequence(parts: readonly Printed[]): Printed {
  const total = (measure: 'size' | 'optional' | 'anchors'): number =>
    parts.reduce((sum, part) => sum + part[measure], 0);
  if (parts.length === 0) return { text: '', size: 1, optional: 1, anchors: 0 };
  const text = parts.map((part) => part.text).join('');
  return { text, size: total('size'), optional: total('optional'), anchors: total('anchors') };
}

function choice(parts: readonly Printed[]): Printed {
  const text = parts.map((part) => part.text).join('|');
  return { ...sequence(parts), text, anchors: Math.max(...parts.map(({ anchors }) => anchors)) };
}

// Whether a repeat is lazy changes where a match ends, and not whether there is one.
function repeat({ text, size, optional, anchors }: Printed, { min, max }: AST.Quantifier): Printed {
  const copies = Math.max(max === Infinity ? min : max, 1);
  if (copies > MAX_REPEAT) throw badInput(`A regular expression may count ${MAX_REPEAT} repeats at most`);
  if (anchors > 0 && max > 1) throw badInput('A regular expression may not repeat ^ or $');
  return {
    text: `${text}{${min},${max === Infinity ? '' : max}}`,
    size: size * copies,
    optional: optional * copies + (min === 0 ? 1 : 0),
    anchors,
  };
}

function print(node: AST.Node, ignoreCase: boolean, depth: number): Printed {
  const all = (nodes: readonly AST.Node[], at: number): Printed[] =>
    nodes.map((each) => print(each, ignoreCase, at));
  switch (node.type) {
    case 'Pattern':
      return choice(all(node.alternatives, depth));
    case 'Alternative':
      return sequence(all(node.elements, depth));
    case 'Group':
    case 'CapturingGroup': {
      if (depth >= MAX_DEPTH) throw badInput(`A regular expression may nest ${MAX_DEPTH} groups at most`);
      const inner = choice(all(node.alternatives, depth + 1));
      return { ...inner, text: `(?:${inner.text})` };
    }
    case 'Assertion':
      if (node.kind !== 'start' && node.kind !== 'end') throw unsupported(node);
      return { text: node.raw, size: 1, optional: 1, anchors: 1 };
    case 'Quantifier':
      return repeat(print(node.element, ignoreCase, depth), node);
    default:
      return { text: printSet(setOf(node, ignoreCase)), size: 1, optional: 0, anchors: 0 };
  }
}

function parse(pattern: string): AST.Pattern {
  // JavaScript refuses needless escapes such as `\@`, which every other engine takes.
  const source = pattern.replace(/\\([ -/:-@[-`{-~])/g, (_, mark: string) => {
    return `\\x${mark.charCodeAt(0).toString(16)}`;
  });
  try {
    return new RegExpParser({ ecmaVersion: 2024 }).parsePattern(source, 0, source.length, { unicode: true });
  } catch (error) {
    if (!(error instanceof RegExpSyntaxError)) throw error;
    throw badInput(`The regular expression is not valid: ${error.message.split(': ').at(-1)}`);
  }
}

/**
 * Checks a client's regular expression, and rewrites it in the syntax that PostgreSQL, PCRE, ICU and RE2 read alike:
 * characters, classes of ranges, `(?:…)`, `|`, `{m,n}`, `^` and `$`. The result is to be matched case-sensitively.
 * Throws `BAD_USER_INPUT`.
 */
export function portableRegex(pattern: string, { ignoreCase = false } = {}): string {
  if (pattern.length > MAX_LENGTH)
    throw badInput(`A regular expression may have at most ${MAX_LENGTH} characters`);
  const { text, size, optional, anchors } = print(parse(pattern), ignoreCase, 0);
  if (anchors > MAX_ANCHORS_IN_A_ROW)
    throw badInput(`A regular expression may have ${MAX_ANCHORS_IN_A_ROW} of ^ and $ in a row at most`);
  if (size > MAX_SIZE || size * optional ** 2 > MAX_COMPILE_COST || text.length > MAX_PRINTED_LENGTH)
    throw badInput('The regular expression is too large');
  // MySQL refuses an empty pattern.
  return text || '^';
}

/** Respells the `$` of a portable expression, for PCRE and ICU, where it also matches before a last line break. */
export function withEndAnchor(portable: string, anchor: string): string {
  return portable.replace(/\\.|\$/gs, (token) => (token === '$' ? anchor : token));
}
