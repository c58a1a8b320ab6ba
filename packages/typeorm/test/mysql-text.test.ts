import { foldCase } from '@wormwood/planner';
import { Column, Entity, Index, JoinColumn, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Field, List, ObjectType, Resolver } from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';

@Entity()
@ObjectType()
class Word {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('varchar', { nullable: true }) @Index() @Field() text!: string | null;
  @Column('varchar', { charset: 'latin1', nullable: true }) @Field() latin!: string | null;
  @Column('varchar', { charset: 'utf8mb3', nullable: true }) @Field() basic!: string | null;
}

@Entity()
@ObjectType()
class Article {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text', { nullable: true }) @Index({ fulltext: true }) @Field({ search: true }) body!:
    string | null;
  @Column('text', { nullable: true }) @Field({ search: true }) note!: string | null;
}

@Entity()
@ObjectType()
class Country {
  @PrimaryColumn('varchar', { collation: 'latin1_german1_ci' }) @Field() code!: string;
  @OneToMany(() => City, (city) => city.country) @Field() cities!: City[];
}

@Entity()
@ObjectType()
class City {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('varchar', { collation: 'latin1_german1_ci' }) code!: string;
  @ManyToOne(() => Country, (country) => country.cities)
  @JoinColumn({ name: 'code' })
  @Field()
  country!: Country;
}

@Resolver()
class Lists {
  @List(() => Word) words!: Word[];
  @List(() => Article) articles!: Article[];
  @List(() => Country) countries!: Country[];
  @List(() => City) cities!: City[];
}

const texts = [
  'a',
  'A',
  'a ',
  'á',
  'É',
  'é',
  'e',
  'a😀',
  'a😁',
  'a\t',
  'a\\',
  'a!',
  'a%',
  'a_',
  `a'"`,
  'a\n',
  'ΣΑΣ',
  'İ',
  'ẞ',
  '𐐀',
  null,
];
const bodies = ['The quick brown fox', 'A fox of Go', null, 'brown, QUICK', 'foxes at the café'];

