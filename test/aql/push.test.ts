import { afterAll, describe, expect, test } from 'vitest'
import { createDatabase, ON_CLICKHOUSE } from '../support/database.ts'
import { dataset, FILES, MODELS, SETUP } from './fixture.ts'
import { compile } from './harness.ts'

const database = await createDatabase(SETUP)
afterAll(() => database.close())

/** Each mistake takes one line, with `▸` before the place that the error must name. */
type Mistakes = readonly (readonly [code: string, line: string])[]

const metric = (name: string, aql: string) =>
  `metric ${name} { type: 'number' definition: @aql ${aql} ;; }`
const field = (head: string, definition: string, more = '') =>
  `${head} { type: 'number' definition: ${definition} ;; ${more} }`
const model = (name: string, members: string) =>
  `Model ${name} { type: 'table' table_name: '"Order"' dimension id { type: 'number' } ${members} }`
const query = (name: string, sql: string, members = '') =>
  `Model ${name} { type: 'query' query: @sql ${sql} ;; ${members} }`

const IN_AQL: Mistakes = [
  ['syntax', 'sum(o.n) ▸= 1'],
  ['syntax', 'o.rows | ▸2'],
  ['syntax', 'window_sum(total, 0..▸1.5)'],
  ['unknown-model', 'sum(▸nowhere.n)'],
  ['unknown-field', 'sum(▸o.nothing)'],
  ['unknown-field', '▸nothing + 1'],
  ['unknown-function', '▸summ(o.n)'],
  ['unknown-relationship', 'total | with_relationships(▸o.name > user.id)'],
  ['no-path', '▸total | where(apart.id == 1)'],
  ['fan-out', '▸sum(user, o.n)'],
  ['unclear-source', '▸sum(o.n + apart.id)'],
  ['bad-argument', 'abs(total, ▸2)'],
  ['bad-argument', "max(date_part(▸'eon', o.day))"],
  ['bad-argument', 'max(▸hour_num(o.day))'],
  ['bad-argument', '▸percentile_cont(o.n, 2)'],
  ['bad-argument', '▸count(o)'],
  ['wrong-type', 'sum(▸o.name)'],
  ['wrong-type', 'count_if(▸o.n == o.name)'],
  ['wrong-type', '▸interval(1 day)'],
  ['wrong-type', '▸max(o.day)'],
  ['wrong-type', 'total | where(▸o.user in user)'],
  ['wrong-type', 'total | where(▸{o.id, o.n} in o | select(o.id))'],
  ['wrong-level', 'total | where(▸{total} in o | select(o.id))'],
  ['wrong-level', '▸sum(total)'],
  ['wrong-level', '▸o.n + 1'],
  ['duplicate-name', 'o | select(a: o.n, ▸a: o.id) | sum(a)'],
  ['bad-date', 'count_if(o.day > ▸@(next blue moon))'],
  ['wrong-level', 'total | ▸dimensionalize(o.name)'],
  ['bad-argument', 'ntile(▸0, order: total)'],
  ['bad-argument', 'total | relative_period(▸o.name, interval(-1 year))'],
  ['unsupported', 'count_if(o.name == ▸H.git.current_branch)'],
]

const OFFLINE: Mistakes = [
  ['syntax', model('s', "dimension ▸x.y { type: 'text' }")],
  [
    'cycle',
    model('a', `${field('dimension x', '@sql {{ y }}')} ${field('dimension y', '@sql ▸{{ x }}')}`),
  ],
  ['cycle', model('b', `${field('measure x', '@aql b.y')} ${field('measure y', '@aql ▸b.x')}`)],
  ['cycle', query('c', 'select * from ▸{{ #c }}')],
  [
    'template',
    model('e', `${field('dimension x', '@aql 1')} ${field('dimension y', '@sql ▸{{ x }}')}`),
  ],
  [
    'template',
    model(
      'f',
      `${field('measure x', '@sql {{ id }}', "aggregation_type: 'count'")} ${field('measure y', '@sql ▸{{ x }}', "aggregation_type: 'sum'")}`,
    ),
  ],
  ['unknown-field', query('g', 'select ▸{{ #t.gone }} from {{ #o t }}')],
  ['unknown-field', model('h', field('measure x', '@aql sum(▸h.gone)'))],
]

/** ClickHouse has no `json`, and compares text with a number until there is a row. */
const ON_POSTGRES: Mistakes = [
  [
    'wrong-type',
    model(
      't',
      "measure x { type: 'json' aggregation_type: 'max' definition: @sql ▸{{ #SOURCE.doc }} ;; }",
    ),
  ],
  [
    'bad-sql',
    query(
      'q',
      'select 1 from "Order" where ▸{% filter(x) %} "Group" {% end %}',
      "param x { type: 'number' }",
    ),
  ],
]

