import { parsePattern } from '@wormwood/planner';

/** What lies between two `%`: literal text, and null for each `_`. */
type Segment = (string | null)[];

function widthAt(text: string, index: number): number {
  return (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
}

/** Where a segment that starts at `start` ends, or -1 if it is not there. */
function endOf(segment: Segment, text: string, start: number): number {
  let index = start;
  for (const part of segment) {
    if (part === null ? index >= text.length : !text.startsWith(part, index)) return -1;
    index += part === null ? widthAt(text, index) : part.length;
  }
  return index;
}

/** The end of the first place from `start` where the segment stands and `fits` that end, or -1. */
function find(segment: Segment, text: string, start: number, fits: (end: number) => boolean): number {
  const [first] = segment;
  for (let index = start; index <= text.length; index += widthAt(text, index)) {
    if (typeof first === 'string') index = text.indexOf(first, index);
    if (index < 0) break;
    const end = endOf(segment, text, index);
    if (end >= 0 && fits(end)) return end;
  }
  return -1;
}

/** Matches a LIKE pattern. Each segment takes its earliest place and keeps it, so nothing backtracks. */
export function likeMatcher(pattern: string): (text: string) => boolean {
  const segments: Segment[] = [[]];
  for (const part of parsePattern(pattern)) {
    if (part.kind === 'any') segments.push([]);
    else segments.at(-1)?.push(part.kind === 'text' ? part.text : null);
  }
  const head = segments.shift() as Segment;
  const tail = segments.pop();
  return (text) => {
    let index = endOf(head, text, 0);
    if (!tail) return index === text.length;
    for (const segment of segments) if (index >= 0) index = find(segment, text, index, () => true);
    return index >= 0 && (tail.length === 0 || find(tail, text, index, (end) => end === text.length) >= 0);
  };
}
