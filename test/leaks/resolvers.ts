import type { EntityManager } from 'typeorm';
import {
  Arg,
  cache,
  Connection,
  Ctx,
  Int,
  List,
  Manager,
  Mutation,
  Query,
  Resolver,
  transactional,
  Use,
} from 'wormwood';
import { adminsOnly, decorate, lower, method, member, named, type Caller, type Family } from './classes';

const NULLABLE = { nullable: true } as const;
const BY_ID = { id: 'ASC' } as const;

const parameters =
  (...decorators: ParameterDecorator[]) =>
  (target: object, property: string) =>
    decorators.forEach((decorator, index) => decorator(target, property, index));

/** Generated lists, and hand-written resolvers that read everything and leave the rules to Wormwood. */
function addReads(resolver: any, { plan, entity, type }: Family): void {
  const name = lower(plan.name);
  const builder = (db: EntityManager) => db.createQueryBuilder(entity, 'row').orderBy('row.title');
  const all = (db: EntityManager) => db.find(entity, { order: BY_ID });
  const add = (suffix: string, body: (db: EntityManager, id: number) => unknown, ...decorators: unknown[]) =>
    method(resolver, name + suffix, body, parameters(Manager()), ...decorators);

  member(
    resolver,
    `${name}s`,
    List(() => type, NULLABLE),
  );
  member(
    resolver,
    `${name}Page`,
    Connection(() => type, NULLABLE),
  );
  add(
    'sBuilt',
    builder,
    List(() => type, NULLABLE),
  );
  add(
    'sBuiltPage',
    builder,
    Connection(() => type, NULLABLE),
  );
  add(
    'sGiven',
    all,
    List(() => type, NULLABLE),
  );
  add(
    'sFound',
    all,
    Query(() => [type], NULLABLE),
  );
  add(
    'sCached',
    all,
    Query(() => [type], NULLABLE),
    Use(cache({ ttl: 600_000 })),
  );
  add(
    'Found',
    (db, id) =>
      db.findOne(entity, { where: { id }, relations: plan.parent.embedded ? {} : { parent: true } }),
    (target: object, property: string) => Arg('id', () => Int)(target, property, 1),
    Query(() => type, NULLABLE),
  );
}

export function declareResolvers(families: Family[], adminFirst: boolean): any[] {
  const [app, admin] = [named('App'), named('Admin')];
  for (const resolver of [app, admin]) decorate(resolver, Resolver());
  for (const family of families) {
    addReads(app, family);
    const { adminType, plan } = family;
    if (adminType)
      member(
        admin,
        `all${plan.name}s`,
        List(() => adminType, NULLABLE),
        Use(adminsOnly),
      );
  }
  method(
    admin,
    'backstage',
    async (db: EntityManager, { work }: Caller) => (await work?.(db), true),
    parameters(Manager(), Ctx()),
    Mutation(() => Boolean),
    Use(adminsOnly, transactional),
  );
  return adminFirst ? [admin, app] : [app, admin];
}