const ONLINE: Mistakes = [
  ['unknown-table', "Model i { type: 'table' table_name: ▸'gone' dimension x { type: 'text' } }"],
  ['unknown-column', model('j', field('dimension x', '@sql 1 + ▸{{ #SOURCE.gone }}'))],
  ['bad-sql', model('k', field('dimension x', "@sql length('é😀') + ▸gone({{ id }})"))],
  ['bad-sql', model('l', field('measure x', '@sql ▸{{ id }}'))],
  ['bad-sql', model('m', field('dimension x', '@sql ▸sum({{ id }})'))],
  ['bad-sql', model('n', field('dimension x', "@aql ▸sql_number('gone', n.id)"))],
  ['bad-sql', query('p', 'select {{ #t.id }}, ▸t.gone from {{ #o t }}')],
  ['wrong-type', model('r', field('dimension x', '@sql ▸{{ #SOURCE.Group }}'))],
]

/** These only use what is broken above, so they have no error of their own. */
const DOWNSTREAM = [
  query('after_table', 'select {{ #i.x }} from {{ #i }}'),
  query('after_column', 'select {{ #j.x }} from {{ #j }}', "dimension x { type: 'number' }"),
  query('after_sql', 'select {{ #k.id }} from {{ #k }}'),
  query('after_cycle', 'select {{ #a.x }} from {{ #a }}'),
  query('after_query', 'select * from {{ #p }}'),
]

function expected(file: string, mistakes: Mistakes) {
  return mistakes.map(([code, line], at) => `${file}:${at + 1}:${line.indexOf('▸') + 1} ${code}`)
}

async function found(files: Record<string, string>, schemas = undefined) {
  const clean = Object.entries(files).map(([path, text]) => [path, text.replaceAll('▸', '')])
  const { diagnostics, version } = await compile(Object.fromEntries(clean), schemas)
  expect(version).toBeUndefined()
  return diagnostics.map(({ file, line, column, code }) => `${file}:${line}:${column} ${code}`)
}

describe.each([
  ['offline', undefined],
  ['online', database.schemas],
])('%s', (_, schemas) => {
  test('every mistake in AQL is reported once, at its place', async () => {
    const metrics: Mistakes = IN_AQL.map(([code, aql], at) => [code, metric(`m${at}`, aql)])
    const users = IN_AQL.map((_, at) => metric(`uses${at}`, `m${at} + 1`))
    const members = [...metrics.map(([, line]) => line), ...users].join('\n')
    const files = {
      'models.aml': MODELS + model('apart', ''),
      'd.aml': dataset('apart', '\nMEMBERS')
        .replaceAll('\n', ' ')
        .replace('MEMBERS', `\n${members}`),
    }
    const places = expected('d.aml', [['', ''], ...metrics]).slice(1)
    expect(await found(files, schemas)).toEqual(places)
  })

  test.each([
    ['in a dataset', 'a, b, c, e, f, g, h, i, j, k, l, m, n, p, q, r, s, t, after_column'],
    ['in no dataset', ''],
  ])('every mistake in a model %s is reported once, at its place', async (_, listed) => {
    const lines = [...OFFLINE, ...ONLINE, ...ON_POSTGRES].map(([, line]) => line)
    const files = {
      ...FILES,
      'd.aml': dataset(listed),
      'x.aml': [...lines, ...DOWNSTREAM].join('\n'),
    }
    const online = [...ONLINE, ...(ON_CLICKHOUSE ? [] : ON_POSTGRES)]
    const places = expected('x.aml', schemas ? [...OFFLINE, ...online] : OFFLINE)
    expect(await found(files, schemas)).toEqual(places)
  })
})

test('a mistake in a model is reported once, however many datasets hold it', async () => {
  const holder = (name: string) =>
    `Dataset ${name} { data_source_name: 'w' models: [a] relationships: [] }`
  const line = model('a', field('measure x', '@aql ▸nothing'))
  const files = { 'x.aml': [line, holder('one'), holder('two')].join('\n') }
  expect(await found(files)).toEqual(expected('x.aml', [['unknown-field', line]]))
})

test('a half-written model hides only the unknown names that it could have had', async () => {
  const lines = [
    model('half', `${field('measure own', '@aql count(lost)')} ▸dimension lost`),
    model('user', field('measure x', '@aql count(half.lost)')),
    model('other', field('measure y', '@aql count(▸other.nothing)')),
  ]
  expect(await found({ 'x.aml': lines.join('\n') })).toEqual(
    expected('x.aml', [
      ['syntax', lines[0]],
      ['', ''],
      ['unknown-field', lines[2]],
    ]).toSpliced(1, 1),
  )
})

test('the number of batches does not grow with the models or the datasets', async () => {
  async function batches(size: number) {
    const names = Array.from({ length: size }, (_, at) => `m${at}`)
    const text = names.map(
      (name) => `${model(name, field('dimension x', '@sql {{ id }} + 1'))}
        Dataset d${name} { data_source_name: 'w' models: [${name}] relationships: []
          ${field('dimension y', '@sql {{ x }} * 2', `model: ${name}`)}
          ${metric('z', `agg_number('max', ${name}.y)`)} }`,
    )
    let count = 0
    const describe = (connection, requests) => {
      count++
      return database.schemas.describe(connection, requests)
    }
    expect(
      (await compile({ 'x.aml': text.join('\n') }, { ...database.schemas, describe })).diagnostics,
    ).toEqual([])
    return count
  }
  expect(await batches(12)).toBe(await batches(1))
})
