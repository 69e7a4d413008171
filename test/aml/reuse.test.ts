import fc from 'fast-check'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import * as parser from '../../compiler/aml/syntax/parser.ts'
import { compileProject } from '../../compiler/project.ts'
import { createDatabase, type TestDatabase } from '../support/database.ts'
import { aql, edit, edited, model, repository, START } from './edits.ts'

// Not `vi.mock`, which misses the modules that an earlier file of tests has loaded.
const parseFile = vi.spyOn(parser, 'parseFile')
afterAll(() => parseFile.mockRestore())

const TABLES = ['a', 'b', 'c', 'd', 'e', 'lone']
let database: TestDatabase
beforeAll(async () => {
  database = await createDatabase(
    TABLES.map((it) => `create table ${it} (id int, n int)`).join(';'),
  )
})
afterAll(() => database.close())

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
  parseFile.mockClear()
  const { memo: next, ...got } = await compileProject(repository(state), schemas, { memo })
  const parsed = new Set(parseFile.mock.calls.map(([file]) => file.path))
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
