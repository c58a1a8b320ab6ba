import { isRecord } from '@wormwood/core';
import type { StoredType } from '../../../mapping/stored-type';
import { mustBe, type ValueType } from './value-type';

// How many lists lie around a position.
const DEPTHS: Record<string, number> = {
  Point: 0,
  MultiPoint: 1,
  LineString: 1,
  MultiLineString: 2,
  Polygon: 2,
  MultiPolygon: 3,
};

export function isSpatial({ name, array }: StoredType): boolean {
  return (name === 'geometry' || name === 'geography') && array !== 'native';
}

/** The decimal places that TypeORM reads a coordinate to. */
export function geoJsonDigits({ metadata }: StoredType): number {
  return metadata.precision || 9;
}

function presentPoint(value: unknown): unknown {
  const { coordinates } = value as { coordinates?: number[] };
  if (!coordinates) return value;
  return coordinates.length === 0 ? null : { lat: coordinates[1], lng: coordinates[0] };
}

function holdsPositions(value: unknown, depth: number): boolean {
  if (!Array.isArray(value)) return false;
  if (depth > 0) return value.every((part) => holdsPositions(part, depth - 1));
  return (value.length === 2 || value.length === 3) && value.every(Number.isFinite);
}

function isGeometry(value: unknown): boolean {
  if (!isRecord(value)) return false;
  const { type, coordinates, geometries } = value;
  if (type === 'GeometryCollection') return Array.isArray(geometries) && geometries.every(isGeometry);
  return Object.hasOwn(DEPTHS, String(type)) && holdsPositions(coordinates, DEPTHS[String(type)] as number);
}

/** A PostGIS column, which is read and written as GeoJSON. */
export function spatialType(stored: StoredType): ValueType {
  const isPoint = stored.kind === 'point';
  const wanted = stored.metadata.spatialFeatureType?.toLowerCase().replace(/(z|m|zm)$/, '') ?? 'geometry';
  return {
    parameter: undefined,
    text: (ref) => `ST_AsGeoJSON(${ref}, ${geoJsonDigits(stored)})`,
    parse: (text): unknown => JSON.parse(text),
    present: isPoint ? presentPoint : undefined,
    checkStorable(value) {
      if (isPoint && isRecord(value) && 'lat' in value) return;
      const isWanted =
        isGeometry(value) && ['geometry', (value as { type: string }).type.toLowerCase()].includes(wanted);
      if (!isWanted) throw mustBe(`a GeoJSON ${stored.metadata.spatialFeatureType ?? 'geometry'}`);
    },
    written(value) {
      const { lat, lng } = value as { lat?: number; lng?: number };
      return JSON.stringify(lat === undefined ? value : { type: 'Point', coordinates: [lng, lat] });
    },
  };
}
