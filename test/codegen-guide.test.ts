import { isScalarType, isSpecifiedScalarType } from 'graphql';
import * as core from '@wormwood/core';
import { readPage } from './support/manual';

describe('the guide to typed clients', () => {
  it('maps every scalar that Wormwood adds to GraphQL, and no other', () => {
    const config = readPage('docs/codegen.md').blocks.find(({ code }) => code.includes('strictScalars'))!;
    const mapped = [...config.code.matchAll(/(\w+): \{ input: '.+', output: '.+' \}/g)].map(
      ([, name]) => name,
    );
    const added = Object.values(core)
      .map((exported) => (exported as { graphql?: unknown } | undefined)?.graphql)
      .filter(isScalarType)
      .filter((scalar) => !isSpecifiedScalarType(scalar))
      .map(({ name }) => name);

    expect(added).toContain('Decimal');
    expect(mapped.sort()).toEqual(added.sort());
  });
});
