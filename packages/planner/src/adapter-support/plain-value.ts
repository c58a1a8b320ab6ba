import {
  badInput,
  CalendarDate,
  Coordinates,
  DateTime,
  Int,
  isDate,
  NaiveDateTime,
  plainDecimal,
  Time,
  type LeafType,
  type ScalarType,
} from '@wormwood/core';

const TIMES = { instant: DateTime, naive: NaiveDateTime, date: CalendarDate, time: Time };

function isInt(type: ScalarType): boolean {
  return type === Int || (type.base !== undefined && isInt(type.base));
}

/** Checks that a value is one of a type, and gives its canonical form. Throws `BAD_USER_INPUT`. */
export function plainValue(value: unknown, type: LeafType | undefined): unknown {
  if (type?.kind === 'enum') {
    const member = type.graphql.getValues().find((each) => String(each.value) === String(value));
    if (!member) throw badInput('The value is not one of the enum');
    return member.value;
  }
  switch (type?.family) {
    case 'integer':
    case 'decimal':
    case 'float': {
      const text = plainDecimal(typeof value === 'object' ? String(value) : value);
      if (text === undefined || !Number.isFinite(Number(text))) throw badInput('The value must be a number');
      if (type.family === 'integer' && text.includes('.')) throw badInput('The value must be a whole number');
      const isNumber = type.family === 'float' || (isInt(type) && Number.isSafeInteger(Number(text)));
      return isNumber ? Number(text) : text;
    }
    case 'boolean':
      if (typeof value === 'boolean') return value;
      if (value === 'true' || value === 'false') return value === 'true';
      throw badInput('The value must be true or false');
    case 'string':
    case 'id':
      if (typeof value === 'object' && !type.base) throw badInput('The value must be text');
      return type.family === 'string' && !type.base ? String(value) : value;
    case 'instant':
    case 'naive':
    case 'date':
    case 'time': {
      if (isDate(value) && Number.isNaN(value.getTime())) throw badInput('The value is not a valid date');
      const { graphql } = TIMES[type.family];
      return graphql.parseValue(isDate(value) ? graphql.serialize(value) : value);
    }
    case 'coordinates':
      return Coordinates.graphql.parseValue(value);
    default:
      return value;
  }
}
