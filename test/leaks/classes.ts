import { type CanActivate, type ExecutionContext, SetMetadata, UseGuards } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import * as orm from 'typeorm';
import {
  Authorize,
  Computed,
  Connection,
  Crud,
  Expose,
  Field,
  Filter,
  GlobalId,
  Implements,
  Int,
  InterfaceType,
  Node,
  ObjectType,
  sql,
  Subscribable,
  Use,
  Visible,
  WormwoodError,
  type MiddlewareFunction,
} from 'wormwood';
import { Key } from 'wormwood/federation';
import { withNest } from 'wormwood/nestjs';
import type { Blueprint, Condition, EntityPlan, Guard, Protection, Secret } from './blueprint';

export interface Caller {
  tenant: number;
  userId: number;
  admin?: boolean;
  db: orm.EntityManager;
  /** A key that the database gave would count hidden rows. */
  nextId: number;
  /** What the `backstage` mutation does. */
  work?: (manager: orm.EntityManager) => Promise<unknown>;
}

/** The classes of one entity. */
export interface Family {
  plan: EntityPlan;
  entity: any;
  member: any;
  /** The class of a row that is, or is not, of the subtype. */
  classOf(isSubtype: boolean): any;
  /** The type that relations and lists give. */
  type: any;
  adminType?: any;
  stored: any[];
  types: any[];
}

const isAdmin = (context: Caller) => context.admin === true;
export const adminsOnly: MiddlewareFunction<Caller> = ({ context }, next) => {
  if (!isAdmin(context)) throw new WormwoodError('FORBIDDEN', 'For admins');
  return next();
};

class AdminGuard implements CanActivate {
  canActivate = (host: ExecutionContext) => isAdmin(host.getArgByIndex(2));
}

export class RoleGuard implements CanActivate {
  canActivate = (host: ExecutionContext) =>
    !new Reflector().getAllAndOverride('role', [host.getHandler(), host.getClass()]) ||
    isAdmin(host.getArgByIndex(2));
}

export const named = (name: string, base?: any): any =>
  (base ? { [name]: class extends base {} } : { [name]: class {} })[name];
export const lower = (name: string) => name[0]!.toLowerCase() + name.slice(1);
export const inverseOf = ({ name }: EntityPlan) => `${lower(name)}Children`;

/** Keys for `_entities`: one on each thing that can be hidden. */
export const keysOf = ({ parent }: EntityPlan) => [
  ...['id', 'note', 'title amount', 'detail { code }'],
  parent.embedded ? 'detail { parent { id } }' : 'parent { id }',
];

export function decorate(target: any, ...decorators: any[]): void {
  for (const decorator of decorators) if (decorator) decorator(target);
}

export function member(target: any, property: string, ...decorators: any[]): void {
  for (const decorator of decorators) if (decorator) decorator(target.prototype, property);
}

export function method(
  target: any,
  name: string,
  body: (...args: any[]) => unknown,
  ...decorators: any[]
): void {
  Object.defineProperty(target.prototype, name, { value: body, writable: true, configurable: true });
  member(target, name, ...decorators);
}

function guardOf(guard: Guard | undefined, place: 'class' | 'member'): unknown {
  if (guard === undefined) return undefined;
  if (guard === 'use' || guard === 'visible') return guard === 'use' ? Use(adminsOnly) : Visible(isAdmin);
  const decorator = guard === 'nest' ? UseGuards(AdminGuard) : SetMetadata('role', 'admin');
  return place === 'class' ? decorator : Use(withNest(decorator));
}

function ruleOf(condition: Condition) {
  return (context: Caller) => {
    const own = { owner: { _eq: context.userId } };
    const filters = {
      own,
      open: { open: { _eq: 1 } },
      member: { _or: [own, { members: { userId: { _eq: context.userId } } }] },
      openParent: { _or: [own, { parent: { open: { _eq: 1 } } }] },
      noSecretParent: { _not: { parent: { secret: { _eq: 1 } } } },
      never: false,
    };
    return isAdmin(context) || filters[condition];
  };
}

