import { BooleanScalar } from '@wormwood/core';
import { kindNamed, type StoredType } from '../../mapping/stored-type';
import { WGS_84 } from './geometry';

function declaredBits({ metadata }: StoredType): number {
  // TypeORM 0.3 has `width`.
  return Number((metadata as { width?: number }).width ?? metadata.precision ?? 1);
}

/** Corrects the reading of the types that are MySQL's own. */
export function mysqlStoredType(stored: StoredType): StoredType | undefined {
  const { kind, name, metadata } = stored;
  // A POINT is a place on Earth unless its SRID says that it is something else.
  if (name === 'point' || kind === 'point')
    return { ...stored, kind: !metadata.srid || metadata.srid === WGS_84 ? 'point' : 'other' };
  if (name === 'bit' && kind !== 'boolean') {
    const isFlag = metadata.type === 'bit' && declaredBits(stored) === 1;
    return { ...stored, kind: 'other', scalar: isFlag ? BooleanScalar : undefined };
  }
  if (kind === 'text' && !stored.array && kindNamed(name) === 'binary') return { ...stored, kind: 'binary' };
  if (name === 'set' && kind === 'other') return { ...stored, kind: 'text' };
  if (name.endsWith('binary') && kind === 'uuid') return { ...stored, kind: 'binary' };
  return undefined;
}
