import type { Entity } from './model';
import { looksSecret } from './secrets';

const NAME = String.raw`"(?:[^"]|"")*"|\[[^\]]*\]|\x60(?:[^\x60]|\x60\x60)*\x60|[\p{L}\p{N}_$]+`;
const TEXT = "'(?:[^']|'')*'";
// PostgreSQL writes a cast as `(name)::text`.
const RENAMING = new RegExp(
  String.raw`${TEXT}|(${NAME})(?:\)?::[\w ]+?(?:\(\d+\))?)?\s+AS\s+(?=(${NAME}))|${NAME}`,
  'giu',
);

function unquoted(name: string): string {
  return (/^["[`]/.test(name) ? name.slice(1, -1).replace(/(["`])\1/g, '$1') : name).toLowerCase();
}

/** A column's own name, and each name that the view's SQL turns into it with AS. */
function sourceNames(column: string, definition: string): string[] {
  const renamings = [...definition.matchAll(RENAMING)];
  const names = new Set([column.toLowerCase()]);
  for (const name of names)
    for (const [, source, alias] of renamings)
      if (source && alias && unquoted(alias) === name) names.add(unquoted(source));
  return [...names];
}

/** Tells whether it found a new secret. */
function markSecretsOf({ table, properties }: Entity, entities: readonly Entity[]): boolean {
  const { definition } = table;
  if (!definition) return false;
  const mentioned = new Set(definition.match(new RegExp(`${TEXT}|${NAME}`, 'gu'))?.map(unquoted));
  const known = entities
    .filter((entity) => mentioned.has(entity.table.name.toLowerCase()))
    .flatMap((entity) => entity.properties.filter(({ isSecret }) => isSecret))
    .map(({ column }) => column.name.toLowerCase());
  const found = properties.filter(
    ({ column, isSecret }) =>
      !isSecret &&
      sourceNames(column.name, definition).some(
        (name) => known.includes(name) || looksSecret({ ...column, name }, table.name),
      ),
  );
  for (const property of found) property.isSecret = true;
  return found.length > 0;
}

/** A secret stays one in a view that renames it, or that lacks the table's name that gave it away. */
export function markSecretsInViews(entities: readonly Entity[]): void {
  // A view may read another.
  while (entities.filter((entity) => markSecretsOf(entity, entities)).length > 0);
}
