// Whom a query is for. It comes from a token, and never from the query's own text.
import { valuesOf } from './conditions.ts'
import type { Scalar } from './query.ts'

/** Each is one value or a list. */
export type Attributes = Readonly<Record<string, Scalar | readonly Scalar[]>>

export interface Viewer {
  readonly attributes: Attributes
  /** AML's `permission` blocks do not apply. What reads an attribute still needs it. */
  readonly isExempt: boolean
  /** The datasets that it may query, or hear of. Absent, all. */
  readonly datasets?: readonly string[]
}

export const NOBODY: Viewer = { attributes: {}, isExempt: false }
export const ADMINISTRATOR: Viewer = { attributes: {}, isExempt: true }

/** The codes of the diagnostics that concern the token, and not the query. */
export const REFUSAL_CODES = ['forbidden', 'missing-attribute', 'bad-attribute'] as const

/** Not a `Mistake`, so that nothing which tries a definition and goes on can pass over it. */
export class Refusal extends Error {
  readonly code: (typeof REFUSAL_CODES)[number]

  constructor(code: Refusal['code'], message: string) {
    super(message)
    this.code = code
  }
}

/** Its values. A null is no value, so that it can never match the rows that have none. */
export function attributeOf({ attributes, isExempt }: Viewer, name: string): Scalar[] {
  const value = Object.hasOwn(attributes, name) ? attributes[name] : undefined
  if (value !== undefined && value !== null) {
    return valuesOf({ op: 'in', value }).filter((item) => item !== null)
  }
  const remedy = isExempt ? '; give it under "attributes" in the query' : ''
  const message = `this query needs the attribute "${name}", which the token does not have${remedy}`
  throw new Refusal('missing-attribute', message)
}

export function maySee({ datasets }: Pick<Viewer, 'datasets'>, dataset: string): boolean {
  return datasets === undefined || datasets.includes(dataset)
}

/** A query's own `attributes` show an exempt viewer what a token with them would see. */
export function viewerFor(viewer: Viewer, attributes: Attributes | undefined): Viewer {
  if (attributes === undefined) return viewer
  if (viewer.isExempt) return { ...viewer, attributes, isExempt: false }
  throw new Refusal('forbidden', 'only an admin may put "attributes" in a query')
}
