import type { StoredKind, StoredType } from '../../mapping/stored-type';

/** How to tell, and to convert, a value that another program wrote in another form than TypeORM's. */
interface OtherForm {
  isIn(ref: string): string;
  /** Leaves a value that is in TypeORM's form as it is, and one that it cannot read. */
  convert(ref: string): string;
}

const isOwnTime = (text: string): string =>
  `(${text} GLOB '????-??-?? ??:??:??*' AND substr(${text}, 20) NOT GLOB '*[^.0-9]*')`;

function convertInstant(ref: string): string {
  // SQLite's own functions would round the digits that follow the milliseconds.
  const respelt = `rtrim(replace(${ref}, 'T', ' '), 'Z')`;
  const format = (time: string): string => `strftime('%Y-%m-%d %H:%M:%f', ${time})`;
  const ofNumber = format(`${ref} / 1000.0, 'unixepoch'`);
  return `CASE WHEN typeof(${ref}) <> 'text' THEN ${ofNumber} WHEN ${isOwnTime(respelt)} THEN ${respelt} ELSE COALESCE(${format(ref)}, ${ref}) END`;
}

const instant: OtherForm = { isIn: (ref) => `NOT ${isOwnTime(ref)}`, convert: convertInstant };

const FORMS: Partial<Record<StoredKind, OtherForm>> = {
  instant,
  naive: instant,
  date: { isIn: (ref) => `${ref} GLOB '????-??-??[ T]*'`, convert: (ref) => `substr(${ref}, 1, 10)` },
  time: {
    isIn: (ref) => `length(${ref}) = 5`,
    convert: (ref) => `CASE length(${ref}) WHEN 5 THEN ${ref} || ':00' ELSE ${ref} END`,
  },
  uuid: { isIn: (ref) => `${ref} GLOB '*[A-F]*'`, convert: (ref) => `lower(${ref})` },
};

export function otherFormOf({
  kind,
  array,
  metadata: { scale, isPrimary },
}: StoredType): OtherForm | undefined {
  if (array) return undefined;
  if (kind !== 'decimal' || typeof scale !== 'number' || isPrimary) return FORMS[kind];
  // SQLite keeps the digits that the others round away, and that the field does not show.
  const convert = (ref: string): string =>
    `CASE typeof(${ref}) WHEN 'real' THEN round(${ref}, ${scale}) ELSE ${ref} END`;
  return { isIn: (ref) => `${ref} <> ${convert(ref)}`, convert };
}
