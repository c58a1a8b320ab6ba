import { createServer } from 'node:http';
import { postgraphile } from 'postgraphile';
import { makePgService } from 'postgraphile/adaptors/pg';
import { grafserv } from 'postgraphile/grafserv/node';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';
import { PostGraphileConnectionFilterPreset } from 'postgraphile-plugin-connection-filter';

const instance = postgraphile({
  extends: [PostGraphileAmberPreset, PostGraphileConnectionFilterPreset],
  // It would hide the filters and sorts of columns that have no index.
  disablePlugins: ['PgIndexBehaviorsPlugin'],
  schema: { defaultBehavior: '+list' },
  pgServices: [
    makePgService({ connectionString: process.env.DATABASE_URL, schemas: ['public'], pubsub: false }),
  ],
  grafserv: { graphiql: false, watch: false, websockets: false },
  grafast: {
    explain: false,
    context({ node }) {
      const team = node?.req.headers['x-team'];
      return team ? { pgSettings: { role: 'agent', 'app.team': String(team) } } : {};
    },
  },
});

const server = createServer();
void instance
  .createServ(grafserv)
  .addTo(server)
  .then(() => instance.getSchema())
  .then(() => server.listen(Number(process.env.PORT), '127.0.0.1'));
