import { remember } from '@wormwood/core';
import type { EntitySubscriberInterface, QueryRunner } from 'typeorm';
import type { Dialect } from '../dialect-interface/dialect';
import { depthOf, TransactionMonitor, type Outcome } from '../running/transactions/transaction-monitor';

interface Transaction {
  readonly waiting: { readonly work: () => void; readonly onUnknown?: () => void }[];
  /** By depth: how much was waiting when that savepoint was made. */
  readonly marks: number[];
}

type RunnerEvent = { readonly queryRunner: QueryRunner };

/** A TypeORM subscriber that holds work back until the outermost transaction has committed. */
export class AfterCommit implements EntitySubscriberInterface {
  readonly #open = new WeakMap<QueryRunner, Transaction>();

  constructor(private readonly dialect: Dialect) {}

  /**
   * `work` is dropped if its transaction or savepoint is rolled back. Where nobody can tell whether the commit
   * happened, `onUnknown` is called instead, once however often it was given. Neither may throw.
   */
  run(runner: QueryRunner | undefined, work: () => void, onUnknown?: () => void): void {
    if (!runner?.isTransactionActive) return work();
    remember(this.#open, runner, () => this.#follow(runner)).waiting.push({ work, onUnknown });
  }

  // SQL Server's runner announces nothing after a nested commit or rollback, so counting events would go wrong.
  afterTransactionStart({ queryRunner }: RunnerEvent): void {
    const open = this.#open.get(queryRunner);
    if (open) open.marks[depthOf(queryRunner)] = open.waiting.length;
  }

  beforeTransactionRollback({ queryRunner }: RunnerEvent): void {
    const open = this.#open.get(queryRunner);
    open?.waiting.splice(open.marks[depthOf(queryRunner)] ?? 0);
  }

  #follow(runner: QueryRunner): Transaction {
    const { listeners } = TransactionMonitor.of(runner, this.dialect);
    const transaction: Transaction = { waiting: [], marks: [] };
    const settle = (outcome: Outcome): void => {
      listeners.delete(settle);
      this.#open.delete(runner);
      const { waiting } = transaction;
      if (outcome === 'committed') for (const { work } of waiting) work();
      if (outcome === 'unknown') for (const tell of new Set(waiting.map((each) => each.onUnknown))) tell?.();
    };
    listeners.add(settle);
    return transaction;
  }
}
