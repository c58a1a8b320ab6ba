const typeorm03 = {
  '^typeorm$': '<rootDir>/scripts/typeorm-0.3/node_modules/typeorm',
  '^typeorm/(.*)$': '<rootDir>/scripts/typeorm-0.3/node_modules/typeorm/$1',
};

const graphql17 = { '^graphql$': '<rootDir>/.cache/graphql-17/node_modules/graphql' };

/** @type {import('jest').Config} */
module.exports = {
  testEnvironment: '<rootDir>/test/support/environment.js',
  testMatch: [
    '<rootDir>/packages/*/test/**/*.test.ts',
    '<rootDir>/examples/*/test/**/*.test.ts',
    '<rootDir>/test/**/*.test.ts',
  ],
  transform: {
    // Transpiles only: types are checked by `npm run typecheck`. Jest cannot run a native import().
    '\\.ts$': [
      'ts-jest',
      { tsconfig: { module: 'commonjs', moduleResolution: 'node10', isolatedModules: true } },
    ],
  },
  moduleNameMapper: {
    '^wormwood$': '<rootDir>/src/index.ts',
    '^wormwood/([\\w/-]+)$': '<rootDir>/src/$1.ts',
    '^@wormwood/nestjs/graphql$': '<rootDir>/packages/nestjs/src/graphql/index.ts',
    '^@wormwood/([\\w-]+)$': '<rootDir>/packages/$1/src/index.ts',
    ...(process.env.WORMWOOD_TYPEORM === '0.3' && typeorm03),
    ...(process.env.WORMWOOD_GRAPHQL === '17' && graphql17),
  },
  modulePathIgnorePatterns: ['<rootDir>/\\.cache/(?!graphql-17/)'],
  testTimeout: 120_000,
  maxWorkers: Math.min(require('node:os').availableParallelism(), 4),
  workerIdleMemoryLimit: '1GB',
};
