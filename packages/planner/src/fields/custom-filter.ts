import { Annotation, type Class, type TypeThunk } from '@wormwood/core';

export interface FilterOptions {
  readonly name?: string;
  readonly description?: string;
  readonly deprecationReason?: string;
}

export interface FilterDefinition extends FilterOptions {
  readonly target: Class;
  readonly property: string;
  readonly type: TypeThunk;
}

export const FILTER = new Annotation<FilterDefinition>('Filter', 'cql');
