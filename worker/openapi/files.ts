import * as z from 'zod'
import { testsSchemaOf } from '../../compiler/model-tests/read.ts'
import { settingsSchema } from '../../compiler/settings.ts'
import { type JsonSchema, withDescriptions } from './json-schema.ts'
import { query, schemasWithQuery } from './queries.ts'

const TEST_KEYS: Readonly<Record<string, string>> = {
  name: 'Shown when the test fails.',
  query: "A request's body, in any form.",
  rows: 'The whole answer. Each row is a list, in column order: dimensions, then measures.',
}

/** The JSON Schemas of a model repository's files. `docs/` has a copy of each. */
export const FILE_SCHEMAS: ReadonlyMap<string, () => JsonSchema> = new Map([
  ['ledge.schema.json', (): JsonSchema => z.toJSONSchema(settingsSchema, { io: 'input' })],
  ['model-tests.schema.json', modelTestsSchema],
])

function modelTestsSchema(): JsonSchema {
  const { Tests, ...$defs } = schemasWithQuery({ Tests: testsSchemaOf(query) }, '#/$defs/')
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    ...Tests,
    items: withDescriptions(Tests?.items as JsonSchema, TEST_KEYS),
    $defs,
  }
}
