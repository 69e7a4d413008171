import fc from 'fast-check'
import pg from 'pg'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { generate, LANGUAGES } from './rig.ts'
import { ODD_NAMES, SHAPES, TYPES } from './schema.ts'

const db = await createDatabase(SHAPES + TYPES)
afterAll(() => db.close())

const byGroup = (rows) => Object.fromEntries(rows.map(([key, value]) => [key, Number(value)]))

/** The dataset, dimension and measure in AML; the same in Malloy; and the answer. */
const QUESTIONS = [
  [
    'sales_dataset customer_country.name sales.total_amount',
    'sales customers.countries.name total_amount',
    { Peru: 30, Norway: 400, null: 5000 },
  ],
  [
    'sales_dataset store_country.name sales.total_amount',
    'sales stores.countries.name total_amount',
    { Norway: 5030, Peru: 400 },
  ],
  [
    'sales_dataset shelves.name sales.total_amount',
    'sales shelf.name total_amount',
    { front: 10, back: 20, window: 400, null: 5000 },
  ],
  [
    'sales_dataset sales.fiscal_year sales.total_weight',
    'sales fiscal_year total_weight',
    { 2024: 16777218, 2025: 1 },
  ],
  [
    'returns_dataset stores.name returns.total_refund',
    'returns stores.name total_refund',
    { Lima: 6, Oslo: 50 },
  ],
  [
    'profiles_dataset customers.name profiles.total_points',
    'profiles customers.name total_points',
    { Ana: 70, Bo: 9 },
  ],
  [
    'transfers_dataset transfer_origin.name transfers.total_units',
    'transfers origin.name total_units',
    { Oslo: 27, Lima: 100 },
  ],
  [
    'transfers_dataset transfer_destination.name transfers.total_units',
    'transfers destination.name total_units',
    { Oslo: 120, Lima: 7 },
  ],
  [
    'staff_dataset staff_manager.name staff.total_salary',
    'staff manager.name total_salary',
    { Di: 23, null: 100 },
  ],
  [
    'staff_dataset team_leader.name staff.total_salary',
    'staff teams.leader.name total_salary',
    { Flo: 120, Di: 3 },
  ],
  [
    'staff_dataset teams.name teams.total_budget',
    'staff teams.name teams.total_budget',
    { red: 1000, blue: 50 },
  ],
] as const

describe.each(LANGUAGES)('in %s', (language) => {
  const isAml = language === 'aml'
  let made: Awaited<ReturnType<typeof generate>>
  beforeAll(async () => {
    made = await generate(db, language, ['trade', 'kinds'])
  })
  const dataset = (table: string) =>
    made.catalog.find(({ name }) => name === (isAml ? `${table}_dataset` : table))

  test.each(QUESTIONS)('each key has its own path: %s', async (aml, malloy, expected) => {
    const [name, dimension, measure] = (isAml ? aml : malloy).split(' ')
    expect(byGroup(await made.rows(name, [dimension], [measure]))).toEqual(expected)
  })

  test('every count can be grouped by every model of its dataset', async () => {
    for (const { name, dimensions, measures } of made.catalog) {
      const counts = measures.map((it) => it.name).filter((it) => it.endsWith('_count'))
      const byModel = new Map(dimensions.map((it) => [it.name.replace(/\w+$/, ''), it.name]))
      expect(await made.rows(name, [...byModel.values()], counts)).toBeInstanceOf(Array)
    }
  })

  test('keys, years and codes get no measure, and a price no total', () => {
    const own = dataset('sales').measures.flatMap(
      ({ name }) => /^(?:sales\.)?(\w+)$/.exec(name)?.[1] ?? [],
    )
    expect(own.sort().join(' ')).toBe(
      'average_amount average_unit_price average_weight sale_count total_amount total_weight',
    )
    expect(dataset('sales').dimensions.filter(({ name }) => name.endsWith('customer_id'))).toEqual(
      [],
    )
  })

  test('a sum of floats is shown rounded, and one of decimals is not', () => {
    const formatOf = (end: string) =>
      dataset('sales').measures.find(({ name }) => name.endsWith(end)).format
    expect(formatOf('total_weight')).toMatch(/0\.00$/)
    expect(formatOf('total_amount')).toBeNull()
  })

  test('every type that is modelled can be grouped by', async () => {
    const { name, dimensions } = dataset('things')
    const prefix = isAml ? 'things.' : ''
    const names = dimensions.map((it) => it.name)
    const [row] = await made.rows(name, names, [`${prefix}total_fee`, `${prefix}total_cost`])
    expect(row.slice(-2).map(Number)).toEqual([1234.5, 7])
    expect(row).toEqual(
      expect.arrayContaining(['glad', '[1,3)', '09:00:00', '["a", "b"]', '{"a": 1}']),
    )
  })

  test('what is not modelled is reported, except for partitions and built tables', () => {
    expect(made.omissions.map((it) => [it.kind, it.table, ...it.columns].join(' ')).sort()).toEqual(
      [
        'column kinds.blobs content',
        'column kinds.things password_hash',
        'column kinds.things photo',
        'column kinds.things spot',
        'foreign key kinds.notes parent_id',
        'table kinds.blobs',
        'table kinds.nothing',
        'table kinds.stale',
      ].sort(),
    )
    const names = made.plan.models
      .filter(({ folder }) => folder === 'kinds')
      .map(({ name }) => name)
    expect(names).toEqual(['events', 'glad', 'heirs', 'notes', 'owners', 'parents', 'things'])
  })
})

