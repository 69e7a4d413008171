import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { FUNCTION_ENTRIES } from '../../compiler/aql/functions/table.ts'
import type { Diagnostic } from '../../compiler/diagnostic.ts'
import { createDatabase } from '../support/database.ts'
import { dataset, FILES, MODELS, SETUP } from './fixture.ts'
import { compile, serve } from './harness.ts'

const database = await createDatabase(SETUP)
afterAll(() => database.close())
const served = await serve(database, FILES)

const COLUMNS =
  'id n big price weight fee user mood code name flag doc day at naive buyer rows spent'
const VALUES = [
  ...COLUMNS.split(' ').map((name) => `o.${name}`),
  ...['user.select', 'total', 'o', 'null', 'true', '0', '-1.5', "'month'", "'text'", "'int'"],
  ...[
    "'date'",
    '@2024',
    '@now',
    'interval(1 hour)',
    '[]',
    'first(pick.count)',
    'first(pick.words)',
  ],
]
const NAMES = FUNCTION_ENTRIES.map(({ name }) => name)
const ODDITIES = [...'()[]{},|.:;@\'"\\\n😀', '__proto__', 'constructor', '1e999', ' in ', ' or ']
const QUERIES = [
  'explore { dimensions { m: o.at | month(), user.select } measures { total, n: count(o.id) } filters { o.n > 0, total > 1 } sorts { n desc } }',
  "metric x = sum(o.price) | where(o.mood == 'sad'); dimension o.y = coalesce(o.n, 0); explore { dimensions { o.y } measures { x } }",
  'unique(user.select) | select(s: total) | filter(s > 0) | median(s)',
  'o | filter(o.flag) | group(o.day) | select(o.day, n: max(o.n))',
  'total | where(o.mood in top(2, o.mood, by: o.rows), o.at == max(o.at))',
  'case(when: o.day matches @2024, then: o.price / o.n, else: round(o.weight, 1))',
  'o.rows | where({o.id, o.n} not in o | select(o.id, o.big))',
]
const SOURCE = `${MODELS}Model q {
  type: 'query'
  param p { type: 'date' }
  query: @sql select {{ #t.* }}, {{ #u.select }} from {{ #o t }} join {{ #user u }} on u.id = t.user
    where {% filter(p) %} {{ #t.at }} {% end %} and t.day > {{ p }} ;;
  measure sold { type: 'number' definition: @sql {{ #SOURCE.twice }} ;; aggregation_type: 'sum' }
}
${dataset('q', "metric best { type: 'number' definition: @aql unique(o.mood) | max(total) ;; }")}`

/** Mostly like for like, so that many mutants get past the parser. */
function mutantsOf(text: string) {
  const tokens = text.match(/\bo\.\w+|'\w*'|\w+|\s+|;;|\{\{|\}\}|./g)
  const places = [...tokens.keys()].filter((at) => tokens[at].trim() !== '')
  const edit = fc.constantFrom(...places).chain((at) => {
    const token = tokens[at]
    const kin = NAMES.includes(token)
      ? NAMES
      : /^(o\.|\d|total)/.test(token)
        ? VALUES
        : tokens.filter((other) => /^\w/.test(other) === /^\w/.test(token))
    const added = fc.oneof(
      { weight: 5, arbitrary: fc.constantFrom(...kin) },
      { weight: 1, arbitrary: fc.constantFrom('', ...ODDITIES) },
    )
    return fc.tuple(fc.constant(at), added)
  })
  return fc.array(edit, { minLength: 1, maxLength: 2 }).map((edits) => {
    const replaced = new Map(edits)
    return tokens.map((token, at) => replaced.get(at) ?? token).join('')
  })
}

const { expression } = fc.letrec<{ expression: string }>((tie) => {
  const operator = fc.constantFrom(...'+ - * / == < is in like matches and'.split(' '))
  const args = fc.array(tie('expression'), { minLength: 1, maxLength: 3 })
  return {
    expression: fc.oneof(
      { maxDepth: 2 },
      { weight: 3, arbitrary: fc.constantFrom(...VALUES) },
      fc.tuple(fc.constantFrom(...NAMES), args).map(([name, given]) => `${name}(${given})`),
      fc.tuple(tie('expression'), operator, tie('expression')).map((it) => `(${it.join(' ')})`),
    ),
  }
})

function placeless(diagnostics: readonly Diagnostic[]) {
  return diagnostics.filter(({ file, line, column }) => !(file && line > 0 && column > 0))
}

/** Returns how many were accepted. Postgres may still refuse a value, as in `sqrt(-1)`: class 22. */
async function expectSound(queries: readonly string[]) {
  const faults: string[] = []
  let accepted = 0
  for (const aql of new Set(queries)) {
    try {
      const outcome = await served.statement(aql)
      if (outcome.ok === false) expect(placeless(outcome.diagnostics)).toEqual([])
      else {
        accepted++
        await database.run(outcome.value.sql, outcome.value.params)
      }
    } catch (error) {
      const isBadValue = error.fault === 'refused' && error.kind !== 'CANNOT_CONVERT_TYPE'
      if (!error.code?.startsWith('22') && !isBadValue) faults.push(`${aql}: ${error.message}`)
    }
  }
  expect(faults).toEqual([])
  return accepted
}

test('a mutated query is refused at a place, or is valid SQL', async () => {
  const mutants = fc.sample(fc.oneof(...QUERIES.map(mutantsOf)), { seed: 1, numRuns: 2500 })
  expect(await expectSound(mutants)).toBeGreaterThan(50)
}, 60_000)

test('any function of any values is refused at a place, or is valid SQL', async () => {
  expect(await expectSound(fc.sample(expression, { seed: 2, numRuns: 5000 }))).toBeGreaterThan(100)
}, 60_000)

test('a mutated project compiles, or is refused at a place', async () => {
  expect((await compile({ 'x.aml': SOURCE }, database.schemas)).diagnostics).toEqual([])
  for (const text of fc.sample(mutantsOf(SOURCE), { seed: 3, numRuns: 100 })) {
    const offline = await compile({ 'x.aml': text })
    const parses = offline.diagnostics.every(({ code }) => code !== 'syntax')
    const { diagnostics } = parses ? await compile({ 'x.aml': text }, database.schemas) : offline
    expect(placeless([...offline.diagnostics, ...diagnostics]), text).toEqual([])
  }
}, 60_000)
