import type { GraphQLResolveInfo } from 'graphql';
import type { Execution } from '../execution/execution';
import { ServiceKey } from './runtime';
import type { FieldModel } from '../schema-model';

/** One root field of a `mutation @atomic`. */
export interface AtomicStep {
  readonly field: FieldModel;
  run(): Promise<void>;
}

/** A database that can make several mutations one transaction. */
export interface AtomicWrites {
  /** Whether the mutation writes in this database's transaction. */
  covers(field: FieldModel): boolean;
  /** Runs the steps in turn in one transaction, which a rejection rolls back. */
  run(steps: readonly AtomicStep[], execution: Execution, info: GraphQLResolveInfo): Promise<void>;
}

export const ATOMIC_WRITES = new ServiceKey<AtomicWrites[]>('atomic writes');

/** Whether a field is part of a `mutation @atomic`. */
export function isAtomic({ operation }: GraphQLResolveInfo): boolean {
  return operation.directives?.some(({ name }) => name.value === 'atomic') ?? false;
}
