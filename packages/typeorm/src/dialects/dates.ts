const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');

export function nextMillisecond(instant: Date): Date {
  return new Date(Math.min(instant.getTime() + 1, LAST_INSTANT));
}

const exactTexts = new WeakMap<object, string>();

/** The Date that TypeORM would give for a zoneless time, which remembers the text that no time zone has shifted. */
export function naiveDate(text: string, date: Date): Date {
  exactTexts.set(date, text);
  return date;
}

/** Shows a zoneless time. A Date that the application made is read as the driver would write it. */
export function presentNaive(offsetMinutes: (date: Date) => number): (value: unknown) => unknown {
  return (value) => {
    if (typeof value !== 'object') return value;
    const date = value as Date;
    return exactTexts.get(date) ?? new Date(date.getTime() + offsetMinutes(date) * 60_000);
  };
}
