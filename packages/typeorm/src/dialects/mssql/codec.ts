import type { Codec } from '../../mapping/codec';
import type { ValueList } from './value-lists';

/** A codec, with its values as a list in place of `among`. */
export interface MssqlCodec extends Omit<Codec, 'among'> {
  list(values: readonly unknown[]): ValueList;
}
