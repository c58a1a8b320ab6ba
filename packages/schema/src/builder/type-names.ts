import type { BuildProblem } from '@wormwood/core';

const GRAPHQL_NAME = /^(?!__)[_a-zA-Z]\w*$/;
const RENAME = 'Give one of them another name with its `name` option.';

type Report = (problem: BuildProblem) => void;

export function checkName(name: string, at: string, report: Report): boolean {
  if (isGraphqlName(name)) return true;
  report({
    at,
    cause: `"${name}" is not a GraphQL name.`,
    remedy: 'Use the `name` option, with letters, digits and _ only, and no leading digit or __.',
  });
  return false;
}

export function isGraphqlName(name: string): boolean {
  return GRAPHQL_NAME.test(name);
}

/** A name that a plugin would like for a type, and how the type takes another. */
export interface GeneratedName {
  readonly preferred: string;
  readonly origin: string;
  rename(name: string): void;
}

interface Claim {
  readonly origin: string;
  readonly remedy?: string;
  readonly generated?: GeneratedName;
}

/** Makes sure that each type name has one owner. A generated name gives way to any other. */
export class TypeNames {
  readonly #claims = new Map<string, Claim>();

  constructor(private readonly report: Report) {}

  has(name: string): boolean {
    return this.#claims.has(name);
  }

  claim(name: string, origin: string, remedy?: string): void {
    const earlier = this.#claims.get(name);
    if (earlier && !earlier.generated) {
      const cause = `The type name ${name} is taken by ${earlier.origin}.`;
      this.report({ at: origin, cause, remedy: remedy ?? earlier.remedy ?? RENAME });
    } else if (checkName(name, origin, this.report)) {
      this.#claims.set(name, { origin, remedy });
      if (earlier?.generated) this.claimGenerated(earlier.generated);
    }
  }

  claimGenerated(generated: GeneratedName): void {
    const { preferred, origin } = generated;
    let name = preferred;
    // A prefix, because clients tell connections, inputs and payloads by how their names end.
    for (let attempt = 1; this.has(name) || !isGraphqlName(name); attempt++)
      name = `Generated${attempt > 1 ? attempt : ''}${preferred.replace(/\W/g, '')}`;
    this.#claims.set(name, { origin, generated });
    if (name !== preferred) generated.rename(name);
  }
}
