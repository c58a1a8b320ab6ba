import { remember } from '@wormwood/core';

const LAST_CASED_CODE_POINT = 0x1e943;

// One character at a time, as databases do: no rule for a final sigma, and İ becomes a plain i.
function foldCharacter(character: string): string {
  return String.fromCodePoint(character.toLowerCase().codePointAt(0) as number);
}

/** The form in which the `_i…` operators compare text. */
export function foldCase(text: string): string {
  return /[İΣ]/.test(text) ? Array.from(text, foldCharacter).join('') : text.toLowerCase();
}

let unfolded: Map<string, string[]> | undefined;
let groups: number[][] | undefined;

function variantsByFold(): Map<string, string[]> {
  if (!unfolded) {
    unfolded = new Map();
    for (let point = 0; point <= LAST_CASED_CODE_POINT; point++) {
      const variant = String.fromCodePoint(point);
      const folded = foldCharacter(variant);
      if (folded !== variant) remember(unfolded, folded, () => [folded]).push(variant);
    }
  }
  return unfolded;
}

/** Every character that folds as this one does, itself included. */
export function caseVariants(character: string): readonly string[] {
  return variantsByFold().get(foldCharacter(character)) ?? [character];
}

/** The code points of each set of characters that fold alike. */
export function caseGroups(): readonly (readonly number[])[] {
  return (groups ??= [...variantsByFold().values()].map((variants) =>
    variants.map((variant) => variant.codePointAt(0) as number),
  ));
}