only('mysql')('text on $name', (database) => {
  describe.each([
    { collation: 'binary', mode: '' },
    { collation: 'default', mode: '' },
    { collation: 'default', mode: 'ANSI,NO_BACKSLASH_ESCAPES,ONLY_FULL_GROUP_BY' },
  ] as const)('in the $collation collation and the SQL mode "$mode"', ({ collation, mode }) => {
    let dataSource: TestDataSource;
    let api: Api;

    beforeAll(async () => {
      dataSource = await database.open([Word, Article, Country, City], { collation, poolSize: 1 });
      const narrow = (id: number) => ['é', '?', '€'][id] ?? null;
      await dataSource.manager.insert(
        Word,
        texts.map((text, id) => ({ id, text, latin: narrow(id), basic: narrow(id) })),
      );
      await dataSource.manager.insert(
        Article,
        bodies.map((body, id) => ({ id, body })),
      );
      await dataSource.manager.insert(Country, [{ code: 'de' }, { code: 'ös' }]);
      await dataSource.manager.insert(
        City,
        ['DE', 'de', 'ÖS'].map((code, id) => ({ id, code })),
      );
      await dataSource.query('SET SESSION sql_mode = ?', [mode]);
      api = await buildApi({ dataSource, resolvers: [Lists] });
    });
    afterAll(() => dataSource.close());

    const ids = async (type: string, where: object) => {
      const source = `query ($where: CqlFilter${type}Input) { rows: ${type.toLowerCase()}s(where: $where) { id } }`;
      return (await api.data(source, { where })).rows.map(({ id }: { id: number }) => id);
    };
    const found = async (text: object) => (await ids('Word', { text })).map((id: number) => texts[id]);
    const present = texts.filter((text) => text !== null);

    it('matches patterns by code point, whatever the collation', async () => {
      for (const part of [...present, '😀', '\\', '!', '%', '_', ' ', '']) {
        expect(await found({ _contains: part })).toEqual(present.filter((text) => text.includes(part)));
        expect(await found({ _starts_with: part })).toEqual(present.filter((text) => text.startsWith(part)));
      }
      expect(await found({ _like: 'a' })).toEqual(['a']);
      expect(await found({ _like: 'a_' })).toEqual(present.filter((text) => /^a.$/su.test(text)));
      expect(await found({ _nlike: 'a%' })).toEqual(present.filter((text) => !text.startsWith('a')));
    });

    it('folds case, but not accents', async () => {
      for (const part of [...present, 'σασ', 'i', 'ß', '𐐨']) {
        const expected = present.filter((text) => foldCase(text).includes(foldCase(part)));
        expect(await found({ _icontains: part })).toEqual(expected);
      }
    });

    it('compares a narrow character set with text that it cannot hold', async () => {
      for (const column of ['latin', 'basic']) {
        const many = Array.from({ length: 200 }, (_, index) => `😀${index}`);
        expect(await ids('Word', { [column]: { _eq: '😀' } })).toEqual([]);
        expect(await ids('Word', { [column]: { _eq: '€' } })).toEqual([2]);
        expect(await ids('Word', { [column]: { _in: ['😀', 'é', '中'] } })).toEqual([0]);
        expect(await ids('Word', { [column]: { _in: ['😀', '€', ...many] } })).toEqual([2]);
        expect(await ids('Word', { [column]: { _nin: many } })).toEqual([0, 1, 2]);
        expect(await ids('Word', { [column]: { _lt: '😀' } })).toEqual([0, 1, 2]);
        expect(await ids('Word', { [column]: { _icontains: '😀' } })).toEqual([]);
        expect(await ids('Word', { [column]: { _regex: '😀|é' } })).toEqual([0]);
      }
    });

    it("follows the column's collation in short lists and long ones alike", async () => {
      const padding = Array.from({ length: 200 }, (_, index) => `x${index}`);
      const equal = await found({ _eq: 'A' });
      // Only MariaDB's default ignores trailing spaces.
      const loose = dataSource.options.type === 'mariadb' ? ['a', 'A', 'a ', 'á'] : ['a', 'A', 'á'];
      expect(equal).toEqual(collation === 'binary' ? ['A'] : loose);
      expect(await found({ _in: ['A', 'x'] })).toEqual(equal);
      expect(await found({ _in: ['A', ...padding] })).toEqual(equal);
      expect(await found({ _in: ['A', 'x'.repeat(300), ...padding] })).toEqual(equal);
      expect(await found({ _nin: ['A', ...padding] })).toEqual(
        present.filter((text) => !equal.includes(text)),
      );
    });

    it('joins keys under their own collation', async () => {
      expect(await api.data('{ countries { cities(limit: 5) { id } } cities { country { code } } }')).toEqual(
        {
          countries: [{ cities: [{ id: 0 }, { id: 1 }] }, { cities: [{ id: 2 }] }],
          cities: ['de', 'de', 'ös'].map((code) => ({ country: { code } })),
        },
      );
    });

    it('matches regular expressions', async () => {
      expect(await found({ _regex: '^a$' })).toEqual(['a']);
      expect(await found({ _iregex: '^é$' })).toEqual(['É', 'é']);
      expect(await found({ _regex: '^a[😀\\\\]$' })).toEqual(['a😀', 'a\\']);
      expect(await api.error('{ words(where: { text: { _regex: "(" } }) { id } }')).toMatchObject({
        code: 'BAD_USER_INPUT',
      });
    });

    it('refuses a regular expression that the server gives up on', async () => {
      await dataSource.manager.insert(Article, { id: 99, note: `${'a'.repeat(60)}!bc` });
      const error = await api.error('{ articles(where: { note: { _nregex: "^(a+)+b|^(a|aa)+c" } }) { id } }');
      await dataSource.manager.delete(Article, 99);
      expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringContaining('too costly') });
    });

    it.each([
      [{ _fulltext: 'quick BROWN' }, [0, 3]],
      [{ _fulltext: 'the fox' }, [0]],
      [{ _fulltext: 'go' }, [1]],
      [{ _fulltext: '-quick +"fox* @3' }, []],
      [{ _fulltext: '-quick +"fox*' }, [0]],
      [{ _fulltext: 'CAFÉ' }, [4]],
      [{ _fulltext: 'cafe' }, []],
      [{ _fulltext: '()' }, []],
      [{ _fulltext_phrase: 'brown quick' }, [3]],
      [{ _fulltext_phrase: 'the quick' }, [0]],
    ])('searches for %j', async (body, expected) => {
      expect(await ids('Article', { body })).toEqual(expected);
      expect(await ids('Article', { _not: { body } })).toEqual(
        [0, 1, 3, 4].filter((id) => !expected.includes(id)),
      );
    });

    it('offers no search without a FULLTEXT index', async () => {
      const { message } = await api.error('{ articles(where: { note: { _fulltext: "a" } }) { id } }');
      expect(message).toContain('"_fulltext" is not defined');
    });
  });
});
