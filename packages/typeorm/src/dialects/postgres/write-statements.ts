import type { WriteStatements } from '../../dialect-interface/write-statements';
import { sql } from '../../sql/fragment';
import { countReturned, insertClauses, selection } from '../write-clauses';

export const postgresWriteStatements: WriteStatements = {
  lock: { hint: '', clause: ' FOR UPDATE' },
  ignoresGivenIncrement: true,
  makesUuids: true,
  hasPartialIndexes: true,
  change: countReturned,

  insert(insert, send) {
    const { into, values } = insertClauses(insert);
    return send(sql`INSERT ${into} ${values} RETURNING ${selection(insert.source, insert.returning)}`);
  },
};
