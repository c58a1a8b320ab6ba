import type { DataSource } from 'typeorm';

export interface Charset {
  readonly name: string;
  /** Whether a column could store the text. The server refuses to compare it with any other. */
  holds(text: string): boolean;
  /** The bytes that the text takes. In the East Asian sets, the most that it may take. */
  sizeOf(text: string): number;
}

const ALL_OF_UNICODE = new Set(['utf8mb4', 'utf16', 'utf16le', 'utf32', 'gb18030', 'binary']);
const BASIC_PLANE = new Set(['utf8', 'utf8mb3', 'ucs2']);
const ASTRAL = /[\u{10000}-\u{10FFFF}]/u;

function basicPlane(): string {
  return Array.from({ length: 0x10000 }, (_, point) => String.fromCharCode(point))
    .filter((character) => !/\p{Surrogate}/u.test(character))
    .join('');
}

/** Learns an older character set's repertoire from the characters that survive a conversion to it and back. */
async function probeRepertoire(dataSource: DataSource, name: string): Promise<Charset['holds']> {
  if (ALL_OF_UNICODE.has(name)) return () => true;
  if (BASIC_PLANE.has(name)) return (text) => !ASTRAL.test(text);
  const [{ survivors }] = await dataSource.query<[{ survivors: string }]>(
    `SELECT HEX(CONVERT(CONVERT(CONVERT(? USING utf8mb4) USING ${name}) USING utf8mb4)) AS survivors`,
    [Buffer.from(basicPlane())],
  );
  const repertoire = new Set(Buffer.from(survivors, 'hex').toString());
  return (text) => Array.from(text).every((character) => repertoire.has(character));
}

async function probeSize(dataSource: DataSource, name: string): Promise<Charset['sizeOf']> {
  if (name.startsWith('utf8') || name === 'binary') return (text) => Buffer.byteLength(text);
  if (/^(utf16|ucs2)/.test(name)) return (text) => text.length * 2;
  if (name === 'utf32') return (text) => Array.from(text).length * 4;
  const [{ widest }] = await dataSource.query<[{ widest: unknown }]>(
    'SELECT MAXLEN AS widest FROM information_schema.CHARACTER_SETS WHERE CHARACTER_SET_NAME = ?',
    [name],
  );
  return (text) =>
    Array.from(text).reduce((size, character) => size + (character < '\x80' ? 1 : Number(widest)), 0);
}

export async function probeCharset(dataSource: DataSource, name: string): Promise<Charset> {
  return { name, holds: await probeRepertoire(dataSource, name), sizeOf: await probeSize(dataSource, name) };
}
