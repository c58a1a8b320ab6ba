import type { ForeignKey, Table, TableName } from '../catalog/catalog';
import type { Entity, Link, Relation } from '../model/model';
import { Arrow, decorator, options, type Decorator, type Member } from './declaration';

/** How tables are declared, which depends on the database and on what TypeORM makes of them. */
export interface TableOptions {
  /** The option that says where a table is, unless it is in the connection's own schema. */
  placeOf(table: TableName): Record<string, string | undefined>;
  /** Whether TypeORM would alter the table, unless it is told to leave it alone. */
  wouldAlter(table: Table): boolean;
}

function joinColumns({ key, target, targetProperties }: Link, isNamed: boolean): object[] {
  const isImplied =
    target.key.length === 1 && targetProperties.length === 1 && target.key[0] === targetProperties[0];
  return key.columns.map((name, place) => ({
    ...options({
      name,
      referencedColumnName: isImplied ? undefined : targetProperties[place]?.name,
      foreignKeyConstraintName: isNamed ? key.name : undefined,
    }),
  }));
}

function actionsOf(
  { onDelete, onUpdate, deferrable }: ForeignKey,
  usual: string | undefined,
): object | undefined {
  // TypeORM's types have no SET DEFAULT.
  const unusual = (action: string): string | undefined =>
    [usual, 'SET DEFAULT'].includes(action) ? undefined : action;
  return options({ onDelete: unusual(onDelete), onUpdate: unusual(onUpdate), deferrable });
}

/** What TypeORM takes where no action is given. For the far key of a junction, its versions differ. */
function usualAction(relation: Relation): string | undefined {
  if (relation.kind !== 'ManyToMany') return 'NO ACTION';
  return relation.junction ? 'CASCADE' : undefined;
}

function joinDecorators(relation: Relation, tables: TableOptions): Decorator[] {
  if (!relation.link) return [];
  if (relation.kind !== 'ManyToMany') {
    const columns = joinColumns(relation.link, true);
    return [decorator('JoinColumn', columns.length === 1 ? columns[0] : columns)];
  }
  if (!relation.junction) return [];
  const { table, far } = relation.junction;
  const isLeftAlone = tables.wouldAlter(table);
  const given = options({
    name: table.name,
    ...tables.placeOf(table),
    joinColumns: joinColumns(relation.link, !isLeftAlone),
    inverseJoinColumns: joinColumns(far, !isLeftAlone),
    synchronize: isLeftAlone ? false : undefined,
  });
  return [decorator('JoinTable', given)];
}

// A class's name may be a keyword once it is in lower case.
function parameterFor({ className }: Entity): string {
  const name = className.charAt(0).toLowerCase() + className.slice(1);
  const keywords =
    /^(arguments|await|break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|eval|export|extends|false|finally|for|if|implements|import|in|instanceof|interface|let|new|null|package|private|protected|public|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield)$/;
  return keywords.test(name) ? 'row' : name;
}

export function relationMember(entity: Entity, relation: Relation, tables: TableOptions): Member {
  const { kind, name, target, inverse, link } = relation;
  const many = kind.endsWith('Many');
  const isOptional = entity.properties.some(
    ({ column }) => column.nullable && link?.key.columns.includes(column.name),
  );
  const mayDangle = !many && !isOptional && Boolean(link?.key.mayDangle);
  return {
    name,
    type: { entity: target.className, many, nullable: !many && (!link || isOptional || mayDangle) },
    decorators: [
      // The column says whether the key is required. `nullable: false` here would make TypeORM refuse a circle of keys.
      decorator(
        kind,
        new Arrow('entity', target.className),
        new Arrow('property', inverse, parameterFor(target)),
        link && actionsOf(link.key, usualAction(relation)),
      ),
      ...joinDecorators(relation, tables),
      decorator('Field', options({ nullable: mayDangle || undefined })),
    ],
  };
}
