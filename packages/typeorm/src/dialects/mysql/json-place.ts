import { raw, sql, type Sql } from '../../sql/fragment';
import { cast, exactText } from './parameters';
import type { MysqlServer } from './server';

const NUMBER_TYPES = raw(`('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')`);
const [DASH, ESCAPED_DASH] = ['"-', '"\\u002d'];

/** JSON text, or a path, with every character beyond ASCII escaped. */
export function inAscii(json: string): string {
  return json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/**
 * Every subquery over the items of a document must have this among its conditions. MySQL overlooks a column that
 * only JSON_TABLE reads, and would give every row the answer of the first.
 */
export function isArray(document: Sql): Sql {
  return sql`JSON_TYPE(${document}) = 'ARRAY'`;
}

/** A place in a JSON document, where there may be nothing. No test of it is ever unknown. */
export class JsonPlace {
  constructor(
    private readonly server: MysqlServer,
    /** Whether the server has to parse the column, which is text. */
    private readonly isText: boolean,
    private readonly document: Sql,
    private readonly path = '$',
    private readonly depth = 0,
  ) {}

  /** The JSON that is here, or NULL. */
  get value(): Sql {
    const { document, path } = this;
    if (path === '$') return document;
    if (!this.server.isMariadb) return sql`JSON_EXTRACT(${document}, ${path})`;
    // MariaDB finds no key that starts with a dash, unless it is escaped in both the path and the document.
    const source = path.includes(DASH) ? sql`REPLACE(${document}, ${DASH}, ${ESCAPED_DASH})` : document;
    const spelt = path.replaceAll(DASH, ESCAPED_DASH);
    const plain = sql`JSON_EXTRACT(${source}, ${spelt})`;
    // It also compares keys as they are spelt, and many writers escape whatever is not ASCII.
    const ascii = inAscii(spelt);
    return ascii === spelt ? plain : sql`COALESCE(${plain}, JSON_EXTRACT(${source}, ${ascii}))`;
  }

  get exists(): Sql {
    return sql`(${this.value} IS NOT NULL)`;
  }

  get length(): Sql {
    return sql`JSON_LENGTH(${this.value})`;
  }

  /** A key of an object, or an index of an array. */
  at(step: string | number): JsonPlace {
    const leg = typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`;
    return new JsonPlace(this.server, this.isText, this.document, this.path + leg, this.depth);
  }

  is(type: 'OBJECT' | 'ARRAY' | 'STRING' | 'BOOLEAN' | 'NULL'): Sql {
    return sql`(JSON_TYPE(${this.value}) <=> '${raw(type)}')`;
  }

  /** False for a value of another type than the operand's. */
  compares(symbol: Sql, operand: string | number | boolean): Sql {
    const text = sql`JSON_UNQUOTE(${this.value})`;
    if (typeof operand === 'number') {
      // MySQL's parser may change a number's last digit, so what it did to the column it must do to the operand.
      const number = this.isText && !this.server.isMariadb ? sql`(${cast(operand, 'JSON')} + 0e0)` : operand;
      return sql`IF(JSON_TYPE(${this.value}) IN ${NUMBER_TYPES}, ${text} + 0e0 ${symbol} ${number}, FALSE)`;
    }
    const isOfType = this.is(typeof operand === 'string' ? 'STRING' : 'BOOLEAN');
    return sql`IF(${isOfType}, ${exactText(text, this.server)} ${symbol} ${String(operand)}, FALSE)`;
  }

  /** Whether any item of the array that is here passes a test. */
  someItem(test: (item: JsonPlace) => Sql): Sql {
    const alias = raw(`item${this.depth}`);
    // MySQL gives NULL for an item that is null.
    const item = new JsonPlace(
      this.server,
      this.isText,
      sql`COALESCE(${alias}.v, JSON_EXTRACT('null', '$'))`,
      '$',
      this.depth + 1,
    );
    const items = sql`JSON_TABLE(${this.value}, '$[*]' COLUMNS (v JSON PATH '$')) ${alias}`;
    return sql`((SELECT COUNT(*) FROM ${items} WHERE ${isArray(this.value)} AND ${test(item)}) > 0)`;
  }
}
