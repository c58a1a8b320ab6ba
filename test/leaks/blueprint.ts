import type { DatabaseName } from '../support/databases';
import type { Dice } from './dice';

// What a random application declares. classes.ts turns it into decorators, and oracle.ts says what it hides.

/** What a declarative rule asks of a row. */
export type Condition = 'own' | 'open' | 'member' | 'openParent' | 'noSecretParent' | 'never';

/** `nest` is `@UseGuards`, and `role` is metadata that a global guard reads. Each lets only an admin by. */
export type Guard = 'use' | 'visible' | 'nest' | 'role';

export type Secret = 'note' | 'amount' | 'detail' | 'parent' | 'children';

/** What one class declares. */
export interface Protection {
  rows?: Condition;
  fields: Partial<Record<Secret, Condition>>;
  guards: Partial<Record<Secret, Guard>>;
  classGuard?: Guard;
  /** A function rule, which hides secret rows of other owners, and `amount` where a row is not open. */
  judged?: 'sync' | 'async';
}

export interface EntityPlan {
  name: string;
  /** With `twoClasses`, one class describes the entity for everyone, and another for admins. */
  shape: 'plain' | 'twoClasses' | 'subtype' | 'untypedSubtype' | 'interface';
  protection: Protection;
  subtype?: Protection;
  /** How the embedded class itself protects its `code`. */
  code?: 'rule' | 'classRule' | Guard;
  softDeletes: boolean;
  afterLoad: boolean;
  isNode: boolean;
  /** `fields.children` and `guards.children` are about the inverse of this link, which its target declares. */
  parent: { target: string; oneToOne: boolean; embedded: boolean; eager: boolean };
  /** The target of a many-to-many relation. */
  peers?: string;
}

export interface Blueprint {
  entities: EntityPlan[];
  tenancy: 'column' | 'database' | 'rowSecurity';
  /** Whether the schema is told each caller's tenant. It must leak nothing either way. */
  namesTenant: boolean;
  underNest: boolean;
  /** Wormwood's own executor, which also removes what `@Visible` hides, or plain graphql-js. */
  host: 'wormwood' | 'graphql-js';
  adminFirst: boolean;
  hideBothEnds: boolean;
}

const NAMES = ['Alpha', 'Beta', 'Gamma'];

export const followsParent = ({ protection, subtype }: EntityPlan): boolean =>
  [protection.rows, subtype?.rows].some((rule) => rule === 'openParent' || rule === 'noSecretParent');

function sampleProtection(dice: Dice, guards: readonly Guard[], classGuardShare: number): Protection {
  const protection: Protection = {
    rows: dice.maybe(0.6, ['own', 'open', 'member', 'openParent', 'noSecretParent', 'noSecretParent']),
    fields: {},
    guards: {},
    classGuard: dice.maybe(classGuardShare, guards),
    judged: dice.maybe(0.2, ['sync', 'async']),
  };
  for (const secret of ['note', 'amount', 'detail', 'parent'] as const) {
    if (dice.chance(0.35)) protection.fields[secret] = dice.pick(['own', 'open', 'member', 'never']);
    else if (dice.chance(0.3)) protection.guards[secret] = dice.pick(guards);
  }
  return protection;
}

function sampleEntity(dice: Dice, name: string, guards: readonly Guard[]): EntityPlan {
  const shape = dice.pick(['plain', 'twoClasses', 'subtype', 'untypedSubtype', 'interface']);
  const inherits = shape !== 'plain' && shape !== 'twoClasses';
  const protection = sampleProtection(dice, guards, name === NAMES[0] ? 0 : 0.15);
  const subtype = inherits ? sampleProtection(dice, guards, 0.3) : undefined;
  // A guard belongs to a field, and a class with no type has none.
  if (subtype && shape === 'untypedSubtype') Object.assign(subtype, { guards: {}, classGuard: undefined });
  const oneToOne = dice.chance(0.25);
  if (dice.chance(0.25)) protection.fields.children = dice.pick(['own', 'open', 'never']);
  const plan: EntityPlan = {
    name,
    shape,
    protection,
    subtype,
    code: dice.maybe(0.5, ['rule', 'classRule', ...guards]),
    softDeletes: dice.chance(0.5),
    afterLoad: dice.chance(0.3),
    isNode: dice.chance(0.4) && !protection.classGuard && !subtype?.classGuard,
    // TypeORM gives a subtype no join column for a relation that is embedded.
    parent: { target: dice.pick(NAMES), oneToOne, embedded: !inherits && dice.chance(0.5), eager: false },
    peers: dice.maybe(0.3, NAMES),
  };
  // A rule that follows a hidden link tells of it, by design.
  if (followsParent(plan)) {
    plan.parent.embedded = false;
    delete protection.fields.children;
    for (const each of [protection, subtype]) {
      delete each?.fields.parent;
      delete each?.guards.parent;
    }
  }
  return plan;
}

export function sampleBlueprint(dice: Dice, database: DatabaseName): Blueprint {
  const underNest = dice.chance(0.4);
  const guards: Guard[] = underNest ? ['use', 'visible', 'nest', 'role'] : ['use', 'visible'];
  const entities = NAMES.map((name) => sampleEntity(dice, name, guards));
  // Removing a parent for good changes what a rule about it says.
  for (const { parent } of entities.filter(followsParent))
    entities.find(({ name }) => name === parent.target)!.softDeletes = true;
  const hideBothEnds = dice.chance(0.6);
  for (const { protection, parent } of entities)
    if (!hideBothEnds && !parent.oneToOne) delete protection.fields.children;
  // TypeORM refuses a circle of eager relations.
  const eager = entities.find(({ name, parent }) => parent.target !== name && !parent.embedded);
  if (eager) eager.parent.eager = dice.chance(0.6);
  return {
    entities,
    tenancy: dice.pick([
      'column',
      'database',
      ...(database === 'postgres' ? (['rowSecurity'] as const) : []),
    ]),
    namesTenant: dice.chance(0.5),
    underNest,
    hideBothEnds,
    host: dice.pick(['wormwood', 'graphql-js']),
    adminFirst: dice.chance(0.5),
  };
}
