// Cube's own client against workerd. Expected rows come from plain SQL.
import cubejs from '@cubejs-client/core'
import { afterAll, describe, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { startWorker } from '../support/worker.ts'
import { FILES, membersOf, SETUP } from './models.ts'

const PER_MINUTE = 40
const NEW_YORK = 'America/New_York'
const STAMP = `'YYYY-MM-DD"T"HH24:MI:SS.MS'`

const database = await createDatabase(SETUP)
const worker = await startWorker({ ...database.env, LEDGE_RATE_LIMIT: `${PER_MINUTE}` })
afterAll(async () => {
  await worker.stop()
  await database.close()
})
// Neither setting is Cube's default, and neither may show in an answer.
const closed = await worker.project('closed')
await closed.deploy({
  ...FILES,
  'ledge.json': '{"week_start": "sunday", "timezone": "Asia/Tokyo"}',
})
await (await worker.project('open')).deploy({
  'sales.aml': FILES['sales.aml'],
  'ledge.json': '{"public": true}',
})

function client(token: string | undefined, options = {}, project = 'closed') {
  const apiUrl = `${worker.origin}/v1/projects/${project}/cubejs-api/v1`
  return cubejs(token, { apiUrl, ...options })
}
const admin = client(worker.token)

const cells = (result, ...keys: string[]) =>
  result.rawData().map((row) => keys.map((key) => row[key]))
const select = (columns: string, rest = '') =>
  database.rows(
    `select ${columns} from (select sale.*, name from sale left join shop on shop.id = shop_id) s ${rest}`,
  )
const failure = (request: Promise<unknown>) =>
  request.then(
    () => expect.unreachable('it was answered'),
    ({ status, message, response }) => ({ status, message, ...response }),
  )

describe.each(['aml', 'malloy'])('on %s', (cube) => {
  const m = membersOf(cube)
  const on = (name: string, operator: string, ...values) => ({ member: m[name], operator, values })
  const by = (granularity: string | undefined, dateRange?, name = 'at') => [
    { dimension: m[name], granularity, dateRange },
  ]

  async function expectKept(query: object, condition: string) {
    const result = await admin.load({ dimensions: [m.id], ...query })
    const expected = await select('id', `where ${condition} order by id`)
    expect(expected.length).toBeGreaterThan(0)
    expect(cells(result, m.id)).toEqual(expected)
  }

  test.each([
    [on('note', 'equals', 'red'), `note = 'red'`],
    [on('note', 'in', "it's", '', null), `note in ('it''s', '') or note is null`],
    [on('note', 'equals', null), 'note is null'],
    [on('note', 'notEquals', 'red'), `note <> 'red' or note is null`],
    [on('note', 'notIn', 'red', 'Red', null), `note not in ('red', 'Red')`],
    [on('note', 'contains', 'rEd', '%'), `lower(note) like '%red%' or note = '50%'`],
    [on('note', 'contains', '_', '\\', null), `note in ('a_b', 'c\\d') or note is null`],
    [on('note', 'notContains', 'red', '50'), `note !~* 'red|50' or note is null`],
    [on('note', 'notContains', 'red', null), `note !~* 'red'`],
    [on('note', 'startsWith', 'RE', 50), `note ~* '^(re|50)'`],
    [on('note', 'notStartsWith', 'r'), `note !~* '^r' or note is null`],
    [on('note', 'endsWith', 'ED'), `note ~* 'ed$'`],
    [on('shop', 'notEndsWith', 'UTH'), `name = 'North' or name is null`],
    [on('note', 'set'), 'note is not null'],
    [{ dimension: m.shop, operator: 'notSet' }, 'name is null'],
    [on('amount', 'gt', '48.25'), 'amount > 48.25'],
    [on('amount', 'gte', 48.25), 'amount >= 48.25'],
    [on('amount', 'lt', '2.25'), 'amount < 2.25'],
    [on('amount', 'lte', '2.25'), 'amount <= 2.25'],
    [on('amount', 'equals', '9007199254740993.01'), 'id = 1'],
    [on('paid', 'equals', '1'), 'paid'],
    [on('paid', 'notEquals', true), 'paid is not true'],
    [on('at', 'inDateRange', '2024-03-01', '2024-03-31'), `to_char(day, 'YYYYMM') = '202403'`],
    [on('at', 'notInDateRange', '2024-03-01', '2024-03-31'), `to_char(day, 'YYYYMM') <> '202403'`],
    [on('at', 'onTheDate', '2024-03-31'), `day = '2024-03-31'`],
    [on('at', 'beforeDate', '2024-03-01'), `day < '2024-03-01'`],
    [on('at', 'beforeOrOnDate', '2024-03-31'), `day <= '2024-03-31'`],
    [on('at', 'afterDate', '2024-03-31'), `day > '2024-03-31'`],
    [on('at', 'afterOrOnDate', '2024-03-01'), `day >= '2024-03-01'`],
    [on('at', 'afterDate', '2024-03-10T06:00:00'), `at > '2024-03-10 06:00Z'`],
    [on('at', 'inDateRange', '0001-01-01', '9999-12-31'), 'at is not null'],
    [on('at', 'equals', '2024-03-10'), `at = '2024-03-10 00:00Z'`],
    [on('at', 'gt', '2024-03-10'), `at > '2024-03-10 00:00Z'`],
    [
      on('day', 'inDateRange', '2024-03-09T12:00:00', '2024-04-01T00:00:00'),
      `day between '2024-03-10' and '2024-04-01'`,
    ],
    [on('day', 'equals', '2024-03-10T00:00:00.000'), `day = '2024-03-10'`],
    [
      {
        or: [
          { and: [on('paid', 'equals', 'true'), on('shop', 'notEquals', 'North')] },
          on('amount', 'notSet'),
          { and: [] },
        ],
      },
      `paid and name is distinct from 'North' or amount is null`,
    ],
  ])('the filter %j', (filter, condition) => expectKept({ filters: [filter] }, condition))

  test('a segment is a dimension that is true', () => expectKept({ segments: [m.paid] }, 'paid'))

  test.each([
    [NEW_YORK, '2024-03-10T00:00:00.000', '2024-03-10T23:59:59.999'],
    [NEW_YORK, '2024-03-10T02:20:00.000', '2024-03-10T03:20:00.000'],
    [NEW_YORK, '2024-03-10T01:00:00.000', '2024-03-10T02:30:00.000'],
    [NEW_YORK, '2024-11-03T00:00:00.000', '2024-11-03T00:59:59.999'],
    [NEW_YORK, '2024-11-03T01:00:00.000', '2024-11-03T01:59:59.999'],
    [NEW_YORK, '2024-11-03T01:20:00.000', '2024-11-03T01:40:00.000'],
    ['America/Havana', '2024-11-03T00:00:00.000', '2024-11-03T00:30:00.000'],
    ['Australia/Lord_Howe', '2024-04-07T01:40:00.000', '2024-04-07T02:10:00.000'],
  ])('a range in %s is the wall clock from %s to %s', async (timezone, from, to) => {
    const within = `at at time zone '${timezone}' between '${from}' and '${to}'`
    await expectKept({ timeDimensions: by(undefined, [from, to], 'plain_at'), timezone }, within)
    await expectKept({ filters: [on('at', 'notInDateRange', from, to)], timezone }, `not ${within}`)
  })

  test("a filter's offset names an instant, and no zone shifts a date", async () => {
    const filters = [on('at', 'beforeDate', '2024-03-10T02:00:00+01:00')]
    await expectKept({ filters, timezone: NEW_YORK }, `at < '2024-03-10 01:00Z'`)
    const result = await admin.load({
      timeDimensions: by('hour', ['2024-03-10'], 'day'),
      timezone: NEW_YORK,
    })
    expect(cells(result, m.day)).toEqual([['2024-03-10T00:00:00.000']])
  })

  test('a phrase is resolved in the zone, and echoed as two times', async () => {
    const timezone = 'Pacific/Auckland'
    const result = await admin.load({
      measures: [m.sales],
      timeDimensions: by('day', 'last 7 days'),
      timezone,
    })
    const local = (time: string) => `(${time} at time zone '${timezone}')::date`
    const expected = await select(
      `to_char(${local('at')}, ${STAMP}), count(*)`,
      `where ${local('now()')} - ${local('at')} between 1 and 7 group by 1 order by 1`,
    )
    expect(cells(result, m.at, m.sales)).toEqual(expected)
    expect(result.chartPivot()).toHaveLength(7)
    await expectKept(
      { filters: [on('at', 'afterDate', 'today')], timezone },
      `${local('at')} > ${local('now()')}`,
    )
  })

  describe.each([undefined, NEW_YORK, 'Australia/Lord_Howe'])('in the zone %s', (timezone) => {
    test.each(['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'])(
      'by %s',
      async (unit) => {
        const result = await admin.load({ measures: [m.sales], timeDimensions: by(unit), timezone })
        const bucket = `to_char(date_trunc('${unit}', at at time zone '${timezone ?? 'UTC'}'), ${STAMP})`
        expect(cells(result, `${m.at}.${unit}`, m.at, m.sales)).toEqual(
          await select(`${bucket}, ${bucket}, count(*)`, 'group by 1 order by 1'),
        )
      },
    )
  })

  test('a chart over the night when clocks go back has both runs of the hour', async () => {
    const timeDimensions = by('hour', ['2024-11-03T00:00:00', '2024-11-03T02:59:59.999'])
    const result = await admin.load({ measures: [m.sales], timeDimensions, timezone: NEW_YORK })
    expect(result.series()[0].series.map(({ value }) => value)).toEqual([6, 12, 6])
  })

  test('values have the types of the wire, with every digit', async () => {
    const dimensions = [m.at, m.day, m.paid, m.note, m.extra, `${m.at}.year`]
    const query = {
      measures: [m.total, m.latest],
      dimensions,
      filters: [on('id', 'equals', 1)],
      timezone: NEW_YORK,
    }
    const row = {
      [m.at]: '2023-11-19T19:00:00.000',
      [m.day]: '2023-11-20T00:00:00.000',
      [m.paid]: false,
      [m.note]: 'Red',
      [m.extra]: '{"a": 1}',
      [`${m.at}.year`]: '2023-01-01T00:00:00.000',
      [m.total]: '9007199254740993.01',
      [m.latest]: '2023-11-19T19:00:00.000',
    }
    expect((await admin.load(query)).rawData()).toEqual([row])
    expect((await admin.load(query, {}, undefined, 'compact')).rawData()).toEqual([row])
    const cast = await admin.load(
      { measures: [m.sales], dimensions: [m.id], limit: 1 },
      { castNumerics: true },
    )
    expect(cast.tablePivot()).toEqual([{ [m.id]: 1, [m.sales]: 1 }])
  })

  test('pivots and series, with the gaps that the client fills', async () => {
    const query = {
      measures: [m.sales],
      dimensions: [m.shop],
      timeDimensions: by('week', ['2023-11-01', '2023-12-10']),
    }
    const result = await admin.load(query)
    const rows = await select(
      `to_char(date_trunc('week', plain_at), ${STAMP}), name, count(*)`,
      `where day <= '2023-12-10' group by 1, 2 order by 1, 2`,
    )
    expect(result.tablePivot().map(Object.values)).toEqual(rows)
    const weeks = ['10-30', '11-06', '11-13', '11-20', '11-27', '12-04'].map(
      (day) => `2023-${day}T00:00:00.000`,
    )
    const count = (x, shop) =>
      Number(rows.find(([week, name]) => week === x && name === shop)?.[2] ?? 0)
    // The client leaves a NULL out of a series' key.
    expect(
      result.chartPivot().map((row) => [row.x, row[`North,${m.sales}`], row[m.sales]]),
    ).toEqual(weeks.map((x) => [x, count(x, 'North'), count(x, null)]))
    expect(result.series().find(({ key }) => key === `south,${m.sales}`)).toMatchObject({
      shortTitle: 'south, Sales',
      series: weeks.map((x) => ({ x, value: count(x, 'south') })),
    })
    expect(result.tableColumns().map(({ shortTitle, type }) => [shortTitle, type])).toEqual([
      ['At', 'time'],
      ['Name', 'string'],
      ['Sales', 'number'],
    ])
    expect((await admin.load(result.query())).rawData()).toEqual(result.rawData())
    const [[all]] = await select('count(*)')
    expect((await admin.load({ measures: [m.sales] })).totalRow()[m.sales]).toBe(Number(all))
  })

  test.each([
    [undefined, 'count(*) desc, name, note'],
    [{ [m.note]: 'desc', [m.shop]: 'desc' }, 'note desc nulls last, name desc nulls last'],
    [
      [
        [m.shop, 'none'],
        [m.sales, 'asc'],
        [m.note, 'asc'],
      ],
      'count(*), note, name',
    ],
  ])('the order %j, with pages and their total', async (order, sql) => {
    const query = {
      measures: [m.sales],
      dimensions: [m.shop, m.note],
      order,
      total: true,
      limit: 20,
    }
    const all = await select('name, note, count(*)', `group by 1, 2 order by ${sql}`)
    for (const offset of [0, 20, 1000]) {
      const page = await admin.load({ ...query, offset })
      expect(cells(page, m.shop, m.note, m.sales)).toEqual(all.slice(offset, offset + 20))
      expect(page.totalRows()).toBe(all.length)
    }
  })

  test('of two granularities, the finer has the short name', async () => {
    const timeDimensions = [...by('year', ['2023-12-01', '2024-01-31']), ...by('month')]
    const result = await admin.load({ timeDimensions, order: { [m.at]: 'desc' } })
    expect(
      cells(result, `${m.at}.year`, m.at).map((row) => row.map((it) => it.slice(0, 7))),
    ).toEqual([
      ['2024-01', '2024-01'],
      ['2023-01', '2023-12'],
    ])
  })

  test('a filter on measures keeps groups, and the total counts those', async () => {
    const filters = [
      { or: [on('sales', 'gt', 60), on('total', 'gt', 1e6)] },
      on('paid_sales', 'gte', 1),
    ]
    const result = await admin.load({ dimensions: [m.note], filters, total: true, limit: 1 })
    const kept = await select(
      'note',
      'group by 1 having (count(*) > 60 or sum(amount) > 1e6) and bool_or(paid) order by 1',
    )
    expect(kept).toHaveLength(2)
    expect([cells(result, m.note), result.totalRows()]).toEqual([kept.slice(0, 1), 2])
  })

  const monthly = async (from: string, condition = 'true') => {
    const rest = `where day >= '${from}' and day < '${from}'::date + interval '2 months' and ${condition}`
    return (
      await select('count(*)', `${rest} group by extract(month from day) order by min(day)`)
    ).map(Number)
  }

  test('compareDateRange gives a series for each range', async () => {
    const compareDateRange = [['2024-03-01', '2024-04-30'], 'from 2024-10-01 to 2024-11-30']
    const result = await admin.load({
      measures: [m.sales],
      timeDimensions: [{ ...by('month')[0], compareDateRange }],
    })
    const expected = [await monthly('2024-03-01'), await monthly('2024-10-01')]
    expect(
      result.series().map(({ key, series }) => [key, series.map(({ value }) => value)]),
    ).toEqual([
      [`2024-03-01T00:00:00.000 - 2024-04-30T23:59:59.999,${m.sales}`, expected[0]],
      [`2024-10-01T00:00:00.000 - 2024-11-30T23:59:59.999,${m.sales}`, expected[1]],
    ])
    expect(result.decompose().map((one) => one.chartPivot().map((row) => row[m.sales]))).toEqual(
      expected,
    )
  })

  test('a blend lines up cubes of both languages', async () => {
    const other = membersOf(cube === 'aml' ? 'malloy' : 'aml')
    const time = { granularity: 'month', dateRange: ['2024-03-01', '2024-04-30'] }
    const result = await admin.load([
      { measures: [m.sales], timeDimensions: [{ dimension: m.at, ...time }] },
      { measures: [other.paid_sales], timeDimensions: [{ dimension: other.day, ...time }] },
    ])
    expect(
      [m.sales, other.paid_sales].map((key) => result.chartPivot().map((row) => row[key])),
    ).toEqual([await monthly('2024-03-01'), await monthly('2024-03-01', 'paid')])
  })

  test.each([
    ['sales', 'true'],
    ['paid_sales', 'paid'],
  ])('drillDown gives the rows behind %s', async (measure, condition) => {
    const query = {
      measures: [m[measure]],
      dimensions: [m.shop],
      timeDimensions: by('month', ['2024-03-10', '2024-12-31']),
    }
    const result = await admin.load({ ...query, timezone: NEW_YORK })
    const drill = result.drillDown({
      xValues: ['2024-03-01T00:00:00.000'],
      yValues: ['North', m[measure]],
    })
    const inMarch = `(at at time zone '${NEW_YORK}')::date between '2024-03-10' and '2024-03-31'`
    await expectKept(
      { ...drill, order: [[m.id, 'asc']] },
      `name = 'North' and ${inMarch} and ${condition}`,
    )
  })

  test('meta, dryRun and sql', async () => {
    const meta = await admin.meta()
    expect(meta.resolveMember(m.total, 'measures')).toMatchObject({
      shortTitle: 'Total',
      description: 'All that was sold.',
      format: 'currency',
      currency: 'EUR',
    })
    expect(meta.resolveMember(m.share, 'measures').format).toBe('percent')
    expect(meta.resolveMember(m.sales, 'measures').drillMembersGrouped).toEqual({
      measures: [m.total],
      dimensions: [m.id, m.shop],
    })
    expect(meta.resolveMember(m.paid, 'segments').type).toBe('boolean')
    expect([m.at, m.day, m.plain_at]).toContain(meta.defaultTimeDimensionNameFor(m.sales))
    expect(meta.filterOperatorsForMember(m.amount, 'dimensions')).toContainEqual({
      name: 'gt',
      title: '>',
    })

    const query = {
      measures: [m.sales],
      dimensions: [m.shop],
      filters: [on('note', 'equals', 'red')],
    }
    expect(await admin.dryRun(query)).toMatchObject({
      queryType: 'regularQuery',
      normalizedQueries: [{ ...query, limit: 10_000, timezone: 'UTC' }],
      queryOrder: [{ [m.sales]: 'desc' }],
    })
    const [text, params] = (await admin.sql(query)).rawQuery().sql
    expect(await database.rows(text, params)).toEqual(
      cells(await admin.load(query), m.shop, m.sales),
    )
  })

  test('row rules hold for rows, totals and comparisons, with the cache on', async () => {
    const own = membersOf(`own_${cube}`)
    const compareDateRange = [['2024-03-10'], ['2024-11-03']]
    const query = {
      dimensions: [own.id],
      timeDimensions: [{ dimension: own.at, compareDateRange }],
      limit: 3,
      total: true,
    }
    for (const tenant of [1, 2, 1]) {
      const results = (await client(worker.jwt({ attributes: { tenant } })).load(query)).decompose()
      for (const [index, [day]] of compareDateRange.entries()) {
        const rows = await select('id', `where tenant = ${tenant} and day = '${day}' order by id`)
        expect([cells(results[index], own.id), results[index].totalRows()]).toEqual([
          rows.slice(0, 3),
          rows.length,
        ])
      }
    }
    expect(await failure(client(worker.jwt()).load(query))).toMatchObject({
      status: 403,
      code: 'missing-attribute',
    })
  })

  test.each([
    [{ ungrouped: true }, '"ungrouped" is not supported'],
    [{ responseFormat: 'columnar' }, 'columnar'],
    [{ joinHints: [] }, 'joinHints'],
    [{ segments: [`${cube}.large`] }, `no segment called "${cube}.large"`],
    [{ segments: [m.note] }, 'is not a segment'],
    [{ measures: [] }, 'Query should contain'],
    [{ measures: [`${cube}.salse`] }, `the closest name is "${m.sales}"`],
    [{ measures: [m.note] }, 'is a dimension'],
    [{ dimensions: [m.tenant] }, 'no dimension called'],
    [{ dimensions: ['own_aml.sale__id'] }, 'several cubes'],
    [{ dimensions: [`${m.at}.fiscal_year`] }, 'fiscal_year'],
    [{ timeDimensions: by('fiscal_year') }, 'fiscal_year'],
    [{ timeDimensions: by('day', undefined, 'note') }, 'no time dimension'],
    [{ timeDimensions: by('day', 'Continue wait') }, "Can't parse date"],
    [{ timezone: 'Mars/Olympus' }, 'Mars/Olympus'],
    [{ limit: 100_001 }, '"limit" must be at most 100000'],
    [{ order: { [m.note]: 'asc' } }, 'does not select'],
    [{ filters: [on('note', 'equals')] }, 'Values required for filter'],
    [{ filters: [on('note', 'like', 'a')] }, 'like'],
    [{ filters: [on('amount', 'gt', null)] }, 'cannot take null'],
    [{ filters: [on('amount', 'gt', '1 or 1=1')] }, 'is not a number'],
    [{ filters: [on('amount', 'beforeDate', 'today')] }, 'the type "time"'],
    [
      { filters: [{ or: [on('note', 'set'), on('sales', 'set')] }] },
      'both a dimension and a measure',
    ],
    [{ filters: [on('share', 'measureFilter')] }, 'not supported'],
  ])('%j is an error that names it', async (changes, words) => {
    const query = { measures: [m.sales], ...changes }
    for (const request of [failure(admin.load(query)), failure(admin.dryRun(query))]) {
      expect(await request).toMatchObject({
        status: 400,
        type: 'UserError',
        message: expect.stringContaining(words),
      })
    }
  })
})

const m = membersOf('aml')
const SALES = { measures: [m.sales] }
const [[ALL]] = await select('count(*)')
const count = async (api, query = SALES) => (await api.load(query)).rawData()[0][m.sales]

test('what cannot be answered as Cube would is refused', async () => {
  const weekly = { measures: [m.share], timeDimensions: [{ dimension: m.at, granularity: 'week' }] }
  expect((await failure(admin.load(weekly))).message).toContain('weeks that begin on Monday')
  const shares = (await client(undefined, {}, 'open').load(weekly)).chartPivot({
    fillMissingDates: false,
  })
  expect(shares.reduce((sum, row) => sum + row[m.share], 0)).toBeCloseTo(1)

  const twice = await failure(admin.load({ dimensions: ['shops.a__b'] }))
  expect(twice.message).toContain('stands for both')
  const filters = [{ member: 'malloy.shop__named', operator: 'measureFilter' }]
  expect((await failure(admin.load({ measures: ['malloy.sales'], filters }))).message).toContain(
    'joined source',
  )
  expect((await failure(admin.load([SALES, SALES]))).message).toContain('same granularity')
  expect(await failure(admin.cubeSql('select 1'))).toMatchObject({
    status: 404,
    message: expect.stringContaining('cubesql'),
  })
})

test('the client may post, subscribe, and send its token in any of its ways', async () => {
  const token = worker.jwt()
  const posting = client(token, { method: 'POST' })
  expect(await count(posting)).toBe(ALL)
  expect((await posting.meta()).cubes.length).toBeGreaterThan(0)
  expect((await posting.meta({ onlyViews: true })).cubes).toEqual([])
  const values = Array.from({ length: 1000 }, (_, index) => index + 1)
  expect(
    await count(client(token), {
      ...SALES,
      filters: [{ member: m.id, operator: 'equals', values }],
    }),
  ).toBe(ALL)
  expect(await count(client(`Bearer ${token}`))).toBe(ALL)
  expect(await count(client('other', { headers: { 'x-cube-authorization': token } }))).toBe(ALL)
  expect(await count(client(undefined, {}, 'open'))).toBe(ALL)

  const pushed = await new Promise((resolve, reject) => {
    const subscription = client(token, { pollInterval: 0.01 }).subscribe(
      SALES,
      {},
      (error, result) => {
        subscription.unsubscribe()
        error ? reject(error) : resolve(result.rawData())
      },
    )
  })
  expect(pushed).toEqual([{ [m.sales]: ALL }])
  // Elsewhere a token still needs its scheme.
  expect((await closed.api('/catalog', { headers: { authorization: token } })).status).toBe(401)
})

test("every refusal is in Cube's shape", async () => {
  const refused = (status: number, code: string) => ({ status, code, error: expect.any(String) })
  expect(await failure(client(undefined).meta())).toMatchObject(refused(401, 'no-token'))
  expect(await failure(client('wrong').load(SALES))).toMatchObject(refused(401, 'bad-token'))
  expect(await failure(client(worker.jwt()).sql(SALES))).toMatchObject(refused(403, 'forbidden'))
  expect((await client(worker.jwt({ scope: 'preview' })).sql(SALES)).sql()).toContain('count')
  expect(await failure(client(worker.token, {}, 'absent').meta())).toMatchObject(
    refused(404, 'unknown-project'),
  )
  const branch = client(worker.token, { headers: { 'Ledge-Ref': 'nope' } })
  expect(await failure(branch.meta())).toMatchObject(refused(404, 'unknown-ref'))

  const hasty = client(worker.jwt({ sub: 'hasty' }))
  const burst = await Promise.allSettled(
    Array.from({ length: PER_MINUTE + 10 }, () => hasty.load(SALES)),
  )
  expect(burst.find(({ reason }) => reason)?.reason).toMatchObject({
    status: 429,
    response: { code: 'too-many-requests' },
  })
})

test('a token hears of its own datasets alone', async () => {
  const narrow = client(worker.jwt({ datasets: ['own_aml'] }))
  const { cubes } = await narrow.meta()
  expect(cubes.map(({ name }) => name)).toEqual(['own_aml'])
  expect(JSON.stringify(cubes)).not.toContain('tenant')
  for (const cube of ['aml', 'absent']) {
    expect(await failure(narrow.load({ measures: [`${cube}.sales`] }))).toMatchObject({
      status: 403,
      message: `the token does not allow the dataset "${cube}"`,
    })
  }
})

test('a member that only some tokens see is no member for the others', async () => {
  const query = { measures: ['own_aml.margin'] }
  const [first, second] = [1, 2].map((tenant) => client(worker.jwt({ attributes: { tenant } })))
  expect((await first.load(query)).rawData()).toHaveLength(1)
  expect((await failure(second.load(query))).message).toContain('there is no measure called')
  expect(JSON.stringify((await second.meta()).cubes)).not.toContain('margin')
})

test('a caller with no queryType gets the lone result, and a browser may send the headers', async () => {
  const load = (query) => closed.api('/cubejs-api/v1/load', { body: { query } })
  expect((await load(JSON.stringify(SALES))).json.data).toEqual([{ [m.sales]: ALL }])
  const timeDimensions = [{ dimension: m.at, compareDateRange: ['today', 'yesterday'] }]
  expect((await load({ ...SALES, timeDimensions })).json.error).toContain('"queryType": "multi"')
  expect((await load(undefined)).json.error).toContain('"query" is required')

  const wanted = 'authorization,content-type,x-request-id'
  const headers = { 'access-control-request-headers': wanted }
  const preflight = await closed.api('/cubejs-api/v1/load', {
    method: 'OPTIONS',
    token: null,
    headers,
  })
  expect(preflight.headers.get('access-control-allow-headers')).toBe(wanted)
})

test('large results arrive whole, from the warehouse and from the cache', async () => {
  await database.exec(`insert into sale (at, note)
    select '2030-01-01Z'::timestamptz + n % 2 * interval '1 day', repeat('é', 300) from generate_series(1, 3000) n`)
  const timeDimensions = [{ dimension: m.at, compareDateRange: [['2030-01-01'], ['2030-01-02']] }]
  const expected = await select('id, note', `where at >= '2030-01-01Z' order by at, id`)
  for (const _ of ['miss', 'hit']) {
    const result = await admin.load({ dimensions: [m.id, m.note], timeDimensions })
    expect(result.decompose().flatMap((one) => cells(one, m.id, m.note))).toEqual(expected)
  }
})

test('the results of one request share the room of one answer, counted in bytes', async () => {
  await database.exec(`insert into sale (at, note) values ('2031-01-01Z', repeat('語', 1000000))`)
  const compareDateRange = Array(12).fill(['2031-01-01'])
  const query = { dimensions: [m.note], timeDimensions: [{ dimension: m.at, compareDateRange }] }
  expect(await failure(admin.load(query))).toMatchObject({ status: 413, code: 'limit' })
})

test('an answer is cached until the client says otherwise, and a fault is never a 502', async () => {
  const query = { measures: [m.sales], filters: [{ member: m.id, operator: 'lt', values: ['0'] }] }
  expect(await count(admin, query)).toBe('0')
  await database.exec('insert into sale (id) values (-1)')
  expect(await count(admin, query)).toBe('0')
  expect((await admin.load(query, { cache: 'no-cache' })).rawData()).toEqual([{ [m.sales]: '1' }])

  await database.exec('alter table shop drop column name')
  const fault = await failure(admin.load({ dimensions: [m.shop], limit: 7 }))
  expect(fault).toMatchObject({ status: 503, code: 'warehouse-failed' })
})
