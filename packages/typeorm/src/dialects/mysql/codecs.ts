import type { Codec } from '../../mapping/codec';
import type { StoredType } from '../../mapping/stored-type';
import { bitCodec } from './bits';
import { overRealType } from './conversions';
import { geometryCodec, isSpatial } from './geometry';
import { jsonCodec } from './json-codec';
import { asFlag, booleanCodec, exactNumberCodec, floatCodec, integerCodec, isFlag } from './number-codecs';
import { among, carrierOf } from './parameters';
import type { MysqlServer } from './server';
import { addressCodec, binaryCodec, commaListCodec, enumCodec, textCodec, uuidCodec } from './text-codecs';
import { dateCodec, dateTimeCodec, timeCodec } from './time-codecs';
import type { WallClock } from './wall-clock';

/** For the types that other databases lack. */
function codecByName(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const { name } = stored;
  if (name === 'bit') return bitCodec(stored, base);
  if (name === 'inet4' || name === 'inet6') return addressCodec(stored, base);
  if (isSpatial(stored)) return geometryCodec(stored, base, server);
  return name === '' ? base : { ...base, compares: 'nothing' };
}

function codecByKind(stored: StoredType, base: Codec, server: MysqlServer, clock: WallClock): Codec {
  switch (stored.kind) {
    case 'boolean':
      return booleanCodec(stored, base);
    case 'integer':
      return integerCodec(stored, base, server);
    case 'bigint':
    case 'decimal':
      return exactNumberCodec(stored, base, server);
    case 'float':
      return floatCodec(stored, base);
    case 'instant':
    case 'naive':
      return dateTimeCodec(stored, base, server, clock);
    case 'date':
      return dateCodec(stored, base, server);
    case 'time':
      return timeCodec(base);
    case 'text':
      return textCodec(stored, base, server);
    case 'uuid':
      return uuidCodec(stored, base);
    case 'enum':
      return enumCodec(stored, base, server);
    case 'binary':
      return binaryCodec(stored, base);
    case 'json':
      return jsonCodec(stored, base, server);
    case 'point':
      return geometryCodec(stored, base, server);
    case 'other':
      return codecByName(stored, base, server);
  }
}

export function mysqlCodec(stored: StoredType, server: MysqlServer, clock: WallClock): Codec {
  const carrier = carrierOf(stored, server, clock);
  const base: Codec = { bind: carrier.bind, among: (operand, values) => among(carrier, operand, values) };
  if (stored.array === 'json') return jsonCodec(stored, base, server);
  if (stored.array) return stored.array === 'commas' ? commaListCodec(stored, base, server) : base;
  const codec = codecByKind(stored, base, server, clock);
  return overRealType(stored, isFlag(stored) ? asFlag(stored, codec) : codec, server);
}
