import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest'
import { FUNCTIONS } from '../../compiler/aql/functions/table.ts'
import { changed, type Desk, EXAMPLE, openDesk } from './desk.ts'

const [ORDERS, LINES, HISTORY, SHOP] = [
  'orders.model',
  'order_lines.model',
  'customer_history.model',
  'shop.dataset',
].map((name) => `${name}.aml`)
const ORDER_FIELDS =
  'id customer_id ordered_at shipped_on status channel shipping_fee order_count shipping_fees'.split(
    ' ',
  )
const SHOP_MODELS = ['orders', 'order_lines', 'customers', 'customer_history', 'products']

const MORE = {
  'modules/crm/people.aml': `const title = 'Staff *only*'
PartialModel postal { dimension city { type: 'text' } }
Model staff { type: 'table' table_name: 'staff' label: title
  dimension id { type: 'number' }
  dimension boss_id { type: 'number' }
  param team { type: 'text' }
}
Model boss = staff.extend(postal).extend({
  dimension id { label: 'Boss' }
})`,
  'office.aml': `use crm { staff: worker }
Func heads_in(city: String = 'Oslo') => Metric {
  const place = city
  Metric { label: 'In \${place}' type: 'number' definition: @aql heads | where(crm.boss.city == '\${city}') ;; }
}
Dataset office {
  data_source_name: 'warehouse'
  models: [worker, crm.boss]
  relationships: [
    RelationshipConfig { active: true rel: Relationship { type: 'many_to_one'
      from: ref('worker', 'boss_id') to: FieldRef { model: 'crm.boss' field: 'id' } } },
  ]
  dimension is_top { model: worker type: 'truefalse' definition: @sql {{ boss_id }} is null ;; }
  metric heads { type: 'number' definition: @aql count(worker.id) | where(worker.is_top) ;; }
  metric oslo: heads_in('Oslo')
  view { model worker { field boss_id } metric heads }
}`,
}
const more = (path: string, marked: string, from = marked.replace('‸', '')): [string, string] => {
  expect(MORE[path]).toContain(from)
  return [path, MORE[path].replace(from, () => marked)]
}

let desk: Desk
beforeAll(async () => {
  desk = await openDesk({ ...EXAMPLE, ...MORE })
})
afterEach(() => desk.closeAll())
afterAll(() => desk.editor.stop())

test('the project has no problem', async () => {
  expect(await desk.problems()).toEqual([])
})

