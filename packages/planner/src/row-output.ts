import type { FieldModel } from '@wormwood/core';

/** What one row adds to the response each time that it appears. */
export class RowOutput {
  fields = 0;
  keyBytes = 0;
  /** By place among the columns: the selected field that shows the column as it is, and under how many names. */
  readonly shown: ({ readonly field: FieldModel; names: number } | undefined)[] = [];

  addField(responseKey: string): void {
    this.fields++;
    this.keyBytes += responseKey.length;
  }

  addColumn(place: number, field: FieldModel): void {
    (this.shown[place] ??= { field, names: 0 }).names++;
  }
}
