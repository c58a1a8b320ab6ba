import { badInput, isRecord } from '@wormwood/core';
import type { Codec } from '../../mapping/codec';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql } from '../../sql/fragment';
import { actualColumn } from './catalog';
import type { MysqlServer } from './server';
import { readShape } from './well-known-text';

export const WGS_84 = 4326;

export function isSpatial({ name }: StoredType): boolean {
  return /^(geometry(collection)?|(multi)?(point|linestring|polygon))$/.test(name);
}

function sridOf(stored: StoredType): number {
  return Number(actualColumn(stored)?.srid ?? stored.metadata.srid ?? 0);
}

// MySQL follows the axis order of the reference system. To MariaDB an SRID is only a label, and x is the longitude.
export function isLatitudeFirst(stored: StoredType, server: MysqlServer): boolean {
  return !server.isMariadb && sridOf(stored) === WGS_84;
}

/** The entity holds well-known text, as TypeORM gives it. A point's field shows it as coordinates. */
export function geometryCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const startsNorth = isLatitudeFirst(stored, server);
  const textOf = (value: unknown): string => {
    if (!isRecord(value)) return String(value);
    const [lat, lng] = [Number(value.lat), Number(value.lng)];
    return startsNorth ? `POINT(${lat} ${lng})` : `POINT(${lng} ${lat})`;
  };
  const asCoordinates = (value: unknown): unknown => {
    const match = typeof value === 'string' && /^POINT ?\((\S+) (\S+)\)$/i.exec(value);
    if (!match) return value;
    const [x, y] = [Number(match[1]), Number(match[2])];
    return startsNorth ? { lat: x, lng: y } : { lat: y, lng: x };
  };
  const isText = stored.readAs === 'string' || stored.readAs === 'id';
  const checkStorable = (value: unknown): void => {
    const shape = readShape(textOf(value));
    if (!shape) throw badInput('The value must be a shape in well-known text');
    if (stored.name !== 'geometry' && shape.type !== stored.name)
      throw badInput(`The value must be a ${stored.name.toUpperCase()}`);
    if (startsNorth && shape.positions.some(([lat, lng]) => Math.abs(lat) > 90 || Math.abs(lng) > 180))
      throw badInput('The value is out of range');
  };
  return {
    ...base,
    select: (ref) => `ST_AsText(${ref})`,
    hydrated: true,
    present: stored.kind === 'point' && !isText ? asCoordinates : undefined,
    compares: 'nothing',
    checkStorable,
    assign: (value) => sql`ST_GeomFromText(${textOf(value)}, ${raw(String(sridOf(stored)))})`,
  };
}
