import { isIP } from 'node:net';
import { badInput } from '@wormwood/core';
import { mustBe, outputText, type ValueType } from './value-type';

function bitsOf(address: string): string {
  const binary = (number: number, width: number): string => number.toString(2).padStart(width, '0');
  const ofGroups = (text = ''): string =>
    text
      .split(':')
      .filter(Boolean)
      .map((group) =>
        group.includes('.')
          ? group
              .split('.')
              .map((byte) => binary(Number(byte), 8))
              .join('')
          : binary(parseInt(group, 16), 16),
      )
      .join('');
  const [head, tail] = address.split('::');
  return tail === undefined
    ? ofGroups(head)
    : ofGroups(head).padEnd(128 - ofGroups(tail).length, '0') + ofGroups(tail);
}

function canonicalAddress(value: unknown): string {
  const [, address = '', prefix] = /^([\da-f:.]+)(?:\/(0|[1-9]\d{0,2}))?$/i.exec(String(value)) ?? [];
  const version = isIP(address);
  if (version === 0 || Number(prefix ?? 0) > (version === 4 ? 32 : 128))
    throw mustBe('an IP address, such as "192.0.2.1"');
  return String(value).toLowerCase();
}

function checkNetwork(value: unknown): void {
  const [address = '', prefix = '128'] = String(value).split('/');
  if (bitsOf(address).slice(Number(prefix)).includes('1'))
    throw badInput('A network may have no bits set beyond its prefix');
}

/** `inet` or `cidr`. */
export function addressType(name: string): ValueType {
  return {
    parameter: 'inet',
    text: outputText,
    canonical: canonicalAddress,
    checkStorable: name === 'cidr' ? checkNetwork : undefined,
    compares: 'order',
    isSortable: true,
  };
}

/** `macaddr` or `macaddr8`. */
export function hardwareAddressType(name: string): ValueType {
  const digitCount = name === 'macaddr' ? 12 : 16;
  return {
    parameter: name,
    canonical(value) {
      const digits = String(value).replace(/[:.-]/g, '').toLowerCase();
      if (digits.length !== digitCount || /[^\da-f]/.test(digits))
        throw mustBe(`a MAC address of ${digitCount / 2} bytes`);
      return digits.replace(/..(?!$)/g, '$&:');
    },
    compares: 'order',
    isSortable: true,
  };
}
