import {
  ID,
  isObjectModel,
  ServiceKey,
  type Build,
  type Class,
  type DeferredType,
  type ObjectModel,
  type Plugin,
  type UnionType,
} from '@wormwood/core';
import { engineOf, planner } from '@wormwood/planner';
import { CONNECTION } from './connections/decorators';
import { completeHandWritten, defineConnection } from './connections/fields';
import { ConnectionTypes } from './connections/types';
import { Node } from './ids/decorators';
import { sharedCodec } from './ids/global-id';
import { Identities } from './ids/identities';
import { addNodeFields } from './ids/node-fields';
import { defineRelayMutation, RELAY_MUTATION } from './mutations';
import type { RelayOptions } from './options';

interface RelayState {
  readonly identities: Identities;
  readonly connections: ConnectionTypes;
  /** Types that something takes the ID of, and where. */
  readonly identified: Map<ObjectModel, string>;
}

const RELAY = new ServiceKey<RelayState>('relay');

/** Adds global IDs, `node` and `nodes`, connections and Relay mutations. */
export function relay<Context = unknown>(given: RelayOptions<Context> = {}): Plugin {
  const options = given as RelayOptions;
  return {
    name: 'relay',
    requires: [planner],
    install(build) {
      const engine = engineOf(build.runtime);
      const identities = new Identities(engine, options.globalIdCodec ?? sharedCodec);
      const connections = new ConnectionTypes(build, options);
      const identified = new Map<ObjectModel, string>();
      const unfinished: (() => void)[] = [];
      build.provide(RELAY, { identities, connections, identified });
      return {
        onType(model) {
          identities.define(model);
          if (model.target === Node && options.node !== false)
            addNodeFields(engine, model, identities, options);
          const connection = connections.byModel.get(model);
          if (connection) connections.complete(connection);
        },
        onField(field, model) {
          const connection = CONNECTION.of(field);
          const mutation = RELAY_MUTATION.of(field);
          const returned = field.type.lists ? undefined : connections.byModel.get(field.type.named);
          if (connection) defineConnection(engine, connections, field, model, connection);
          else if (returned) completeHandWritten(engine, field, returned);
          const finish = mutation && defineRelayMutation(build, field, mutation);
          if (finish) unfinished.push(finish);
        },
        beforeEmit() {
          for (const finish of unfinished) finish();
          for (const [model, at] of identified) {
            if (identities.of(model) || model.kind === 'interface') continue;
            build.report({
              at,
              cause: `${model.name} has no global ID.`,
              remedy: 'Add @Implements(Node) or @GlobalId() to it.',
            });
          }
        },
      };
    },
  };
}

function stateOf(build: Build): RelayState {
  return build.runtime.service(RELAY) as RelayState;
}

/**
 * The type of an argument or input field that takes a global ID of `target`. The resolver receives the key:
 * its value, or for a composite key an object of its properties.
 */
export function globalIdOf(target: Class): DeferredType {
  return {
    kind: 'deferred',
    plugin: 'relay',
    resolve(build, at, use) {
      if (use === 'output') {
        return void build.report({
          at,
          cause: 'globalIdOf is for input.',
          remedy: 'Return encodeGlobalId(…) as an ID.',
        });
      }
      const model = build.modelOf(target, at);
      if (!model) return undefined;
      const { identities, identified } = stateOf(build);
      identified.set(model, at);
      const decode = (id: unknown): unknown => {
        const key = identities.keyOf(model, id);
        if (key.length === 1) return key[0];
        return Object.fromEntries(
          identities.decode(id).identity.properties.map((property, index) => [property, key[index]]),
        );
      };
      return { named: ID, nullable: false, decode };
    },
  };
}

/** The connection type of `target`, for a resolver that returns `connectionFromList` or `connectionFromQuery`. */
export function connectionOf(target: Class | UnionType): DeferredType {
  return {
    kind: 'deferred',
    plugin: 'relay',
    resolve(build, at) {
      const node = build.typeOf(() => target, 'output', at)?.named;
      if (node && (isObjectModel(node) || node.kind === 'union'))
        return { named: stateOf(build).connections.of(node).model, nullable: false };
      if (node)
        build.report({
          at,
          cause: `${node.name} has no fields.`,
          remedy: 'Give connectionOf an object type, an interface or a union.',
        });
      return undefined;
    },
  };
}
