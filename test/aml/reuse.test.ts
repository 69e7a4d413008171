import fc from 'fast-check'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import * as parser from '../../compiler/aml/syntax/parser.ts'
import { compileProject } from '../../compiler/project.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'

vi.mock('../../compiler/aml/syntax/parser.ts', { spy: true })

const TABLES = ['a', 'b', 'c', 'd', 'e', 'lone']
let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase(
    TABLES.map((it) => `create table ${it} (id int, n int)`).join(';'),
  )
})
afterAll(() => database.close())

const model = (name: string, more = '', source = "data_source_name: 'w'") => `Model ${name} {
  type: 'table' table_name: '${name}' ${source}
  dimension id { type: 'number' primary_key: true }
  dimension n { type: 'number' }
  ${more}
}\n`
const aql = (name: string, text: string) =>
  `measure ${name} { type: 'number' definition: @aql ${text} ;; }`
const dataset = (name: string, models: string, more = '', source = 'w') =>
  `Dataset ${name} { data_source_name: '${source}' models: [${models}] ${more} }\n`
const kept = (name: string, from: string, view: string) => `Model ${name} {
  type: 'query' data_source_name: 'w' query: @sql select {{ #x.id }} from {{ #${from} x }} ;;
  dimension id { type: 'number' }
  persistence: FullPersistence { schema: 'built' view_name: '${view}' }
}\n`
const JOIN = 'relationships: [relationship(a.n > b.id, true)]'
const ROLLUP = `pre_aggregates: { by_n: PreAggregate { dimension n { for: r(e.n) }
  persistence: FullPersistence { schema: 'built' } } }`

/** Each file's texts. The project starts from the first, and null is no file. */
const TEXTS: Record<string, (string | null)[]> = {
  'a.aml': [
    model('a', aql('total', `sum(a.n) * \${rate}`)),
    model('a', aql('total', 'sum(b.n)')),
    model('a', aql('total', 'sum(a.n) + own')),
    model('a', aql('total', 'sum(c.n)')),
    model('a', 'label: titel'),
    model('a', "dimension x { type: 'number' definition: @sql nothing(1) ;; }"),
  ],
  'b.aml': [model('b'), model('b', 'label: title'), model('b', '', ''), model('b') + model('c')],
  'c.aml': [model('c'), model('c', aql('far', 'sum(d.n)')), model('c', 'colour: 1'), model('cc')],
  'd.aml': [model('d'), model('d', 'label: words.used'), model('d', 'label: words.asleep')],
  'e.aml': [model('e'), model('e', 'label: lib.title'), `use lib { titl }\n${model('e')}`],
  'constants.aml': [
    "const rate = 2 const title = 'One'",
    "const rate = 3 const title = 'Two'",
    "const rate = twice(4) const title = 'One'",
    'const rate = title const title = rate',
  ],
  'words.aml': ["const words = { used: 'Used' asleep: late }", 'const words = { used: title }'],
  'functions.aml': [
    'Func twice(x) { x * 2 }',
    'Func twice(x) { x * 3 }',
    'Func twice(x) { twice(x) }',
  ],
  'heir.aml': [
    "Model heir = c.extend({ label: 'Heir' })",
    'Model heir = a.extend({ dimension n { hidden: true } })',
    'const heir = c',
  ],
  'one.aml': [
    dataset('one', 'a, b', JOIN),
    dataset('one', 'a, b', `${JOIN} metric own { type: 'number' definition: @aql sum(b.n) ;; }`),
    dataset('one', 'a, b', "dimension z { model: b type: 'number' definition: @sql {{ n }} ;; }"),
    dataset('one', 'a, lonee'),
  ],
  'two.aml': [dataset('two', 'c, heir'), dataset('two', 'c, d'), dataset('two', 'c', '', 'other')],
  'three.aml': [dataset('three', 'd, kept'), dataset('three', 'd, a'), dataset('three', 'd, c')],
  'four.aml': [
    dataset('four', 'e'),
    dataset('four', 'e', ROLLUP),
    "Dataset four = two.extend({ label: '4' })",
  ],
  'kept.aml': [kept('kept', 'd', 'v'), kept('kept', 'd', 'w'), kept('kept', 'e', 'v')],
  'modules/lib/lib.aml': [
    "const title = 'Lib'",
    'const title = late',
    "const rate = 9 const title = 'L'",
  ],
  'schedules.aml': [
    null,
    "const schedules = [Schedule { models: [kept] cron: '0 3 * * *' }]",
    "const schedules = [Schedule { models: [kept, b] cron: '0 4 * * *' }]",
  ],
  'new.aml': [
    null,
    "const late = 'Late'",
    'const rate = 5',
    kept('also', 'b', 'v'),
    dataset('five', 'a'),
    model('lone', aql('far', 'sum(e.n)')),
    model('lone', aql('far', 'own')),
    model('lone', '', ''),
    "Dashboard board { title: 'Board' }",
  ],
  'ledge.json': [null, '{ "timezone": "Europe/Oslo" }', '{ "cache_seconds": 5 }'],
}
const SLOTS = Object.keys(TEXTS)
const START = Object.fromEntries(SLOTS.map((path) => [path, { path, text: TEXTS[path][0] }]))

const edit = fc.record({
  slot: fc.constantFrom(...SLOTS),
  kind: fc.constantFrom('write', 'write', 'write', 'write', 'shift', 'rename', 'delete', 'cut'),
  pick: fc.nat(999),
  isRepaired: fc.integer({ min: 0, max: 4 }).map(Boolean),
})

