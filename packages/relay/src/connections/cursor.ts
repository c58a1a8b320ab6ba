import { crc32 } from 'node:zlib';
import { badInput, type Expression, type OrderKey, type SortToken } from '@wormwood/core';

// Clients store cursors, so a change to this format needs a new version beside this one.
// Version 1 is base64url of the JSON array [1, checksum, ...tokens]. The checksum is the CRC-32 of the tokens' JSON,
// continued from that of the order's description, so a cursor is refused under another type or order.
const VERSION = 1;

// Masks are left out, so that a cursor outlives a change in the caller's rights.
function describe(value: Expression): string {
  switch (value.kind) {
    case 'column':
      return value.column.property;
    case 'masked':
      return describe(value.value);
    case 'related':
      return `${value.relation.property}/${describe(value.value)}`;
    case 'count':
      return `${value.relation.property}/#`;
    default:
      return `#${value.kind}`;
  }
}

function isToken(value: unknown): value is SortToken {
  return value === null || typeof value !== 'object';
}

/** The cursors of one type in one order. */
export class Cursors {
  #seed?: number;

  constructor(
    private readonly typeName: string,
    private readonly order: readonly OrderKey[],
  ) {}

  #seedOfOrder(): number {
    const keys = this.order.map(
      ({ value, descending, nullsFirst }) =>
        `${describe(value)}${descending ? '-' : '+'}${nullsFirst ? '<' : '>'}`,
    );
    return crc32(`${this.typeName}:${keys.join()}`);
  }

  encode(tokens: readonly SortToken[]): string {
    const text = JSON.stringify(tokens);
    this.#seed ??= this.#seedOfOrder();
    return Buffer.from(`[${VERSION},${crc32(text, this.#seed)},${text.slice(1)}`).toString('base64url');
  }

  /** `argument` names the cursor in the error. */
  decode(cursor: string, argument: string): SortToken[] {
    let tokens: unknown[] = [];
    try {
      tokens = (JSON.parse(Buffer.from(cursor, 'base64url').toString()) as unknown[]).slice(2);
    } catch {
      // It is refused below, as any other bad cursor is.
    }
    const isWhole = Array.isArray(tokens) && tokens.length === this.order.length && tokens.every(isToken);
    if (isWhole && this.encode(tokens as SortToken[]) === cursor) return tokens as SortToken[];
    throw invalidCursor(argument);
  }
}

export function invalidCursor(argument: string): Error {
  return badInput('The cursor is not valid for this field and order', [argument]);
}