describe('completion', () => {
  test.each([
    ['in AQL', changed(SHOP, 'count_distinct(orders.customer_id)', 'count(orders.‸)')],
    [
      'with a bracket open',
      changed(SHOP, 'count_distinct(orders.customer_id)', 'count(orders.st‸'),
    ],
    [
      'in a heredoc with no end',
      changed(SHOP, 'count_distinct(orders.customer_id) ;;', 'count(orders.‸'),
    ],
    ['in its own model', changed(ORDERS, 'count(orders.id) ;;', 'count(orders.‸')],
    ['in a relationship', changed(SHOP, 'orders.customer_id > customers.id, true),', 'orders.‸')],
    ['at the far end of one', changed(SHOP, '> orders.id, true', '> orders.‸, true')],
    ['in r()', changed(SHOP, 'r(orders.channel)', 'r(orders.‸)')],
    ['through an alias', changed(HISTORY, '{{ #o.order_count }}', '{{ #o.‸ }}')],
    ['in a template with no end', changed(HISTORY, '{{ #o.order_count }}', '{{ #o.‸')],
    [
      'at the end of a file',
      ['new.aml', 'Dataset d {\n  metric m {\n    definition: @aql sum(orders.‸'],
    ],
  ] as const)("a model's fields %s", async (_, [path, text]) => {
    expect(await desk.labels(path, text)).toEqual(ORDER_FIELDS)
  })

  test.each([
    ['{{ ‸ }} ;;', ['id', 'order_id', 'product_id', 'quantity', 'unit_price']],
    ['{{ qu‸', ['id', 'order_id', 'product_id', 'quantity', 'unit_price']],
    ['{{ #‸ }} ;;', ['SOURCE']],
    ['{{ #SOURCE.‸ }} ;;', ['id', 'order_id', 'product_id', 'quantity', 'unit_price']],
    ['1 + ‸ ;;', []],
    ['1 -- {{ ‸ }}\n ;;', []],
  ])("in a dimension's SQL, %j", async (sql, labels) => {
    expect(
      await desk.labels(...changed(LINES, '{{ quantity }} * {{ unit_price }} ;;', sql)),
    ).toEqual(labels)
  })

  test('a bare name in AQL is a metric, a model of the dataset or any function', async () => {
    const labels = await desk.labels(
      ...changed(SHOP, 'unique(customers.id) | median(revenue)', '‸'),
    )
    expect(labels.slice(0, 9)).toEqual([
      'revenue',
      'returned_revenue',
      'buyers',
      'typical_spend',
      ...SHOP_MODELS,
    ])
    expect(labels).toEqual(expect.arrayContaining([...FUNCTIONS.keys()]))
    expect(labels).not.toContain('shop')
  })

  test.each([
    [
      'own fields and metrics',
      changed(HISTORY, 'lifetime_orders >= 2', 'li‸'),
      ['lifetime_orders', 'revenue', 'when:'],
      [],
    ],
    [
      'models in a list',
      changed(SHOP, 'products]', '‸'),
      SHOP_MODELS,
      ['shop', 'schedules', 'sum'],
    ],
    [
      'models in a query',
      changed(HISTORY, '{{ #orders as o }}', '{{ #‸ }}'),
      SHOP_MODELS,
      ['shop'],
    ],
    [
      "a model's properties",
      changed(ORDERS, "  label: 'Orders'\n  desc", '  ‸\n  desc'),
      ['label', 'dimension', 'measure'],
      ['table_name', 'metric'],
    ],
    [
      "a measure's",
      changed(ORDERS, "aggregation_type: 'sum'", 'agg‸'),
      ['aggregation_type', 'hidden'],
      ['primary_key'],
    ],
    [
      'before another on the line',
      changed(ORDERS, "label: 'Order ID'", '‸'),
      ['label', 'definition'],
      ['type'],
    ],
    [
      "a dataset's",
      changed(SHOP, "label: 'Shop'", '‸'),
      ['metric', 'permission', 'label'],
      ['measure'],
    ],
    [
      "a pre-aggregate's",
      changed(SHOP, 'r(orders.channel)', 'r(orders.channel) ‸'),
      ['time_granularity'],
      ['definition'],
    ],
    [
      "a persistence's",
      changed(HISTORY, "view_name: 'customer_history'", '‸'),
      ['view_name'],
      ['lookback'],
    ],
    [
      "an extension's",
      more('modules/crm/people.aml', "{ label: 'Boss' ‸}", "{ label: 'Boss' }"),
      ['primary_key'],
      ['label'],
    ],
    ['choices', changed(ORDERS, "'sum'", "'‸"), ['sum', 'count distinct'], ['text']],
    [
      'choices with their quotes',
      changed(ORDERS, "type: 'date'", 'type: ‸'),
      ["'date'"],
      ["'table'"],
    ],
    ['declarations', ['new.aml', 'Mo‸\nModel a {}'], ['Model', 'Dataset', 'const'], ['orders']],
    [
      "a module's models",
      more('office.aml', 'crm.‸]', 'crm.boss]'),
      ['staff', 'boss'],
      ['title', 'postal'],
    ],
    [
      'inherited fields',
      more('office.aml', 'crm.boss.‸ ==', 'crm.boss.city =='),
      ['id', 'boss_id', 'city'],
      ['is_top'],
    ],
    [
      "a dataset's dimension",
      more('office.aml', 'count(worker.‸)', 'count(worker.id)'),
      ['id', 'is_top'],
      ['city'],
    ],
    [
      'fields in ref()',
      more('office.aml', "'worker', '‸'", "'worker', 'boss_id'"),
      ['boss_id'],
      ['worker'],
    ],
    ['locals', more('office.aml', `In \${‸}`, `In \${place}`), ['place', 'city', 'worker'], []],
    [
      'params',
      ['new.aml', "Model q { param p { type: 'text' } query: @sql {% filter(‸"],
      ['p'],
      [],
    ],
  ] as const)('offers %s', async (_, [path, text], wanted, unwanted) => {
    const labels = await desk.labels(path, text)
    expect(labels).toEqual(expect.arrayContaining([...wanted]))
    expect(labels.filter((label) => unwanted.includes(label))).toEqual([])
  })

  test.each([
    changed(SHOP, "'returned'", "'orders.‸'"),
    changed(SHOP, "label: 'Shop'", '// orders.‸'),
    changed(SHOP, "label: 'Shop'", "label: 'orders.‸'"),
    changed(SHOP, "label: 'Shop'", "label: 'Shop'‸"),
    changed(SHOP, 'metric buyers', 'metric bu‸'),
  ])('offers nothing in text, a comment or a new name: %#', async (path, text) => {
    expect(await desk.labels(path, text)).toEqual([])
  })

  test('a long list is cut, and found again by what is typed', async () => {
    await desk.write('many.aml', Array.from({ length: 99 }, (_, n) => `Model m${n} {}`).join('\n'))
    const list = await desk.ask('completion', 'new.aml', 'Dataset d { models: [‸] }')
    expect([list.isIncomplete, list.items.length]).toEqual([true, 50])
    expect(await desk.labels('new.aml', 'Dataset d { models: [m98‸] }')).toEqual(['m98'])
  })
})