function edited({ path, text }, { slot, kind, pick }) {
  if (kind === 'write') return { path, text: TEXTS[slot][(pick + 1) % TEXTS[slot].length] }
  if (kind === 'rename') return { path: ['', 'z/', 'A/', 'modules/lib/'][pick % 4] + slot, text }
  if (kind === 'delete' || text === null) return { path, text: null }
  if (kind === 'shift') return { path, text: `\n${text}` }
  return { path, text: text.slice(0, pick % (text.length + 1)) }
}

function repository(state) {
  const texts = new Map(
    Object.values(state).flatMap(({ path, text }) => (text === null ? [] : [[path, text]])),
  )
  return { paths: [...texts.keys()], read: async (path) => Buffer.from(texts.get(path)) }
}

/** Postgres's answers, each asked for once, whatever the connection. */
function keptAnswers() {
  const answers = new Map()
  return {
    fingerprint: async () => 'steady',
    async describe(_, requests) {
      const unasked = requests.filter((it) => !answers.has(JSON.stringify(it)))
      const got = unasked.length > 0 ? await database.schemas.describe('warehouse', unasked) : []
      for (const [index, it] of unasked.entries()) answers.set(JSON.stringify(it), got[index])
      return requests.map((it) => answers.get(JSON.stringify(it)))
    },
  }
}

/** Compiles with a memo and without, and requires the same of both. */
async function compileBoth(state, schemas, memo) {
  vi.mocked(parser.parseFile).mockClear()
  const { memo: next, ...got } = await compileProject(repository(state), schemas, { memo })
  const parsed = new Set(vi.mocked(parser.parseFile).mock.calls.map(([file]) => file.path))
  const { memo: _, ...want } = await compileProject(repository(state), schemas)
  expect(got.diagnostics).toEqual(want.diagnostics)
  expect(got).toEqual(want)
  const isSound = got.diagnostics.every(({ severity }) => severity !== 'error')
  const isPartial = [...got.sources.keys()].some((it) => it.endsWith('.aml') && !parsed.has(it))
  return { ...got, memo: next ?? memo, parsed, isSound, isPartial }
}

test.each([
  ['with a warehouse', keptAnswers],
  ['offline', () => undefined],
])(
  'after any edits, a memo changes nothing in the outcome: %s',
  async (_, reader) => {
    const schemas = reader()
    const first = await compileBoth(START, schemas, undefined)
    expect(first.diagnostics).toEqual([])
    const partial = { sound: 0, faulty: 0 }
    const runs = Number(process.env.REUSE_RUNS ?? 10)
    const holds = fc.asyncProperty(
      fc.array(edit, { minLength: 1, maxLength: 20, size: 'max' }),
      async (edits) => {
        let [state, sound, memo] = [START, START, first.memo]
        for (const each of edits) {
          state = { ...state, [each.slot]: edited(state[each.slot], each) }
          const outcome = await compileBoth(state, schemas, memo)
          memo = outcome.memo
          if (outcome.isPartial) partial[outcome.isSound ? 'sound' : 'faulty']++
          if (outcome.isSound) sound = state
          else if (each.isRepaired) state = sound
        }
      },
    )
    await fc.assert(holds, { seed: 1000, numRuns: runs })
    expect(partial.sound).toBeGreaterThan(runs)
    expect(partial.faulty).toBeGreaterThan(runs)
  },
  120_000,
)

test('an edit reads only the files that it can touch, and so does a mistake', async () => {
  const schemas = keptAnswers()
  const { memo } = await compileBoth(START, schemas, undefined)
  for (const more of ["label: 'E'", 'label: {', aql('x', 'sum(e.nn)')]) {
    const state = { ...START, 'e.aml': { path: 'e.aml', text: model('e', more) } }
    const { parsed } = await compileBoth(state, schemas, memo)
    expect([...parsed].sort()).toEqual(['e.aml', 'four.aml'])
  }
})

test("a change in the warehouse is noticed in files that did not change, and new rows aren't one", async () => {
  const schemas = {
    describe: (_, requests) => database.schemas.describe('warehouse', requests),
    fingerprint: () => database.schemas.fingerprint('warehouse'),
  }
  const first = await compileBoth(START, schemas, undefined)
  await database.exec('insert into b values (1, 2); analyze b')
  expect((await compileBoth(START, schemas, first.memo)).parsed.size).toBe(0)

  await database.exec('alter table b alter n type numeric')
  const retyped = await compileBoth(START, schemas, first.memo)
  expect(retyped.version.id).not.toBe(first.version.id)
  await database.exec('alter table b rename n to m')
  expect((await compileBoth(START, schemas, retyped.memo)).diagnostics).toMatchObject([
    { file: 'b.aml', severity: 'error' },
  ])
  await database.exec('alter table b rename m to n')
})

test('a warehouse that is down fails only a compile that still needs it', async () => {
  const schemas = keptAnswers()
  const { memo } = await compileBoth(START, schemas, undefined)
  const fingerprint = async (connection) => {
    if (connection === 'w') throw new Error('down')
    return 'steady'
  }
  const failing = { ...schemas, fingerprint }
  await expect(compileProject(repository(START), failing, { memo })).rejects.toThrow('down')
  const text = model('a', '', "data_source_name: 'other'")
  expect((await compileBoth([{ path: 'a.aml', text }], failing, memo)).version).toBeDefined()
})
