import { readdirSync, readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { signatureOf } from '../../compiler/aql/functions/signature.ts'
import { FUNCTION_ENTRIES, UNSUPPORTED_FUNCTIONS } from '../../compiler/aql/functions/table.ts'
import { compileProject } from '../../compiler/project.ts'
import { partLoaderOf, translate } from '../../compiler/translate.ts'
import { parseManifest } from '../../compiler/version.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'

const INTRODUCTION = `# AQL's functions

This page is written from the compiler's function table by \`npm test -- test/docs --update\`. Each
example runs on the example project. \`x | f(a)\` is \`f(x, a)\`, and unless it says otherwise a
function gives NULL for a NULL argument, and an aggregate skips NULLs. See [AQL](aql.md) for the
syntax and [what the numbers mean](numbers.md) for the rules.
`

const code = (text: string) => `\`${text}\``
const row = (...cells: string[]) =>
  `| ${cells.map((it) => it.replaceAll('|', '\\|')).join(' | ')} |`

function reference(): string {
  const groups = [...new Set(FUNCTION_ENTRIES.map(({ group }) => group))].map((group) => {
    const rows = FUNCTION_ENTRIES.filter((entry) => entry.group === group).map((entry) => {
      const aliases = entry.aliases ? ` Also ${entry.aliases.map(code).join(', ')}.` : ''
      return row(code(signatureOf(entry)), entry.doc + aliases, code(entry.example))
    })
    return `## ${group}\n\n| Function | Meaning | Example |\n|---|---|---|\n${rows.join('\n')}\n`
  })
  const refused = [...UNSUPPORTED_FUNCTIONS].map(
    ([kind, names]) => `- ${kind}: ${names.map(code).join(', ')}.`,
  )
  const last = `## Not supported\n\nEach of these is refused by name.\n\n${refused.join('\n')}\n`
  return [INTRODUCTION, ...groups, last].join('\n')
}

test('the reference is in step with the function table', async () => {
  await expect(reference()).toMatchFileSnapshot('../../docs/functions.md')
})

// A request may not call the warehouse's functions, so those examples go into a model.
const IN_A_MODEL = `Dataset passing = shop.extend({
  dimension sql_text { model: orders type: 'text' definition: @aql ${exampleOf('sql_text')} ;; }
  metric agg_text { type: 'truefalse' definition: @aql ${exampleOf('agg_text')} ;; }
})`
const SPELLED = { sql_text: 'orders.sql_text', agg_text: 'agg_text' }

function exampleOf(name: string): string {
  return FUNCTION_ENTRIES.find((entry) => entry.name === name).example
}

let database: TestDatabase
let version: Awaited<ReturnType<typeof compileProject>>['version']

beforeAll(async () => {
  const files = Object.fromEntries(
    readdirSync('models')
      .filter((name) => name.endsWith('.aml'))
      .map((name) => [name, readFileSync(`models/${name}`)]),
  )
  files['passing.aml'] = Buffer.from(IN_A_MODEL)
  database = await createDatabase(readFileSync('models/data.sql', 'utf8'))
  const repository = { paths: Object.keys(files), read: async (path: string) => files[path] }
  const compiled = await compileProject(repository, database.schemas)
  expect(compiled.diagnostics).toEqual([])
  version = compiled.version
})
afterAll(() => database?.close())

test.each(FUNCTION_ENTRIES)('the example of $name gives a value', async ({ name, example }) => {
  expect(example.includes(name.replace(/^agg_text$/, 'agg_'))).toBe(true)
  const query = parseQuery(
    JSON.stringify({ dataset: 'passing', aql: SPELLED[name] ?? example, limit: 1 }),
  )
  const manifest = parseManifest(version.manifest)
  const statement = await translate(manifest, query.value, partLoaderOf(version), 0)
  expect(statement.diagnostics).toBeUndefined()
  const [first] = await database.warehouse.query(statement.value.sql, statement.value.params)
  expect(first[0]).toEqual(expect.any(String))
})