describe('hover', () => {
  test('a field has its type, label, description and definition', async () => {
    expect(await desk.hover(...changed(SHOP, '@aql rev‸enue |'))).toBe(
      '```aml\nmetric revenue: number\n```\n\n**Revenue**\n\n' +
        'The value of all order lines, before returns and without shipping.\n\n' +
        '```aql\nsum(order_lines.amount)\n```',
    )
  })

  test.each([
    [
      changed(SHOP, 'orders.sta‸tus =='),
      /dimension orders.status: text.*Status.*Delivered.*#SOURCE.status/s,
    ],
    [changed(SHOP, '[ord‸ers,'), /Model orders: table.*One row per order.*'shop.orders'/s],
    [changed(SHOP, 'relat‸ionship(orders'), /relationship\(rel_expr, active.*many to one/s],
    [changed(SHOP, 'med‸ian('), /median\(\[table,\] \w+\)/],
    [more('office.aml', "hea‸ds_in('Oslo')"), /Func heads_in\(city: String = 'Oslo'\) => Metric/],
    [more('office.aml', 'metric os‸lo'), /In Oslo.*city == 'Oslo'/s],
    [more('office.aml', '[wor‸ker'), /Model crm.staff.*\*\*Staff \\\*only\\\*\*\*/s],
    [more('office.aml', "field: 'i‸d'"), /dimension crm.boss.id: number.*Boss/s],
  ])('%#', async ([path, text], wanted) => {
    expect(await desk.hover(path, text)).toMatch(wanted)
  })

  test('a string has none', async () => {
    expect(await desk.hover(...changed(SHOP, "'retu‸rned'"))).toBeUndefined()
  })
})

test.each([
  [changed(SHOP, 'order_lines.amo‸unt) ;;'), `${LINES}:13 amount`],
  [changed(SHOP, 'sum(‸order_lines'), `${LINES}:1 order_lines`],
  [changed(SHOP, 'median(revenue‸)'), `${SHOP}:13 revenue`],
  [changed(SHOP, '> products.i‸d'), 'products.model.aml:7 id'],
  [changed(HISTORY, '#o.order_co‸unt'), `${ORDERS}:16 order_count`],
  [changed(HISTORY, '#‸o.order_count'), `${ORDERS}:1 orders`],
  [changed(HISTORY, 'when: life‸time_orders >= 2'), `${HISTORY}:20 lifetime_orders`],
  [changed(LINES, '{{ unit_‸price }}'), `${LINES}:12 unit_price`],
  [changed('schedules.aml', 'object: sh‸op'), `${SHOP}:1 shop`],
  [more('office.aml', 'boss.ci‸ty'), 'modules/crm/people.aml:2 city'],
  [more('office.aml', '@aql he‸ads |'), 'office.aml:14 heads'],
  [more('office.aml', 'worker.is_‸top'), 'office.aml:13 is_top'],
  [more('office.aml', '{{ boss_‸id }}'), 'modules/crm/people.aml:5 boss_id'],
  [more('office.aml', '{ci‸ty}'), 'office.aml:2 city'],
  [more('office.aml', '{ sta‸ff:'), 'modules/crm/people.aml:3 staff'],
  [
    [
      'new.aml',
      'Model q { query: @sql select {{ #t.id }} from {{ #orders t }} union select {{ #t.i‸d }} from {{ #products t }} ;; }',
    ],
    'products.model.aml:7 id',
  ],
])('the definition of %# is at %2$s', async ([path, text], place) => {
  expect(await desk.definitions(path, text)).toEqual([place])
})

describe('references', () => {
  test('of a field are in relationships, AQL and SQL, and are not those of its namesakes', async () => {
    const uses = [`${HISTORY}:9`, `${HISTORY}:13`, `${SHOP}:7`, `${SHOP}:31`].map(
      (it) => `${it} customer_id`,
    )
    const marked = changed(ORDERS, 'dimension custo‸mer_id')
    expect(await desk.references(...marked, false)).toEqual(uses)
    expect(await desk.references(...marked)).toEqual(
      uses.toSpliced(2, 0, `${ORDERS}:9 customer_id`),
    )
  })

  test('go through a renamed model, ref(), a view and an extension', async () => {
    expect(await desk.references(...more('modules/crm/people.aml', 'boss_‸id'), false)).toEqual(
      [11, 13, 16].map((line) => `office.aml:${line} boss_id`),
    )
    const ofStaff = await desk.references(...more('modules/crm/people.aml', 'Model st‸aff'), false)
    expect(ofStaff).toEqual([
      'modules/crm/people.aml:8 staff',
      'office.aml:1 staff',
      ...[8, 11, 13, 14, 14, 16].map((line) => `office.aml:${line} worker`),
    ])
  })
})

test('the outline has declarations and their named members', async () => {
  expect(await desk.outline('office.aml', MORE['office.aml'])).toEqual([
    'heads_in',
    'office',
    'office.is_top',
    'office.heads',
    'office.oslo',
  ])
  expect(await desk.outline(SHOP, EXAMPLE[SHOP])).toContain('shop.monthly_sales.order_month')
})

const LABEL = "  label: 'Orders'\n"
const FIELD = '  dimension shipped_on'
test.each([
  ['an open string', LABEL, "  label: 'Ord\n"],
  ['an open long string', LABEL, "  label: '''Ord\n"],
  ['an open comment', LABEL, '  /* label\n'],
  ['an open heredoc', LABEL, '  label: @md Ord\n'],
  ['an open list', LABEL, '  models: [a, \n'],
  ['an open call', LABEL, '  label: f(a, \n'],
  ['no value', LABEL, '  label:\n'],
  ['half a word', FIELD, `  dim\n${FIELD}`],
  ['half a property', "'Shipped On' type: 'date' }", "'Shipped On' ty"],
  ['a field with no name', FIELD, `  dimension\n${FIELD}`],
  ['a dot', FIELD, `  owner: shop.\n${FIELD}`],
  ['a brace too many', FIELD, `  }\n${FIELD}`],
  ['a brace too few', "type: 'date' }", "type: 'date'"],
  ['an open template', "type: 'date' }", "type: 'date' definition: @sql {{ }"],
  ['an open interpolation', LABEL, "  label: '${\n"],
  ['stray signs', FIELD, `  ?? ]) #\n${FIELD}`],
  ['half a declaration above', 'Model orders', 'Mod\nModel orders'],
  ['an open comment above', 'Model orders', '/* todo\nModel orders'],
  ['a merge conflict', LABEL, `<<<<<<< HEAD\n${LABEL}=======\n>>>>>>> theirs\n`],
])('%s takes nothing away, and troubles no other file', async (_, from, to) => {
  const [, text] = changed(ORDERS, from, to)
  expect(await desk.outline(ORDERS, text)).toEqual([
    'orders',
    ...ORDER_FIELDS.map((it) => `orders.${it}`),
  ])
  const problems = await desk.problems()
  expect(problems).not.toEqual([])
  expect(problems.filter((it) => !it.startsWith(ORDERS))).toEqual([])
  expect(await desk.labels(...changed(SHOP, 'r(orders.channel)', 'r(orders.‸)'))).toEqual(
    ORDER_FIELDS,
  )
  const [place] = await desk.definitions(
    ORDERS,
    text.replace('{{ shipping_fee', '{{ ‸shipping_fee'),
  )
  expect(place).toMatch(/^orders.model.aml:\d+ shipping_fee$/)
})

test('a dataset that is cut short does not trouble its schedule', async () => {
  await desk.write(SHOP, EXAMPLE[SHOP].slice(0, EXAMPLE[SHOP].indexOf('  metric buyers')))
  expect(await desk.problems()).toEqual([`${SHOP}:1 {`])
})
