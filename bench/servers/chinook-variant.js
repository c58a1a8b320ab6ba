// The Chinook example with one thing changed, as VARIANT says.
const { buildSchema, complexity, cql, relay, serve } = require('../../dist');
const { contextOf } = require('../../examples/chinook/dist/context');
const { ChinookResolver } = require('../../examples/chinook/dist/resolver');
const { openStore } = require('../../examples/chinook/dist/stores/open-store');

const { VARIANT, DATABASE_URL, PORT } = process.env;
process.env.TZ = 'UTC';

async function main() {
  const plugins = [
    await openStore(DATABASE_URL),
    cql(),
    relay(),
    ...(VARIANT === 'complexity' ? [complexity()] : []),
  ];
  const schema = await buildSchema({ resolvers: [ChinookResolver], plugins, requireRules: false });
  await serve({ schema, port: Number(PORT), context: contextOf, compile: VARIANT !== 'graphql-js' });
}

void main();
