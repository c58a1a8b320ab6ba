import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import { arrayOperators } from './array-operators';
import { jsonOperators } from './json-operators';
import { isFlag } from './number-codecs';
import { pointOperators } from './points';
import type { MysqlServer } from './server';
import { textOperators } from './text-operators';

export function mysqlOperators(column: OperatorTarget, server: MysqlServer): SqlPrimitives {
  const { stored, codec } = column;
  if (stored.array) return arrayOperators(column, server);
  if (isFlag(stored))
    return { _eq: { condition: (flag, value) => codec.among(flag, [column.toStored(value)]) } };
  switch (stored.kind) {
    case 'text':
      return textOperators(stored, server);
    case 'json':
      return jsonOperators(column, server);
    case 'point':
      return pointOperators(stored, server);
    default:
      return {};
  }
}
