import {
  fieldModel,
  GENERATED_NAMES,
  objectModel,
  remember,
  runtimeOf,
  ServiceKey,
  StringScalar,
  type Build,
  type ObjectModel,
  type Plugin,
  type VisibilityRule,
} from '@wormwood/core';
import { engineOf, planner } from '@wormwood/planner';
import { Kind, parse, type DocumentNode, type GraphQLSchema } from 'graphql';
import { AppliedDirectives, directivesOfField, directivesOfType } from './directives/applied-directives';
import { directivesDefinedIn } from './directives/definitions';
import { checkForeignDirectives } from './directives/foreign-directives';
import { EntitiesField } from './entities/entities-field';
import { RequiredFields } from './entities/required-fields';
import { GeneratedNames } from './generated-names';
import { printSubgraph } from './subgraph-sdl';

export interface FederationOptions<Context = unknown> {
  /** Whether a request comes from the gateway. For anyone else, `_entities` and `_service` do not exist. */
  readonly isGateway?: (context: Context) => boolean;
  /** Goes before the names of generated types. One of two subgraphs that store the same type needs it. */
  readonly typePrefix?: string;
  /** SDL that defines your own directives, and may extend the schema with `@link` and `@composeDirective`. */
  readonly directives?: string;
}

type Printer = (schema: GraphQLSchema) => string;

const PRINTER = new ServiceKey<Printer>('subgraph printer');
const ORIGIN = 'federation()';

function parseOwnDirectives(sdl: string | undefined): DocumentNode {
  try {
    return sdl?.trim() ? parse(sdl, { noLocation: true }) : { kind: Kind.DOCUMENT, definitions: [] };
  } catch (cause) {
    throw new TypeError(`The directives of federation() are not valid SDL. ${(cause as Error).message}`, {
      cause,
    });
  }
}

/** Their values are in another subgraph, so a search by them here would give wrong answers. */
function closeExternalFields(model: ObjectModel): void {
  const closed = { filter: false, sort: false, aggregate: false, group: false };
  for (const field of model.fields.values()) {
    if (
      [...directivesOfType(model), ...directivesOfField(field)].some(({ name }) => name.value === 'external')
    )
      Object.assign(field, { options: { ...closed, ...field.options } });
  }
}

function addServiceField(build: Build, visible: readonly VisibilityRule[], sdlOf: Printer): void {
  const sdl = fieldModel({ name: 'sdl', type: { named: StringScalar, nullable: false } });
  const service = build.addType(objectModel({ name: '_Service', fields: new Map([['sdl', sdl]]) }), ORIGIN);
  const field = fieldModel({
    name: '_service',
    origin: ORIGIN,
    description: 'For a gateway: this subgraph, as the caller may see it.',
    type: { named: service, nullable: false },
    visible: [...visible],
    // Not `info.schema`, which under another host holds what `@Visible` hides.
    resolve: (_root, _args, context) => ({ sdl: sdlOf(build.runtime.schemaFor(context)) }),
  });
  build.addField(build.roots.query, field);
}

/** Makes the schema a subgraph of Apollo Federation 2. */
export function federation<Context = unknown>(options: FederationOptions<Context> = {}): Plugin {
  const { isGateway, typePrefix } = options;
  if (typePrefix !== undefined && !/^[a-z]\w*$/i.test(typePrefix))
    throw new TypeError("The typePrefix of federation() must be a name, such as 'Inventory'");
  const own = parseOwnDirectives(options.directives);
  const visible = isGateway ? [isGateway as VisibilityRule] : [];
  return {
    name: 'federation',
    requires: [planner],
    install(build) {
      const required = new RequiredFields(build);
      const entities = new EntitiesField(engineOf(build.runtime), required, visible);
      const printed = new WeakMap<GraphQLSchema, string>();
      const names = new GeneratedNames(typePrefix);
      let directives: AppliedDirectives;
      const sdlOf: Printer = (schema) =>
        remember(printed, schema, () => printSubgraph(schema, directives, own, names));
      build.provide(PRINTER, sdlOf);
      build.provide(GENERATED_NAMES, (type) => names.nameOf(type));
      addServiceField(build, visible, sdlOf);
      return {
        onType(model) {
          closeExternalFields(model);
          entities.addType(model);
          required.wrapFieldsOf(model);
        },
        beforeEmit() {
          directives = new AppliedDirectives(build, directivesDefinedIn(own));
          entities.prepare(directives);
          required.check(directives);
          if (required.isUsed && !isGateway)
            build.runtime.logger.warn(
              'Anyone who reaches this subgraph can make up the values of @Requires. Give federation() its `isGateway` option',
            );
        },
        onSchema: (schema) => checkForeignDirectives(build, schema),
      };
    },
  };
}

/** The SDL of a subgraph, for tools that compose a supergraph. With a context, it holds only what that caller may see. */
export function subgraphSdl(schema: GraphQLSchema, context?: unknown): string {
  const runtime = runtimeOf(schema);
  const sdlOf = runtime?.service(PRINTER);
  if (!runtime || !sdlOf) throw new TypeError('subgraphSdl needs a schema that was built with federation()');
  return sdlOf(context === undefined ? schema : runtime.schemaFor(context));
}
