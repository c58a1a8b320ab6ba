import type { DataSource } from 'typeorm';
import type {
  AggregateCall,
  Dialect,
  OperatorTarget,
  OrderTerm,
  SqlPrimitives,
} from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { averageOfSum } from '../average';
import { arrayOperators } from './array-operators';
import { binaryOperators } from './binary-codec';
import { readCatalog, type Catalog } from './catalog';
import { mssqlCodec, mssqlServes, mssqlStoredType } from './codecs';
import { mssqlFormulas } from './formulas';
import { jsonOperators } from './json-operators';
import { integer } from './parameters';
import { patternOperators } from './pattern-operators';
import { Requests, requestTimeoutError } from './requests';
import { mssqlSessions } from './sessions';
import { among, keyTable } from './value-lists';
import { mssqlWrites } from './writes';

interface DriverOptions {
  readonly options?: { readonly useUTC?: boolean };
  readonly extra?: DriverOptions;
}

function operators(column: OperatorTarget): SqlPrimitives {
  const { stored } = column;
  if (stored.array) return arrayOperators(column);
  // A transformer may store another document than the one that clients see.
  if (stored.kind === 'json') return stored.metadata.transformer ? {} : jsonOperators;
  if (stored.kind === 'text') return patternOperators(stored);
  return stored.kind === 'binary' ? binaryOperators((value) => column.toStored(value)) : {};
}

// NULL is the lowest value, and there is no NULLS FIRST or LAST.
function orderTerms(expression: string, descending: boolean, nullsFirst: boolean | undefined): OrderTerm[] {
  const term: OrderTerm = { expression, direction: descending ? 'DESC' : 'ASC' };
  if (nullsFirst !== descending) return [term];
  return [{ ...term, expression: `CASE WHEN ${expression} IS NULL THEN 1 ELSE 0 END` }, term];
}

// OFFSET is a part of ORDER BY, and FETCH a part of OFFSET.
function paging(limit: string | undefined, offset: string | undefined, isOrdered: boolean): string {
  const fetch = limit ? ` FETCH NEXT ${limit} ROWS ONLY` : '';
  return `${isOrdered ? '' : ' ORDER BY (SELECT NULL)'} OFFSET ${offset ?? 0} ROWS${fetch}`;
}

// A sum of integers or of money keeps its type, and fails when it overflows.
function sumValue(expression: string, { kind, name }: StoredType): string {
  if (kind === 'float') return `SUM(CAST(${expression} AS float))`;
  const scale = kind !== 'decimal' ? 0 : name.endsWith('money') ? 4 : undefined;
  return `SUM(${scale === undefined ? expression : `CAST(${expression} AS decimal(38, ${scale}))`})`;
}

function sum(expression: string, stored: StoredType): AggregateCall {
  const select = sumValue(expression, stored);
  return stored.kind === 'float'
    ? { select, decode: Number }
    : { select: `CAST(${select} AS varchar(50))`, decode: String };
}

// AVG of integers is an integer.
function averageValue(expression: string, stored: StoredType): string {
  return averageOfSum(
    sumValue(expression, stored),
    expression,
    stored,
    (number) => `CAST(${number} AS float)`,
  );
}

/** For SQL Server 2016 and later. */
export async function mssqlDialect(dataSource: DataSource): Promise<Dialect> {
  return mssqlDialectOver(dataSource, await readCatalog(dataSource));
}

export function mssqlDialectOver(
  dataSource: DataSource,
  { codePage, actualType, rereadCatalog, suggestsMigration }: Catalog,
): Dialect {
  const given = dataSource.options as DriverOptions;
  const useUtc = Boolean((given.extra?.options ?? given.options)?.useUTC);
  const settings = { useUtc, codePage };
  const requests = new Requests(dataSource);
  return {
    name: 'mssql',
    sessions: mssqlSessions,
    writes: mssqlWrites,
    formulas: mssqlFormulas,
    placeholder: (index) => `@${index}`,
    reusesParameters: true,
    comparesRows: false,
    // Of 2,100, sp_executesql takes two for itself.
    maxParameters: 2098,
    actualType,
    rereadCatalog,
    suggestsMigration,
    serves: mssqlServes,
    storedType: mssqlStoredType,
    codec(stored) {
      const codec = mssqlCodec(stored, settings);
      return {
        ...codec,
        grouped: codec.operand,
        among: (operand, values) => among(operand, codec.list(values)),
      };
    },
    keyTable: (columns, writer) =>
      keyTable(
        columns.map(({ stored, values }) =>
          stored ? mssqlCodec(stored, settings).list(values) : { type: 'int', items: values },
        ),
        writer,
      ),
    operators,
    integer,
    orderTerms,
    paging,
    sum,
    average: (expression, stored) => ({ select: averageValue(expression, stored), decode: Number }),
    sumValue,
    averageValue,
    aggregatesNoSubquery: true,
    cancellation: requests,
    refusal: requestTimeoutError,
    execute: (runner, statement) => requests.send(runner, statement),
  };
}
