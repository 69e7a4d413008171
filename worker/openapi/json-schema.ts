import * as z from 'zod'

export type JsonSchema = z.core.JSONSchema.BaseSchema
export type Shapes = Readonly<Record<string, z.ZodType>>

/** Each as JSON Schema, where one that uses another refers to it as `prefix` and its name. */
export function jsonSchemasOf(shapes: Shapes, prefix: string): Record<string, JsonSchema> {
  const registry = z.registry<{ id: string }>()
  for (const [id, shape] of Object.entries(shapes)) registry.add(shape, { id })
  const { schemas } = z.toJSONSchema(registry, {
    uri: (id) => prefix + id,
    // An answer's objects then stay open, so that a later release may add to them.
    io: 'input',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => {
      if (zodSchema instanceof z.ZodObject) dropAbsentKeys(zodSchema, jsonSchema)
      // Generators take a key with a default to be always there, and would demand it of a request.
      delete jsonSchema.default
    },
  })
  return Object.fromEntries(
    Object.entries(schemas).map(([id, { $schema: _dialect, $id: _place, ...rest }]) => [id, rest]),
  )
}

/** These keys are in a shape only to get a better message. An editor should not offer them. */
function dropAbsentKeys({ shape }: z.ZodObject, { properties = {} }: JsonSchema): void {
  for (const [key, value] of Object.entries(shape)) {
    const inner = value instanceof z.ZodOptional ? value.unwrap() : value
    if (inner instanceof z.ZodNever || inner instanceof z.ZodUndefined) delete properties[key]
  }
}

/** The validators on the query path carry no prose, so it is added here. */
export function withDescriptions(
  schema: JsonSchema,
  descriptions: Readonly<Record<string, string>>,
): JsonSchema {
  const described = Object.entries(schema.properties ?? {}).map(([key, value]) => [
    key,
    typeof value === 'object' ? { description: descriptions[key], ...value } : value,
  ])
  return described.length > 0 ? { ...schema, properties: Object.fromEntries(described) } : schema
}
