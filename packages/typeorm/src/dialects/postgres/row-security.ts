import type { Policies, RowSecurity } from '../../dialect-interface/session-support';
import type { Send } from '../../sql/statement';

interface Policy {
  readonly permissive: boolean;
  /** As the server prints it, over the table's own name. */
  readonly condition: string;
  /** It reads a table that a foreign key links to this one. */
  readonly readsLinked: boolean;
}

interface Table {
  readonly name: string;
  /** Its own name may be that of a built-in type, such as `line`. */
  readonly rowType: string;
  readonly isView: boolean;
  readonly isSecured: boolean;
  /** Owners and some roles bypass the policies. */
  readonly isActive: boolean;
  readonly mayRead: boolean;
  /** Those that any role's policy for reading uses. */
  readonly columns: readonly string[];
  /** Those of the session's role. */
  readonly policies: readonly Policy[];
}

const FOR_READING = `p.polrelid = c.oid AND p.polcmd IN ('r', '*') AND p.polqual IS NOT NULL`;
const DEPENDENCY = `d.classid = CAST('pg_policy' AS regclass) AND d.objid = p.oid
  AND d.refclassid = CAST('pg_class' AS regclass)`;

// A policy that hands the whole row to a function records no column, but its tree has attribute 0.
const TABLE = `SELECT CAST(json_build_object(
  'name', c.relname, 'rowType', format_type(c.reltype, NULL), 'isView', c.relkind = 'v', 'isSecured', c.relrowsecurity,
  'isActive', row_security_active(c.oid), 'mayRead', has_any_column_privilege(c.oid, 'SELECT'),
  'columns', ARRAY(
    SELECT a.attname FROM pg_attribute a
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND EXISTS (
      SELECT FROM pg_policy p WHERE ${FOR_READING} AND (
        CAST(p.polqual AS text) LIKE '%:varattno 0 %' OR EXISTS (
          SELECT FROM pg_depend d WHERE ${DEPENDENCY} AND d.refobjid = c.oid AND d.refobjsubid = a.attnum)))),
  'policies', ARRAY(
    SELECT json_build_object(
      'permissive', p.polpermissive, 'condition', pg_get_expr(p.polqual, p.polrelid),
      'readsLinked', EXISTS (
        SELECT FROM pg_depend d JOIN pg_constraint k ON k.contype = 'f'
          AND (k.conrelid, k.confrelid) IN ((c.oid, d.refobjid), (d.refobjid, c.oid))
        WHERE ${DEPENDENCY} AND CAST(p.polqual AS text) LIKE '%:relid ' || d.refobjid || ' %'))
    FROM pg_policy p WHERE ${FOR_READING} AND EXISTS (
      SELECT FROM unnest(p.polroles) AS r WHERE CASE WHEN r = 0 THEN true ELSE pg_has_role(r, 'USAGE') END)
    ORDER BY p.polname)
) AS text) AS facts FROM pg_class c WHERE c.oid = to_regclass($1)`;

// The ways in which a condition can become true because rows are missing.
const RESTS_ON_ABSENCE =
  /(?<!IS )\bNOT\b|\bALL\b|\bEXCEPT\b|\bCASE\b|\bCOALESCE\(|\bcount\(|\bDISTINCT FROM\b|IS (NULL|FALSE|NOT TRUE)|= false|<> true/;

function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

async function describe(send: Send, table: string): Promise<Table> {
  const [[found] = []] = await send({ text: TABLE, parameters: [table] });
  if (typeof found !== 'string') throw new TypeError(`The session has no table ${table}`);
  return JSON.parse(found) as Table;
}

/** Linked rows may have been deleted with this one, so finding none proves nothing. */
function surely({ condition, readsLinked }: Policy): string {
  return readsLinked && RESTS_ON_ABSENCE.test(condition) ? 'false' : `(${condition})`;
}

/** As PostgreSQL combines them: some permissive policy, and every restrictive one. */
function conditionOf({ mayRead, policies }: Table): string {
  const permissive = policies.filter((policy) => policy.permissive).map(surely);
  const restrictive = policies.filter((policy) => !policy.permissive).map(surely);
  return mayRead && permissive.length > 0
    ? [`(${permissive.join(' OR ')})`, ...restrictive].join(' AND ')
    : 'false';
}

export const postgresRowSecurity: RowSecurity = {
  async isInUse(send) {
    return (await send({ text: 'SELECT 1 AS found FROM pg_policy LIMIT 1', parameters: [] })).length > 0;
  },

  async policiesOf(send, table): Promise<Policies> {
    const found = await describe(send, table);
    return {
      // A view may pass on the policies of its tables.
      areActive: found.isActive || found.isView,
      judge(captured) {
        const row = JSON.parse(captured ?? '{}') as object;
        if (!found.isActive || !found.columns.every((column) => Object.hasOwn(row, column)))
          throw new TypeError(`What the policies of ${table} read was not kept of a deleted row`);
        const capturedRow = `jsonb_populate_record(CAST(NULL AS ${found.rowType}), CAST($1 AS jsonb))`;
        const text = `SELECT 1 AS shown FROM ${capturedRow} AS ${quoted(found.name)} WHERE ${conditionOf(found)}`;
        return { text, parameters: [captured ?? '{}'] };
      },
    };
  },

  async capture(send, table) {
    const { isSecured, columns } = await describe(send, table);
    if (!isSecured) return undefined;
    return (alias) => {
      const refs = columns.map((column) => `${alias}.${quoted(column)}`);
      return `(SELECT CAST(to_jsonb(kept.*) AS text) FROM (SELECT ${refs.join(', ')}) AS kept)`;
    };
  },
};
