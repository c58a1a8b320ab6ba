export { applyCql, type ApplyCqlOptions, type CqlArguments } from './reading/apply-cql';
export type { SqlOperator, SqlTools } from './dialect-interface/dialect';
export type { TypeOrmOptions } from './options';
export { typeorm } from './plugin';
export { sql, type Sql } from './sql/fragment';
export { Crud, type CrudOperation, type CrudOptions } from './writing/mutations/decorator';
export { Manager, transactional, type TransactionalOptions } from './writing/transactional';
export { watchWrites } from './events/tenant-writes';
