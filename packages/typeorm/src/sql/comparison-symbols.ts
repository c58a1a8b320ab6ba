import type { ComparisonName } from '@wormwood/planner';
import { raw, type Sql } from './fragment';

export const COMPARISON_SYMBOLS: Record<ComparisonName, Sql> = {
  _eq: raw('='),
  _gt: raw('>'),
  _gte: raw('>='),
  _lt: raw('<'),
  _lte: raw('<='),
};
