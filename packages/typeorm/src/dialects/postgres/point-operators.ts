import { Coordinates } from '@wormwood/core';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';
import { cast } from './codecs';
import { geoJsonDigits } from './types/spatial';

function real(value: number): Sql {
  return cast(value, 'double precision');
}

function geographyAt({ lat, lng }: Coordinates): Sql {
  return sql`CAST(ST_MakePoint(${real(lng)}, ${real(lat)}) AS geography)`;
}

/** The metres on the sphere, by the operator that a GiST index can sort by. */
export function distanceTo(column: Sql, { name }: StoredType, point: Coordinates): Sql {
  return sql`(${cast(column, name === 'geography' ? undefined : 'geography')} <-> ${geographyAt(point)})`;
}

/** The operators of a PostGIS point whose coordinates are a longitude and a latitude. */
export function pointOperators(stored: StoredType): SqlPrimitives {
  const isGeography = stored.name === 'geography';
  const flat = (column: Sql): Sql => cast(column, isGeography ? 'geometry' : undefined);
  const round = (column: Sql): Sql => cast(column, isGeography ? undefined : 'geography');
  const shown = (degrees: Sql): Sql =>
    sql`round(CAST(${degrees} AS numeric), ${raw(String(geoJsonDigits(stored)))})`;

  // && lets an index serve, but compares boxes of rounded floats.
  const inBox = (point: Sql, west: number, south: number, east: number, north: number): Sql =>
    sql`(${point} && ST_MakeEnvelope(${real(west)}, ${real(south)}, ${real(east)}, ${real(north)}, 4326) AND ST_X(${point}) BETWEEN ${real(west)} AND ${real(east)} AND ST_Y(${point}) BETWEEN ${real(south)} AND ${real(north)})`;

  return {
    _eq: {
      check: (place) => void Coordinates.graphql.parseValue(place),
      condition(column, place) {
        const { lat, lng } = place as Coordinates;
        return sql`${shown(sql`ST_X(${flat(column)})`)} = ${shown(real(lng))} AND ${shown(sql`ST_Y(${flat(column)})`)} = ${shown(real(lat))}`;
      },
    },
    _st_dwithin: {
      // On the sphere, as the other databases measure.
      condition: (column, { point, distance }) =>
        sql`ST_DWithin(${round(column)}, ${geographyAt(point)}, ${real(distance)}, false)`,
    },
    _st_within_bounding_box: {
      condition(column, { sw, ne }) {
        const between = (west: number, east: number): Sql => inBox(flat(column), west, sw.lat, east, ne.lat);
        return sw.lng <= ne.lng
          ? between(sw.lng, ne.lng)
          : sql`${between(sw.lng, 180)} OR ${between(-180, ne.lng)}`;
      },
    },
  };
}
