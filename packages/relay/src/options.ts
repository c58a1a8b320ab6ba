import type { GlobalIdCodec } from './ids/global-id';
import type { NodeOptions } from './ids/node-fields';

export interface RelayOptions<Context = unknown> extends NodeOptions<Context> {
  /** This schema's codec for global IDs. */
  readonly globalIdCodec?: GlobalIdCodec;
  /** `false` leaves `node` and `nodes` out of the schema, as all subgraphs of a supergraph but one must. */
  readonly node?: boolean;
  /** Other names for generated types, such as `{ UserConnection: 'UserPage' }`. */
  readonly typeNames?: Readonly<Record<string, string>>;
}

declare module '@wormwood/core' {
  interface FieldOptions {
    /** `false` keeps a number or a time out of `aggregate`. A field with its own `@Use` must opt in. */
    readonly aggregate?: boolean;
    /** Whether `groups` can group by the field. The default is yes, if it can be filtered. */
    readonly group?: boolean;
  }
}
