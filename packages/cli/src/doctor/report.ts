export interface Difference {
  readonly entity: string;
  readonly sentences: readonly string[];
  /** What TypeORM would run to end it. */
  readonly statements: readonly string[];
}

export interface MissingIndex {
  /** What needs it: "the relation Album.tracks". */
  readonly users: readonly string[];
  readonly statement: string;
  /** What keeps TypeORM from dropping the index again, if it would. */
  readonly declaration?: { readonly entity: string; readonly decorator: string };
}

/** What protects one type. Each part is a list of names. */
export interface ProtectionRow {
  readonly type: string;
  readonly rows: readonly string[];
  readonly fields: readonly string[];
  readonly writes: readonly string[];
  readonly guards: readonly string[];
}

export interface Report {
  readonly differences: readonly Difference[];
  readonly missingIndexes: readonly MissingIndex[];
  readonly protection: readonly ProtectionRow[];
  /** What is worth knowing but need not be wrong, and what could not be checked. */
  readonly notes: readonly string[];
}

const HEADINGS = ['Type', 'Rows', 'Fields with rules', 'Write rules', 'Guards'];
const MAX_STATEMENTS = 8;

function section(title: string, lines: readonly string[]): string[] {
  return [title, ...(lines.length > 0 ? lines : ['None.']).map((line) => `  ${line}`), ''];
}

function differenceLines({ entity, sentences, statements }: Difference): string[] {
  const hidden = statements.length - MAX_STATEMENTS;
  const planned = [
    'TypeORM would run:',
    ...statements.slice(0, MAX_STATEMENTS).map((statement) => `  ${statement};`),
    ...(hidden > 0 ? [`  and ${hidden} more statements`] : []),
  ];
  return [entity, ...[...sentences, ...(statements.length > 0 ? planned : [])].map((line) => `  ${line}`)];
}

function indexLines({ users, statement, declaration }: MissingIndex): string[] {
  return [
    `-- For ${users.join(', ')}`,
    ...(declaration ? [`-- Add to the class ${declaration.entity}: ${declaration.decorator}`] : []),
    `${statement};`,
  ];
}

function table(protection: readonly ProtectionRow[]): string[] {
  const cells = protection.map(({ type, rows, fields, writes, guards }) => [
    type,
    ...[rows, fields, writes, guards].map((names) => names.join(', ') || '-'),
  ]);
  const all = [HEADINGS, ...cells];
  const widths = HEADINGS.map((_, column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  return all.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

export function problemCount({ differences, missingIndexes }: Report): number {
  return differences.length + missingIndexes.length;
}

export function reportText(report: Report): string {
  const { differences, missingIndexes, protection, notes } = report;
  const problems = problemCount(report);
  return [
    ...section('Entities that differ from their tables', differences.flatMap(differenceLines)),
    ...section('Missing indexes', missingIndexes.flatMap(indexLines)),
    ...section('Rules and guards', table(protection)),
    ...(notes.length > 0 ? section('Notes', notes) : []),
    problems === 0 ? 'Found no problem.' : `Found ${problems} ${problems === 1 ? 'problem' : 'problems'}.`,
  ]
    .map((line) => line.replace(/\p{Cc}/gu, ' '))
    .join('\n');
}
