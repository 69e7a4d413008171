// Hosts pass a tool's schema on to a model's API, and those take only a part of JSON Schema: an
// object at the top, with no union there, and no `$ref`. So the schema that is shown is a little
// wider than the one that validates.
import * as z from 'zod'

type Schema = z.core.JSONSchema.JSONSchema

/** The keywords that tell a model something, and that hold no schema. */
const PLAIN_KEYWORDS: readonly (keyof Schema)[] = ['type', 'enum', 'required']

/** One object with the keys of every form. A key is required if every form requires it. */
export function inputSchemaOf(
  forms: readonly z.ZodType[],
  hints: Readonly<Record<string, string>>,
): Schema {
  const schemas = forms.map((form) => {
    const root = z.toJSONSchema(form, { io: 'input', unrepresentable: 'any' })
    return plain(root, root, [])
  })
  const properties: Record<string, Schema> = {}
  for (const [key, schema] of schemas.flatMap((form) => Object.entries(form.properties ?? {}))) {
    // A key that a form knows only in order to refuse it has no type there.
    if (typeof schema !== 'object' || Object.keys(schema).length === 0) continue
    properties[key] ??= { description: hints[key], ...schema }
  }
  const required = Object.keys(properties).filter((key) =>
    schemas.every((form) => form.required?.includes(key)),
  )
  return {
    type: 'object',
    properties,
    ...(required.length > 0 && { required }),
    additionalProperties: false,
  }
}

/** `around` holds the schemas that this one is inside. Where one recurs, only its types are kept. */
function plain(given: unknown, root: Schema, around: readonly Schema[]): Schema {
  const schema = resolved(given, root)
  if (around.includes(schema)) return outline(schema, root)
  const inner = (part: unknown): Schema => plain(part, root, [...around, schema])
  const { anyOf, items, properties, additionalProperties: others, type } = schema
  if (Array.isArray(type)) return { anyOf: type.map((each) => ({ type: each })) }
  if (anyOf) return { anyOf: anyOf.map(inner).flatMap((branch) => branch.anyOf ?? [branch]) }

  const kept = PLAIN_KEYWORDS.filter((keyword) => keyword in schema)
  const members = Object.entries(properties ?? {}).map(([key, part]) => [key, inner(part)])
  return {
    ...Object.fromEntries(kept.map((keyword) => [keyword, schema[keyword]])),
    ...(items !== undefined && { items: inner(items) }),
    ...(properties && { properties: Object.fromEntries(members) }),
    ...(others !== undefined && { additionalProperties: others !== false && inner(others) }),
  }
}

function outline(schema: Schema, root: Schema): Schema {
  if (schema.items) return { type: 'array', items: outline(resolved(schema.items, root), root) }
  const types = new Set((schema.anyOf ?? [schema]).map((part) => resolved(part, root).type))
  return { anyOf: [...types].map((type) => ({ type })) }
}

function resolved(given: unknown, root: Schema): Schema {
  const schema = given as Schema
  const target = schema.$ref ?? (schema.allOf?.length === 1 ? schema.allOf[0]?.$ref : undefined)
  return target === undefined
    ? schema
    : resolved(root.$defs?.[target.split('/').at(-1) ?? ''], root)
}
