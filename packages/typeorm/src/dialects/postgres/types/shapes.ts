import { badInput, isRecord, plainDecimal } from '@wormwood/core';
import type { DriverValues } from '../driver-values';
import { mustBe, outputText, sentAsHex, type ValueType } from './value-type';

/** One of the built-in geometric types. */
interface Shape {
  /** How many numbers it has. Undefined for any number of points. */
  readonly count?: number;
  readonly example: string;
  write(numbers: readonly string[], isOpen: boolean): string;
  /** Throws for numbers that make no such shape, and gives them as the server keeps them. */
  settle?(numbers: number[]): number[];
}

interface Figure {
  readonly numbers: readonly number[];
  /** Only a path can be open. */
  readonly isOpen: boolean;
}

// The server takes anything smaller for zero.
const EPSILON = 1e-6;

function points(numbers: readonly string[]): string {
  return numbers.flatMap((x, index) => (index % 2 === 0 ? `(${x},${numbers[index + 1]})` : [])).join();
}

const SHAPES: Record<string, Shape> = {
  point: { count: 2, example: '(1,2)', write: points },
  lseg: { count: 4, example: '[(0,0),(1,1)]', write: (numbers) => `[${points(numbers)}]` },
  box: {
    count: 4,
    example: '(1,1),(0,0)',
    write: points,
    settle: ([a = 0, b = 0, c = 0, d = 0]) => [
      Math.max(a, c),
      Math.max(b, d),
      Math.min(a, c),
      Math.min(b, d),
    ],
  },
  line: {
    count: 3,
    example: '{1,-1,0}',
    write: (numbers) => `{${numbers.join()}}`,
    settle(numbers) {
      if (numbers.slice(0, 2).some((factor) => Math.abs(factor) > EPSILON)) return numbers;
      throw badInput('The first two numbers of a line may not both be zero');
    },
  },
  circle: {
    count: 3,
    example: '<(0,0),1>',
    write: ([x, y, radius]) => `<(${x},${y}),${radius}>`,
    settle(numbers) {
      if ((numbers[2] as number) >= 0) return numbers;
      throw badInput('A radius may not be negative');
    },
  },
  path: {
    example: '[(0,0),(1,1)]',
    write: (numbers, isOpen) => (isOpen ? `[${points(numbers)}]` : `(${points(numbers)})`),
  },
  polygon: { example: '((0,0),(1,1),(1,0))', write: (numbers) => `(${points(numbers)})` },
};

/** A float as the server writes it by default. */
export function serverFloat(value: number): string {
  const size = Math.abs(value);
  const isPlain = size === 0 || !Number.isFinite(value) || (size >= 1e-4 && size < 1e15);
  return isPlain ? String(value) : value.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
}

/** The numbers in text such as `((0,0),(1,1))`. Undefined where it holds anything else. */
export function numbersIn(text: string): number[] | undefined {
  const parts = text
    .replace(/[\s()[\]{}<>]/g, ' ')
    .split(',')
    .map((part) => part.trim());
  const numbers = parts.map((part) => (plainDecimal(part) === undefined ? NaN : Number(part)));
  return numbers.every(Number.isFinite) ? numbers : undefined;
}

function figureOf(value: unknown, { count, example, settle }: Shape): Figure {
  const text = isRecord(value)
    ? [value.x, value.y, ...('radius' in value ? [value.radius] : [])].join()
    : String(value);
  const numbers = numbersIn(text);
  if (!numbers || (count ? numbers.length !== count : numbers.length % 2 !== 0))
    throw mustBe(`a shape such as "${example}"`);
  return { numbers: settle?.(numbers) ?? numbers, isOpen: text.trimStart().startsWith('[') };
}

// In binary, a path starts with whether it is closed, and then both it and a polygon have their count of points.
function headerOf(name: string, { numbers, isOpen }: Figure): string {
  const count = (numbers.length / 2).toString(16).padStart(8, '0');
  return name === 'path' ? (isOpen ? '00' : '01') + count : name === 'polygon' ? count : '';
}

function toHex(name: string, figure: Figure): string {
  const bytes = Buffer.alloc(figure.numbers.length * 8);
  figure.numbers.forEach((number, index) => bytes.writeDoubleBE(number, index * 8));
  return headerOf(name, figure) + bytes.toString('hex');
}

function fromHex(hex: string): Figure {
  const bytes = Buffer.from(hex, 'hex');
  const start = bytes.length % 8;
  const numbers = Array.from({ length: bytes.length >> 3 }, (_, index) =>
    bytes.readDoubleBE(start + index * 8),
  );
  return { numbers, isOpen: bytes[0] === 0 };
}

/** Undefined for a name that is no geometric type. Their own `=` compares areas or counts, where there is one. */
export function shapeType(name: string, { hasUsualSettings }: DriverValues): ValueType | undefined {
  const shape = Object.hasOwn(SHAPES, name) ? SHAPES[name] : undefined;
  if (!shape) return undefined;
  const textOf = ({ numbers, isOpen }: Figure): string => shape.write(numbers.map(serverFloat), isOpen);
  const canonical = (value: unknown): string => textOf(figureOf(value, shape));
  // As the driver gives them.
  const held = (text: unknown): unknown => {
    if (name !== 'point' && name !== 'circle') return text;
    const [x, y, radius] = String(text)
      .replace(/[()<>]/g, '')
      .split(',')
      .map(Number);
    return name === 'point' ? { x, y } : { x, y, radius };
  };
  const asText = (value: unknown): unknown =>
    isRecord(value)
      ? textOf({ numbers: [value.x, value.y, value.radius].slice(0, shape.count) as number[], isOpen: false })
      : value;
  const common = { parameter: 'text', comparesText: true, canonical, held, asText };
  if (hasUsualSettings) return { ...common, text: outputText, parse: held };
  return {
    ...common,
    text: sentAsHex(name === 'polygon' ? 'poly' : name),
    parse: (hex) => held(textOf(fromHex(hex))),
    encode: (value) => toHex(name, figureOf(value, shape)),
    written: (value) => value,
  };
}
