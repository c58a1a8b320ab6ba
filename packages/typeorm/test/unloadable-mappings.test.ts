import * as orm from 'typeorm';
import { Entity, ManyToMany, ManyToOne, OneToMany, OneToOne, PrimaryColumn, RelationId } from 'typeorm';
import { Authorize, Crud, Field, Int, ObjectType } from 'wormwood';
import { databases } from '../../../test/support/databases';
import { useEntities } from './entity-api';

const { RelationCount } = orm as any;

describe.each(databases.slice(0, 1))(
  'a mapping that TypeORM takes but that cannot be loaded, on $name',
  (database) => {
    const open = useEntities(database);
    const NO_OWNER = 'It is a relation with no owning side';
    const flawed: [string, (part: () => any) => PropertyDecorator, string][] = [
      ['a one-to-one with no join column', (part) => OneToOne(part), `${NO_OWNER}.*@JoinColumn`],
      [
        'a one-to-one with none on either side',
        (part) => OneToOne(part, 'spare'),
        `${NO_OWNER}.*@JoinColumn`,
      ],
      ['a many-to-many with no join table', (part) => ManyToMany(part), `${NO_OWNER}.*@JoinTable`],
      [
        'a one-to-many whose inverse is a column',
        (part) => OneToMany(part, 'id'),
        `${NO_OWNER}.*@ManyToOne of Part`,
      ],
      [
        'a many-to-many whose inverse is to-one',
        (part) => ManyToMany(part, 'machine'),
        'another kind of relation',
      ],
      [
        'a one-to-many whose inverse leads elsewhere',
        (part) => OneToMany(part, 'maker'),
        'Part.maker, leads to Maker',
      ],
      [
        'a @RelationId with a query',
        () => RelationId('parts', 'p', (query) => query.where('p.id > 1')),
        'with a query',
      ],
    ];
    if (RelationCount)
      flawed.push(['a @RelationCount', () => RelationCount('parts'), 'It is a @RelationCount']);

    function entities(mapping: (part: () => any) => PropertyDecorator) {
      @Entity()
      class Maker {
        @PrimaryColumn('int') code: number;
      }
      @Entity()
      @ObjectType()
      @Crud()
      @Authorize({ create: () => true, update: () => true, delete: () => true })
      class Machine {
        @PrimaryColumn('int') @Field() id: number;
        @OneToMany(() => Part, 'machine') @Field() parts: unknown[];
        @mapping(() => Part) odd: unknown;
      }
      @Entity()
      @ObjectType()
      class Part {
        @PrimaryColumn('int') @Field() id: number;
        @ManyToOne(() => Machine, 'parts') machine: unknown;
        @ManyToOne(() => Maker) maker: unknown;
        @OneToOne(() => Machine) spare: unknown;
      }
      return { Machine, all: [Machine, Part, Maker] };
    }

    it.each(flawed)('does no harm where it is no field: %s', async (_, mapping) => {
      const { Machine, all } = entities(mapping);
      const { api } = await open(all, { lists: [Machine] });
      await api.data('mutation { createMachine(input: { id: 1 }) { machine { id } } }');
      expect(await api.data('{ machines { id parts { id } } }')).toEqual({
        machines: [{ id: 1, parts: [] }],
      });
      expect(await api.data('mutation { deleteMachine(input: { id: 1 }) { deletedId } }')).toEqual({
        deleteMachine: { deletedId: 1 },
      });
    });

    it.each(flawed)('is a located error where it is one: %s', async (_, mapping, message) => {
      const { Machine, all } = entities(mapping);
      Field(() => [Int])(Machine.prototype, 'odd');
      await expect(open(all, { lists: [Machine] })).rejects.toThrow(new RegExp(`Machine.odd: .*${message}`));
    });
  },
);
