import { caseGroups, caseVariants } from './case-folding';

/** Code points, as inclusive ranges. */
export type CharacterSet = readonly (readonly [number, number])[];

// NUL is left out: no operand may hold it.
const FIRST = 1;
const LAST = 0x10ffff;
const PUNCTUATION = /[!-/:-@[-^`{-~]/;

/** The same set in order, with ranges that touch joined. */
function merged(set: CharacterSet): CharacterSet {
  const ranges: [number, number][] = [];
  for (const [from, to] of [...set].sort(([left], [right]) => left - right)) {
    const last = ranges.at(-1);
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to);
    else ranges.push([from, to]);
  }
  return ranges;
}

export function complement(set: CharacterSet): CharacterSet {
  const gaps: [number, number][] = [];
  let next = FIRST;
  for (const [from, to] of merged(set)) {
    if (from > next) gaps.push([next, from - 1]);
    next = to + 1;
  }
  return next <= LAST ? [...gaps, [next, LAST]] : gaps;
}

/** A range, with every other case of its letters. */
export function inAnyCase(from: number, to: number): CharacterSet {
  const variants =
    from === to
      ? caseVariants(String.fromCodePoint(from)).map((variant) => variant.codePointAt(0) as number)
      : caseGroups()
          .filter((group) => group.some((point) => from <= point && point <= to))
          .flat();
  return merged([[from, to], ...variants.map((point) => [point, point] as const)]);
}

function printCharacter(point: number): string {
  const character = String.fromCodePoint(point);
  return PUNCTUATION.test(character) ? `\\${character}` : character;
}

// Half of a surrogate pair cannot be written, and is in no text.
function withoutSurrogateEnds(set: CharacterSet): CharacterSet {
  const isSurrogate = (point: number): boolean => point >= 0xd800 && point <= 0xdfff;
  return set
    .map(([from, to]) => [isSurrogate(from) ? 0xe000 : from, isSurrogate(to) ? 0xd7ff : to] as const)
    .filter(([from, to]) => from <= to);
}

/** A character or a class, as every regular expression engine reads it. */
export function printSet(given: CharacterSet): string {
  const set = withoutSurrogateEnds(merged(given));
  const others = withoutSurrogateEnds(complement(set));
  const [first] = set;
  if (first && set.length === 1 && first[0] === first[1]) return printCharacter(first[0]);
  const isNegated = !first || (set.at(-1)?.[1] === LAST && others.length > 0);
  const ranges = (isNegated ? others : set).map(([from, to]) =>
    from === to ? printCharacter(from) : `${printCharacter(from)}-${printCharacter(to)}`,
  );
  return `[${isNegated ? '^' : ''}${ranges.join('')}]`;
}
