type Position = readonly [number, number];

/** What a text describes: its type in lower case, and every position in it. */
export interface Shape {
  readonly type: string;
  readonly positions: readonly Position[];
}

const TOKEN = /[^\s(),]+|[(),]/g;
const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MAX_NESTING = 16;

class Reader {
  readonly positions: Position[] = [];
  readonly #tokens: string[];
  #next = 0;

  constructor(text: string) {
    this.#tokens = text.toLowerCase().match(TOKEN) ?? [];
  }

  whole(): string {
    const type = this.#shape(0);
    this.#require(this.#next === this.#tokens.length);
    return type;
  }

  #require(isValid: boolean): void {
    if (!isValid) throw new SyntaxError('Not well-known text');
  }

  #skip(token: string): boolean {
    const isNext = this.#tokens[this.#next] === token;
    if (isNext) this.#next++;
    return isNext;
  }

  #list<Item>(item: () => Item, fewest = 1, most = Infinity): Item[] {
    this.#require(this.#skip('('));
    const items = [item()];
    while (this.#skip(',')) items.push(item());
    this.#require(this.#skip(')') && items.length >= fewest && items.length <= most);
    return items;
  }

  #number(): number {
    const token = this.#tokens[this.#next++] ?? '';
    this.#require(NUMBER.test(token) && Number.isFinite(Number(token)));
    return Number(token);
  }

  readonly #position = (): Position => {
    const position = [this.#number(), this.#number()] as const;
    this.positions.push(position);
    return position;
  };

  readonly #point = (): unknown => this.#list(this.#position, 1, 1);
  readonly #line = (): unknown => this.#list(this.#position, 2);
  readonly #polygon = (): unknown =>
    this.#list(() => {
      const ring = this.#list(this.#position, 4);
      this.#require(String(ring[0]) === String(ring.at(-1)));
    });

  #shape(depth: number): string {
    const type = this.#tokens[this.#next++] ?? '';
    if (type === 'point') this.#point();
    else if (type === 'linestring') this.#line();
    else if (type === 'polygon') this.#polygon();
    else if (type === 'multipoint')
      this.#list(this.#tokens[this.#next + 1] === '(' ? this.#point : this.#position);
    else if (type === 'multilinestring') this.#list(this.#line);
    else if (type === 'multipolygon') this.#list(this.#polygon);
    else {
      this.#require(type === 'geometrycollection' && depth < MAX_NESTING);
      if (depth > 0 || !this.#skip('empty')) this.#list(() => this.#shape(depth + 1));
    }
    return type;
  }
}

/** Undefined unless both servers take the text. MariaDB would store NULL for any other, without a word. */
export function readShape(text: string): Shape | undefined {
  const reader = new Reader(text);
  try {
    return { type: reader.whole(), positions: reader.positions };
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
