export { createHandler, type Handler } from './handler';
export { opentelemetry, type OpenTelemetryOptions } from './opentelemetry';
export type {
  CorsOptions,
  GraphiqlOptions,
  GraphiqlTab,
  HandlerOptions,
  PersistedQueryStore,
  ProtocolOptions,
  RequestLimits,
  ServeOptions,
  TrustedDocumentSource,
  TrustedDocumentsOptions,
} from './options';
export { serve, type RunningServer } from './serve';
