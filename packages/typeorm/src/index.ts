export { applyCql, type ApplyCqlOptions, type CqlArguments } from './apply-cql';
export type { SqlOperator, SqlTools } from './dialects/dialect';
export type { TypeOrmOptions } from './options';
export { typeorm } from './plugin';
export { sql, type Sql } from './sql/fragment';
export { Crud, type CrudOperation, type CrudOptions } from './crud/decorator';
export { Manager, transactional, type TransactionalOptions } from './writes/transactional';
export { watchWrites } from './tenant-writes';
