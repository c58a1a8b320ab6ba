import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The Wormwood packages that each package's source may import. */
const allowedImports = {
  core: [],
  schema: ['core'],
  planner: ['core'],
  memory: ['core', 'planner'],
  cql: ['core', 'memory', 'planner'],
  typeorm: ['core', 'cql', 'planner'],
  opensearch: ['core', 'planner'],
  relay: ['core', 'memory', 'planner'],
  complexity: ['core', 'planner'],
  subscriptions: ['core', 'cql', 'planner'],
  server: ['core', 'schema'],
  federation: ['core', 'planner'],
  client: [],
  nestjs: 'any',
  testing: 'any',
  cli: 'any',
};

function packageBoundary([name, allowed]) {
  const patterns = [
    { regex: '^wormwood(/|$)', message: 'A package cannot import the root package, which re-exports it.' },
    { regex: '^@wormwood/[^/]+/|^\\.\\./.*/(src|dist)(/|$)', message: 'Import another package by its name.' },
  ];
  if (allowed !== 'any') {
    patterns.push({
      regex: `^@wormwood/(?!(${allowed.join('|')})$)`,
      message: `${name} may import ${allowed.join(' and ') || 'no other package'}.`,
    });
  }
  return { files: [`packages/${name}/src/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  globalIgnores(['**/dist/', '.cache/', 'coverage/']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.js', '.mjs'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.js', '.mjs'] })],
    },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'import-x/no-default-export': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-vars': [
        'error',
        // A decorated parameter declares a GraphQL argument, whether or not the body reads it.
        { args: 'none', varsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['src/**/*.ts', '{packages,examples}/*/src/**/*.ts'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  Object.entries(allowedImports).map(packageBoundary),
  {
    files: ['**/*.{js,cjs}'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  { files: ['eslint.config.mjs'], rules: { 'import-x/no-default-export': 'off' } },
);
