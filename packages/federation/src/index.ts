export {
  Directive,
  External,
  Inaccessible,
  Key,
  Override,
  Provides,
  ReferenceResolver,
  Requires,
  Shareable,
  Tag,
  type KeyOptions,
  type OverrideOptions,
} from './directives/decorators';
export { federation, subgraphSdl, type FederationOptions } from './plugin';
