/** What a mapped type does to the properties of its sources. */
export interface Mapping {
  readonly keeps: (property: string) => boolean;
  /** Each property may be left out. */
  readonly isPartial?: boolean;
  /** The properties that were asked for by name, and so must exist. */
  readonly picked?: readonly string[];
}
