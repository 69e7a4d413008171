import type * as z from 'zod'
import type { Caller } from '../access.ts'
import type { Call } from '../env.ts'
import type { Target } from '../target.ts'
import { inputSchemaOf } from './input-schema.ts'
import type { JsonObject } from './message.ts'

export interface ToolCall {
  readonly call: Call
  readonly target: Target
  readonly caller: Caller
  /** Of the HTTP response. */
  readonly headers: Headers
}

export interface Tool {
  readonly name: string
  readonly title: string
  readonly description: string
  /** The schemas that validate its arguments, one for each form that they can take. */
  readonly forms: readonly z.ZodType[]
  /** What each argument means. */
  readonly hints: Readonly<Record<string, string>>
  /** From JSON to JSON, both as text, so that no number is rounded. A failure is thrown. */
  run(json: string, context: ToolCall): Promise<string>
}

export function definitionOf({ name, title, description, forms, hints }: Tool): JsonObject {
  return {
    name,
    title,
    description,
    inputSchema: inputSchemaOf(forms, hints),
    annotations: {
      title,
      readOnlyHint: true,
      destructiveHint: false,
      idempotentHint: true,
      openWorldHint: false,
    },
  }
}
