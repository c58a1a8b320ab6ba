import { Coordinates } from '@wormwood/core';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';
import { isLatitudeFirst } from './geometry';
import type { MysqlServer } from './server';

const MEAN_EARTH_RADIUS = raw('6371008.77');

type Axis = (point: Sql) => Sql;

function axesOf(stored: StoredType, server: MysqlServer): { lat: Axis; lng: Axis } {
  const [north, east] = isLatitudeFirst(stored, server) ? ['ST_X', 'ST_Y'] : ['ST_Y', 'ST_X'];
  return { lat: (point) => sql`${raw(north)}(${point})`, lng: (point) => sql`${raw(east)}(${point})` };
}

// ST_Distance_Sphere would fail the whole statement for one stored point that is out of range.
export function metresTo(from: Sql, to: Coordinates, stored: StoredType, server: MysqlServer): Sql {
  const { lat, lng } = axesOf(stored, server);
  const haversine = (degrees: Sql): Sql => sql`POW(SIN(RADIANS(${degrees}) / 2), 2)`;
  const narrowing = sql`COS(RADIANS(${lat(from)})) * COS(RADIANS(${to.lat}))`;
  const chord = sql`${haversine(sql`${lat(from)} - ${to.lat}`)} + ${narrowing} * ${haversine(sql`${lng(from)} - ${to.lng}`)}`;
  return sql`2 * ${MEAN_EARTH_RADIUS} * ASIN(SQRT(LEAST(${chord}, 1)))`;
}

export function pointOperators(stored: StoredType, server: MysqlServer): SqlPrimitives {
  // Such a field shows well-known text, and has no use for coordinates.
  if (stored.readAs === 'string' || stored.readAs === 'id') return {};
  const { lat, lng } = axesOf(stored, server);
  return {
    _eq: {
      check: (place) => void Coordinates.graphql.parseValue(place),
      condition: (point, other) =>
        sql`${lat(point)} = ${(other as Coordinates).lat} AND ${lng(point)} = ${(other as Coordinates).lng}`,
    },
    _st_dwithin: {
      condition: (from, { point, distance }) => sql`${metresTo(from, point, stored, server)} <= ${distance}`,
    },
    _st_within_bounding_box: {
      condition(point, { sw, ne }) {
        const across = sql`${lng(point)} >= ${sw.lng} ${raw(sw.lng > ne.lng ? 'OR' : 'AND')} ${lng(point)} <= ${ne.lng}`;
        return sql`${lat(point)} BETWEEN ${sw.lat} AND ${ne.lat} AND (${across})`;
      },
    },
  };
}