describe('whatever the names', () => {
  const SEED = Number(process.env.INIT_SEED ?? 9)
  const { escapeIdentifier: id, escapeLiteral: literal } = pg
  const glued = fc
    .array(fc.constantFrom(...ODD_NAMES.filter((name) => name.length < 8)), {
      minLength: 2,
      maxLength: 3,
    })
    .map((parts) => parts.join(''))
  const names = [...new Set([...ODD_NAMES, ...fc.sample(glued, { seed: SEED, numRuns: 12 })])]
  const shuffled = (seed: number) =>
    fc.sample(fc.shuffledSubarray(names, { minLength: names.length }), { seed, numRuns: 1 })[0]
  const schemas = ['Odd.one', 'odd one;;']

  // Each name is a table's, a key's, a foreign key's, a number's and a comment, in pairs of tables.
  const order = shuffled(SEED)
  const columns = shuffled(SEED + 1)
  const tables = order.map((name, at) => {
    const [key, pointer, number] = [0, 1, 2].map((step) => columns[(at + step) % columns.length])
    const path = `${id(schemas[at % 6 === 0 ? 1 : 0])}.${id(name)}`
    return { name, path, key, pointer, number, comment: `${at} ${name} $\{x} ;; '\\ end`, at }
  })
  beforeAll(() =>
    db.exec(
      [
        ...schemas.map((schema) => `CREATE SCHEMA ${id(schema)}`),
        ...tables.flatMap(({ path, key, pointer, number, comment, at }) => [
          `CREATE TABLE ${path} (${id(key)} text PRIMARY KEY,
            ${id(pointer)} text ${at % 2 ? `REFERENCES ${tables[at - 1].path}` : ''},
            ${id(number)} numeric, amount int)`,
          `INSERT INTO ${path} VALUES ('k${at}', 'k${at - 1}', ${at}.5, ${at})`,
          `COMMENT ON COLUMN ${path}.${id(number)} IS ${literal(comment)}`,
        ]),
      ].join(';'),
    ),
  )

  test.each(LANGUAGES)('%s reads the right columns, and comments stay text', async (language) => {
    const { plan, catalog, rows, omissions, files } = await generate(db, language, schemas)
    expect(omissions).toEqual([])
    expect(
      [...files.keys()].filter((path) => !/^([a-z]\w*\/)?[a-z][a-z\d_.]*$/.test(path)),
    ).toEqual([])
    const modelOf = ({ name }) => plan.models.find(({ table }) => table.name === name)

    for (const table of tables.filter(({ at }) => at % 2)) {
      const [own, far] = [table, tables[table.at - 1]]
      const isAml = language === 'aml'
      const model = modelOf(own)
      const prefix = isAml ? `${model.name}.` : ''
      const holder = catalog.find((it) =>
        isAml ? it.measures.some(({ name }) => name.startsWith(prefix)) : it.name === model.name,
      )
      const described = [own, far].map(({ comment }) => {
        const flat = (text: string) => text?.replace(/\s+/g, ' ')
        return holder.dimensions.find(({ description }) => flat(description) === flat(comment)).name
      })
      const sum = model.measures.find(
        (it) => it.aggregate === 'sum' && it.of.column.name === 'amount',
      )
      expect(await rows(holder.name, described, [prefix + sum.name])).toEqual([
        [`${own.at}.5`, `${far.at}.5`, `${own.at}`],
      ])
    }
  })
})
