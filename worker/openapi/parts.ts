// The pieces from which an operation is described.
import type { JsonSchema } from './json-schema.ts'

export const SCHEMAS: string = '#/components/schemas/'
export const TEXT: JsonSchema = { type: 'string' }

export type Content = Readonly<Record<string, { readonly schema: JsonSchema }>>

export interface Header {
  readonly description: string
  readonly required?: boolean
  readonly schema: JsonSchema
}

export interface Reply {
  readonly description: string
  readonly headers?: Readonly<Record<string, Header>>
  readonly content?: Content
}

export interface Parameter extends Header {
  readonly name: string
  readonly in: 'path' | 'query' | 'header'
}

/** As OpenAPI has it, less what a route's own entry tells. */
export interface Operation {
  readonly operationId: string
  readonly tags: readonly [string]
  readonly summary: string
  readonly description?: string
  readonly parameters?: readonly Parameter[]
  readonly security?: readonly Readonly<Record<string, readonly string[]>>[]
  readonly requestBody?: { readonly required: boolean; readonly content: Content }
  readonly responses: Readonly<Record<number, Reply | { readonly $ref: string }>>
}

/** By method and by path, as the app spells them: `GET /v1/projects/:project/catalog`. */
export type Operations = Readonly<Record<string, Operation>>

export function named(schema: string): JsonSchema {
  return { $ref: SCHEMAS + schema }
}

export function oneOf(words: Iterable<string>): JsonSchema {
  return { type: 'string', enum: [...words] }
}

export function json(schema: string): Content {
  return { 'application/json': { schema: named(schema) } }
}

export function body(schema: string, required: boolean = true): Operation['requestBody'] {
  return { required, content: json(schema) }
}

export function reply(description: string, schema: string, headers?: Reply['headers']): Reply {
  return { description, headers, content: json(schema) }
}

export function header(description: string, schema: JsonSchema = TEXT): Header {
  return { description, schema }
}

export function parameter(
  place: Parameter['in'],
  name: string,
  description: string,
  schema: JsonSchema = TEXT,
  required: boolean = place === 'path',
): Parameter {
  return { name, in: place, description, required, schema }
}
