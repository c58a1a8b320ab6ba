import type { Send, Statement } from '../sql/statement';
import type { SessionSettings } from './write-support';

/** Where a session finds the tables that it names. */
export interface SessionNamespace {
  readonly database: string;
  /** The schemas that it looks in, in order. */
  readonly path: readonly string[];
  /** The schema of the table that was asked about, where the database tells. */
  readonly schema?: string;
}

/** What a table's policies mean for one session. */
export interface Policies {
  /** Whether the session may be shown fewer rows than the table has. */
  readonly areActive: boolean;
  /** Selects 1 if the session would be shown the row that `capture` gave. Throws if that cannot be told. */
  judge(captured: string | undefined): Statement;
}

/** A database's own row-level security. Each `table` is a quoted name. */
export interface RowSecurity {
  /** Whether any table has it. */
  isInUse(send: Send): Promise<boolean>;
  policiesOf(send: Send, table: string): Promise<Policies>;
  /** Gives the expression that selects, as text, all that policies read of a row. Undefined where there are none. */
  capture(send: Send, table: string): Promise<((alias: string) => string) | undefined>;
}

/** How the sessions of one server can differ. */
export interface SessionSupport {
  /** `table` is a quoted name. */
  namespace(send: Send, table?: string): Promise<SessionNamespace>;
  /** The values that session variables have now. */
  readSettings?(send: Send, names: readonly string[]): Promise<SessionSettings>;
  readonly rowSecurity?: RowSecurity;
}
