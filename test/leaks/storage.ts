import type { EntityManager } from 'typeorm';
import type { Family } from './classes';
import { USER, type Row, type World } from './oracle';
import type { Change } from './worlds';

const DELETED_AT = new Date('2020-01-01');

/** Writes one tenant's rows as an application's own code would, through TypeORM. */
export class Storage {
  constructor(
    private readonly manager: EntityManager,
    private readonly families: Family[],
    private readonly tenant: number,
  ) {}

  async load(world: World): Promise<void> {
    const { manager } = this;
    for (const family of this.families) {
      const rows = world[family.plan.name]!;
      for (const isSubtype of [false, true]) {
        const entities = rows
          .filter((row) => row.isSubtype === isSubtype)
          .map((row) => this.#entityOf(family, row));
        if (entities.length > 0) await manager.insert(family.classOf(isSubtype), entities);
      }
      await manager.insert(family.member, rows.map(membershipOf));
    }
    for (const family of this.families)
      for (const row of world[family.plan.name]!) await this.#linkPeers(family, row.id, row.peers, []);
  }

  async empty(): Promise<void> {
    for (const { entity, member } of this.families)
      for (const target of [entity, member])
        await this.manager.createQueryBuilder().delete().from(target).execute();
  }

  /** It uses the methods that report their writes to subscribers. */
  async apply({ entity: name, before, after }: Change): Promise<void> {
    const { manager } = this;
    const family = this.families.find(({ plan }) => plan.name === name)!;
    const entity = this.#entityOf(family, (after ?? before)!);
    if (!after) return void (await manager.remove(entity));
    if (before && !before.deleted && after.deleted)
      return void (await manager.softRemove(this.#entityOf(family, before)));
    if (after.member !== before?.member) await manager.save(family.member, membershipOf(after));
    await manager.save(entity);
    const lacks = (row: Row | undefined) => (id: number) => !row?.peers.includes(id);
    await this.#linkPeers(
      family,
      after.id,
      after.peers.filter(lacks(before)),
      before?.peers.filter(lacks(after)) ?? [],
    );
  }

  async #linkPeers({ entity }: Family, id: number, added: number[], removed: number[]): Promise<void> {
    if (added.length + removed.length > 0)
      await this.manager.createQueryBuilder().relation(entity, 'peers').of(id).addAndRemove(added, removed);
  }

  #entityOf({ plan, classOf }: Family, row: Row): any {
    const { id, owner, open, secret, title, note, amount, code, score } = row;
    const link = { parent: row.parent === null ? null : { id: row.parent } };
    return Object.assign(new (classOf(row.isSubtype))(), {
      ...{ id, tenant: this.tenant, owner, open, secret, title, note, amount },
      ...(plan.softDeletes && { deletedAt: row.deleted ? DELETED_AT : null }),
      ...(plan.parent.embedded ? { detail: { code, score, ...link } } : { detail: { code, score }, ...link }),
    });
  }
}

function membershipOf({ id, member }: Row): object {
  return {
    id,
    row: { id },
    userId: member === 'none' ? 0 : USER,
    deletedAt: member === 'deleted' ? DELETED_AT : null,
  };
}