// Every field can be null, so that one refusal does not take the rest of a reply with it.
const NULLABLE = { nullable: true } as const;
const text = () => orm.Column('varchar', { length: 20, ...NULLABLE });
const whole = (options: object = NULLABLE) => orm.Column('int', { ...options });
const UNCONSTRAINED = { createForeignKeyConstraints: false };

/** Turns a blueprint into decorated classes, as if an application had written them. */
class Declarations {
  readonly families: Family[];
  readonly #details = new Map<Family, any>();
  readonly #subtypes = new Map<Family, any>();

  constructor(private readonly blueprint: Blueprint) {
    this.families = blueprint.entities.map((plan) => this.#makeClasses(plan));
    for (const family of this.families) {
      this.#store(family);
      this.#link(family);
      this.#show(family);
      this.#compute(family);
      this.#computeInStore(family);
      this.#protect(family);
    }
  }

  #find(name: string): Family {
    return this.families.find(({ plan }) => plan.name === name)!;
  }

  #makeClasses(plan: EntityPlan): Family {
    const { name, shape } = plan;
    const entity = named(shape === 'twoClasses' ? `${name}Row` : name);
    const subtype = plan.subtype && named(`Special${name}`, entity);
    const ordinary = shape === 'interface' ? named(`Ordinary${name}`, entity) : entity;
    const type = shape === 'twoClasses' ? named(name) : entity;
    const member = named(`${name}Member`);
    const family = {
      plan,
      entity,
      member,
      type,
      adminType: shape === 'twoClasses' ? named(`Admin${name}`) : undefined,
      classOf: (isSubtype: boolean) => (isSubtype ? subtype : ordinary),
      stored: [...new Set([entity, ordinary, subtype ?? entity, member])],
      types: { subtype: [type, subtype], interface: [ordinary, subtype] }[shape as string] ?? [type],
    };
    this.#details.set(family, named(`${name}Detail`));
    this.#subtypes.set(family, subtype);
    return family;
  }

  #store(family: Family): void {
    const { plan, entity } = family;
    const detail = this.#details.get(family);
    const inherits = plan.subtype && orm.TableInheritance({ column: { type: 'varchar', name: 'kind' } });
    decorate(entity, orm.Entity(lower(plan.name)), inherits);
    for (const child of family.stored.filter((each) => each.prototype instanceof entity))
      decorate(child, orm.ChildEntity());
    member(entity, 'id', orm.PrimaryColumn('int'));
    for (const property of ['tenant', 'owner', 'secret']) member(entity, property, whole({ default: 0 }));
    member(entity, 'open', whole({ default: 1 }));
    for (const property of ['title', 'note']) member(entity, property, text());
    member(entity, 'amount', whole());
    member(
      entity,
      'detail',
      orm.Column(() => detail),
    );
    member(detail, 'code', text());
    member(detail, 'score', whole());
    if (plan.softDeletes) member(entity, 'deletedAt', orm.DeleteDateColumn());

    decorate(family.member, orm.Entity());
    member(family.member, 'id', orm.PrimaryColumn('int'));
    member(family.member, 'userId', whole());
    member(family.member, 'deletedAt', orm.DeleteDateColumn());
    member(
      family.member,
      'row',
      orm.ManyToOne(() => entity, 'members', UNCONSTRAINED),
    );
    member(
      entity,
      'members',
      orm.OneToMany(() => family.member, 'row'),
    );
  }

  #link(family: Family): void {
    const { plan, entity, type } = family;
    const { oneToOne, embedded, eager } = plan.parent;
    const target = this.#find(plan.parent.target);
    const inverse = inverseOf(plan);
    const [holder, path] = embedded ? [this.#details.get(family), 'detail.parent'] : [entity, 'parent'];
    const toParent = oneToOne ? orm.OneToOne : orm.ManyToOne;
    const toChildren = (oneToOne ? orm.OneToOne : orm.OneToMany) as typeof orm.OneToMany;
    member(
      holder,
      'parent',
      toParent(() => target.entity, inverse, UNCONSTRAINED),
      orm.JoinColumn(),
    );
    member(
      target.entity,
      inverse,
      toChildren(() => entity, path, { eager }),
    );

    // A unique link tells that it is taken, whoever took it.
    const options = { ...NULLABLE, ...(oneToOne && { writable: false }) };
    member(
      embedded ? holder : type,
      'parent',
      Field(() => target.type, options),
    );
    member(
      target.type,
      inverse,
      Field(() => (oneToOne ? type : [type]), options),
    );
    if (!oneToOne)
      member(
        target.type,
        inverse,
        Connection(() => type, { ...NULLABLE, name: `${inverse}Page` }),
      );
    if (!plan.peers) return;
    const peer = this.#find(plan.peers);
    member(
      entity,
      'peers',
      orm.ManyToMany(() => peer.entity),
      orm.JoinTable(),
    );
    member(
      type,
      'peers',
      Field(() => [peer.type], NULLABLE),
    );
  }

  #show(family: Family): void {
    const { plan, entity, type, adminType } = family;
    const detail = this.#details.get(family);
    const presets = {
      id: (context: Caller) => context.nextId++,
      tenant: ({ tenant }: Caller) => tenant,
      owner: ({ userId }: Caller) => userId,
    };
    decorate(type, plan.shape === 'interface' && InterfaceType(), plan.isNode && Implements(Node));
    for (const each of family.types)
      decorate(
        each,
        ObjectType(adminType && { model: entity }),
        Crud<any, Caller>({ presets }),
        Subscribable(),
      );
    member(type, 'id', plan.isNode ? GlobalId() : Field(NULLABLE), plan.shape !== 'interface' && Expose());
    for (const property of ['title', 'note', 'amount', 'detail']) member(type, property, Field(NULLABLE));
    decorate(type, ...keysOf(plan).map((fields) => Key(fields)));
    decorate(detail, ObjectType());
    for (const property of ['code', 'score']) member(detail, property, Field(NULLABLE));
    if (!adminType) return;
    decorate(adminType, ObjectType({ model: entity }));
    for (const property of ['id', 'title', 'note', 'amount']) member(adminType, property, Field());
  }

  /** The application's own code, which reads what rules may hide. */
  #compute({ plan, entity, type }: Family): void {
    const target = this.#find(plan.parent.target);
    const inverse = inverseOf(plan);
    const protections = [plan.protection, plan.subtype];
    const string = (needs?: string[]) => Field(() => String, { ...NULLABLE, needs });

    // Only a rule hides a value from a method.
    if (!protections.some((each) => each?.guards.note ?? each?.classGuard)) {
      method(
        type,
        'echo',
        function (this: any) {
          return this.note;
        },
        string(['note']),
      );
      type.mentions = (word: string) => ({ note: { _eq: word } });
      Filter(() => String)(type, 'mentions');
      if (plan.afterLoad) {
        method(
          entity,
          'copyNote',
          function (this: any) {
            this.copy = this.note;
          },
          orm.AfterLoad(),
        );
        member(type, 'copy', string());
      }
    }

    function titles(this: any) {
      return [this[inverse] ?? []]
        .flat()
        .map(({ title }) => title)
        .join();
    }
    method(target.type, `${inverse}Titles`, titles, string([inverse]));
    if (plan.parent.eager) method(target.type, `${inverse}Loaded`, titles, string());
    target.type[`${inverse}Titled`] = (word: string) => ({ [inverse]: { title: { _eq: word } } });
    Filter(() => String)(target.type, `${inverse}Titled`);
    if (plan.parent.oneToOne) return;
    member(target.entity, `${inverse}Ids`, orm.RelationId(inverse));
    member(
      target.type,
      `${inverse}Ids`,
      Field(() => [Int], NULLABLE),
    );
  }

  /** Computed fields, whose values would tell of each thing that can be hidden. */
  #computeInStore({ plan, type }: Family): void {
    const parent = plan.parent.embedded ? 'detail.parent' : 'parent';
    const weight = Computed(() => Int, {
      needs: ['amount', 'note', 'detail.code', 'detail.score'],
      args: { by: { type: () => Int, defaultValue: 1 } },
      sql: (row, { by }) =>
        sql`COALESCE(${row.amount}, 7) * ${by} + COALESCE(${row['detail.score']}, 9) + CASE WHEN ${row.note} < ${row['detail.code']} THEN 1 WHEN ${row.note} = 'a' THEN 2 ELSE 0 END`,
    });
    member(type, 'weight', weight);
    member(
      type,
      'inherited',
      Computed(() => Int, { needs: [`${parent}.amount`], sql: (row) => row[`${parent}.amount`]! }),
    );
    if (plan.parent.oneToOne) return;
    const holder = this.#find(plan.parent.target).type;
    const inverse = inverseOf(plan);
    const where = { _not: { note: { _eq: 'a' } } };
    member(
      holder,
      `${inverse}Count`,
      Computed(() => Int, { ...NULLABLE, count: inverse, where }),
    );
    member(
      holder,
      `${inverse}Weight`,
      Computed(() => Int, { sum: `${inverse}.weight` }),
    );
  }

  #protect(family: Family): void {
    const { plan, entity, type } = family;
    const detail = this.#details.get(family);
    const { children, ...fields } = plan.protection.fields;
    this.#declare(type, plan, { ...plan.protection, fields });
    if (plan.subtype) this.#declare(this.#subtypes.get(family), plan, plan.subtype);
    if (children)
      decorate(
        this.#find(plan.parent.target).type,
        Authorize<any, Caller>({ fields: { [inverseOf(plan)]: ruleOf(children) } }),
      );

    const mayWrite = (context: Caller) =>
      isAdmin(context) || { _or: [{ owner: { _eq: context.userId } }, { open: { _eq: 1 } }] };
    decorate(entity, Authorize<any, Caller>({ create: mayWrite, update: mayWrite, delete: mayWrite }));
    if (this.blueprint.tenancy === 'column')
      decorate(entity, Authorize<any, Caller>({ rows: ({ tenant }) => ({ tenant: { _eq: tenant } }) }));

    if (plan.code === 'rule') decorate(detail, Authorize<any, Caller>({ fields: { code: isAdmin } }));
    else if (plan.code === 'classRule') decorate(detail, Authorize<any, Caller>({ rows: isAdmin }));
    else member(detail, 'code', guardOf(plan.code, 'member'));
  }

  #declare(target: any, plan: EntityPlan, { rows, fields, guards, classGuard, judged }: Protection): void {
    const isOwn = ([secret]: [string, unknown]) => secret !== 'parent' || !plan.parent.embedded;
    const fieldRules = Object.entries(fields)
      .filter(isOwn)
      .map(([secret, rule]) => [secret, ruleOf(rule)]);
    decorate(
      target,
      Authorize({ ...(rows && { rows: ruleOf(rows) }), fields: Object.fromEntries(fieldRules) }),
    );
    decorate(target, guardOf(classGuard, 'class'));
    for (const [secret, guard] of Object.entries(guards).filter(isOwn) as [Secret, Guard][])
      member(target, secret, guardOf(guard, 'member'));
    if (!judged) return;

    const ofLinks = this.blueprint.entities.flatMap((each) =>
      ['', 'Titles', 'Loaded', 'Titled', 'Ids', 'Count', 'Weight'].map((suffix) => inverseOf(each) + suffix),
    );
    const others = [
      'id',
      'title',
      'note',
      'detail',
      'parent',
      'peers',
      'echo',
      'copy',
      'mentions',
      'weight',
      'inherited',
      ...ofLinks,
    ];
    const judge = (row: any, context: Caller) => {
      if (isAdmin(context)) return 'all';
      if (row.secret === 1 && row.owner !== context.userId) return 'none';
      return row.open === 1 ? 'all' : others;
    };
    const rule = judged === 'sync' ? judge : async (row: any, context: Caller) => judge(row, context);
    decorate(target, Authorize<any, Caller>(rule, { queryable: [...others, 'amount'] }));
  }
}

export const declareEntities = (blueprint: Blueprint): Family[] => new Declarations(blueprint).families;
