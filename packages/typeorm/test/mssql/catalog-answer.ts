/** A server's answer to the questions that are asked at start, if `text` is one. The catalog has only `columns`. */
export function catalogAnswer(text: string, columns: object[] = []): { recordset: object[] } | undefined {
  if (text.includes('INFORMATION_SCHEMA')) return { recordset: [...columns] };
  if (!/(DB|SCHEMA)_NAME\(\)/.test(text)) return undefined;
  return { recordset: [{ db_name: 'db', schema_name: 'dbo', owner: 'dbo', codePage: 1252 }] };
}
