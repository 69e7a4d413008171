import { describe, expect, test } from 'vitest'
import { dataset, fieldOf, mistakes, read, spelled, table, valid, written } from './reading.ts'

const PRELUDE = `
const names = ['a', 'b']
const rates = { low: 1, 'very high': 9 }
Int seven = 7
Type Size = 'small' | 'large'
Type Band { low: Number  name (optional): String  high (default: 100): Number }
Func greet(who: String, how: String = 'Hello') => String { '#{how}, #{who}' }
Func factorial(n: Int) {
  const less = n - 1
  if (n <= 1) { 1 } else { n * factorial(less) }
}
Func forever(n) { forever(n) }
Func branch(n) { if (n == 0) { 1 } else { branch(n - 1) + branch(n - 1) } }
Func double(text, n) { if (n == 0) { text } else { double(text + text, n - 1) } }
Func sized(size: Size) { size }
`
const labelled = (expression: string) => `${PRELUDE}${table('m', `label: '#{${expression}}'`)}`

test.each([
  ['1 + 2 * 3 - 4 / 8', '6.5'],
  ['10 - 2 - 3', '5'],
  ['-9007199254740993', '-9007199254740993'],
  ["!(1 > 2) && 'a' != 'b' || missing", 'true'],
  ["'a' + 'b'", 'ab'],
  ["(names + ['c'])(2) + names(0)", 'ca'],
  ["rates.low + rates('very high')", '10'],
  ["if (seven < 7) { 'x' } else if (seven == 7) { 'y' } else { missing }", 'y'],
  ["greet('you')", 'Hello, you'],
  ["greet(how: 'Hi', who = 'me')", 'Hi, me'],
  ['factorial(10)', '3628800'],
  ['Band { low: 1 }.high', '100'],
  ['Band { low: 1 }.name == null', 'true'],
  ['Band { low: 1 }.extend({ high: 2 }).high', '2'],
  ["sized('large')", 'large'],
  ['m.id.type', 'number'],
])('%s is %s', (expression, expected) => {
  expect(valid(labelled(expression)).models.get('m').label).toBe(expected)
})

test.each([
  ['sevn', 'unknown-name «sevn» nothing is called "sevn" (the closest name is "seven")'],
  ['gret(1)', 'there is no function called "gret" (the closest name is "greet")'],
  ['greet(1)', 'type-mismatch «1» expected String, but this is a number'],
  ['greet()', 'greet needs a value for "who"'],
  ["greet('a', 'b', 'c')", "«'c'» greet takes at most 2 arguments"],
  ["greet('a', hw: 'b')", '«hw» greet has no parameter "hw" (the closest name is "how")'],
  ["sized('huge')", 'expected Size'],
  ['names(2)', 'a list of 2 has no item 2'],
  ['names', 'a list cannot be written into text'],
  ['rates.constructor', 'this object has no property "constructor"'],
  ['Band { }.low', 'this Band needs "low"'],
  ['Band { low: 1, hihg: 2 }.low', '«hihg» Band has no property "hihg"'],
  ["Band { low: 1 }.extend({ low: 'x' }).low", "«'x'» expected Number"],
  ["1 + 'a'", '"+" does not apply to a number and a string'],
  ['1 / 0', 'this divides by zero'],
  ['9007199254740993 + 1', 'too large to calculate with exactly'],
  ['if (true) { 1 }', 'needs an "else"'],
  ['if (1) { 1 } else { 2 }', '«1» expected true or false'],
  ['m.label', 'cycle «label» "label" is defined in terms of itself'],
  ['H.git.is_production', 'unsupported «H.git.is_production» H.git.is_production is not supported'],
  ['H.current_user.team', 'expected a string, the same for everyone'],
  ['branch(40)', 'takes too many steps'],
  ["double('#{seven}000000000', 40)", 'longer than 1000000 characters'],
])('%s is refused', (expression, expected) => {
  expect(mistakes(labelled(expression))).toEqual([expect.stringContaining(expected)])
})

test('endless recursion is stopped', () => {
  expect(mistakes(labelled('forever(1)'))[0]).toContain('levels deep')
  expect(mistakes('Type A = B\nType B = A\nA x = 1')[0]).toContain('levels deep')
})

test('a cycle names its members', () => {
  expect(mistakes('Model a = b.extend({})\nModel b = a.extend({})')).toEqual([
    'cycle «a» "a" is defined in terms of itself: a → b → a',
  ])
})

test('typed declarations are checked though nothing uses them', () => {
  expect(
    mistakes("Int a = 1.5\nList[String] b = ['x', 2]\nHeredoc['aql'] c = @sql 1;;\nDatset d { }"),
  ).toEqual([
    'type-mismatch «1.5» expected Int, but this is a number',
    'type-mismatch «2» expected String, but this is a number',
    "type-mismatch «@sql 1;;» expected Heredoc['aql'], but this is @sql",
    'unknown-type «Datset» there is no type called "Datset" (the closest name is "Dataset")',
  ])
})

describe('interpolation', () => {
  test('each piece is found where it was written', () => {
    const { metrics } = valid({
      'f.aml':
        "Func total(field) { Metric { type: 'number' definition: @aql sum(m.#{field}) / #{2 * 3};; } }",
      'd.aml': table('m') + dataset("models: [m] metric t: total('amount')"),
    }).datasets[0]
    const { snippet } = metrics[0].body.aql
    const place = (text: string) => {
      const start = snippet.text.indexOf(text)
      return written(snippet.locate(start, start + text.length))
    }
    expect(snippet.text.trim()).toBe('sum(m.amount) / 6')
    expect(['sum', 'mount', ') /', '6'].map(place)).toEqual([
      'f.aml:sum',
      'd.aml:mount',
      'f.aml:) /',
      'f.aml:2 * 3',
    ])
  })

  test('it never comments out the SQL after it', () => {
    const field = "dimension a { type: 'number' definition: @sql 1-#{-2} + #{part} + 4;; }"
    const project = valid(`const part = @sql 3 -- three;;\n${table('m', field)}`)
    expect(spelled(fieldOf(project, 'm', 'a').body.sql)).toBe('1- -2 +  3 -- three\n + 4')
  })
})

describe('extend', () => {
  test('children merge, lists are replaced, and the base is untouched', () => {
    const project = valid(`
      ${table('a', "dimension name { label: 'Name' type: 'text' hidden: true }")}
      PartialModel postal { dimension city { type: 'text' } }
      Model b = a.extend(postal).extend({ dimension name { label: 'Other' } })
      const c = b.extend({ type: 'query' query: @sql select 1;; })
      const same = a
      ${dataset('models: [a, same, b]')}
      Dataset e = d.extend({ models: [c] })`)
    expect(fieldOf(project, 'b', 'name')).toMatchObject({
      label: 'Other',
      type: 'text',
      hidden: true,
    })
    expect(fieldOf(project, 'a', 'name').label).toBe('Name')
    const shapes = [...project.models.values()].map((m) => [m.name, m.source.kind, m.fields.length])
    expect(shapes).toEqual([
      ['a', 'table', 2],
      ['b', 'table', 3],
      ['c', 'query', 3],
    ])
    expect(project.datasets.map(({ models }) => models.map(({ name }) => name))).toEqual([
      ['a', 'b'],
      ['c'],
    ])
  })

  test('a mistake is reported once, however many inherit it', () => {
    const source = `Model a { type: 'table' dimension x { type: 'txt' } dimension y { }
        dimension z { type: 'text' definition: @sql {{ nope }};; } }
      Model b = a.extend({ dimension y { label: 'Y' } })
      Model c = b.extend({})`
    expect(read(source).diagnostics.map(({ code }) => code)).toEqual([
      'missing-property',
      'invalid-value',
      'missing-property',
      'unknown-field',
    ])
    expect(
      read(source)
        .models.get('c')
        .fields.map(({ body }) => body.kind),
    ).toEqual(['broken', 'broken', 'broken'])
  })
})

describe('modules', () => {
  const library = {
    'bi/modules/catalog/deep/album.aml': table('album', 'label: title'),
    'bi/modules/catalog/modules/old/album.aml': table('album'),
    'bi/modules/sales/line.aml': `use catalog { album: record }\n${table('line', "measure n { type: 'number' definition: @aql count(record.id);; }")}`,
    'bi/title.aml': "const title = 'From the root'",
  }

  test('names are fully qualified, however they are written', () => {
    const members =
      'models: [album, old.album, sales.line] relationships: [relationship(sales.line.id > album.id, true)]'
    const project = valid({ ...library, 'bi/d.aml': `use catalog\n${dataset(members)}` }, 'bi/')
    const [{ models, relationships }] = project.datasets
    expect(models.map(({ name }) => name)).toEqual([
      'catalog.album',
      'catalog.old.album',
      'sales.line',
    ])
    expect(relationships[0].to).toEqual({ model: 'catalog.album', field: 'id' })
    expect(project.models.get('catalog.album').label).toBe('From the root')
    const { qualify } = fieldOf(project, 'sales.line', 'n').body.aql
    expect(['record', 'line', 'catalog', 'album', 'title'].map(qualify)).toEqual([
      'catalog.album',
      'sales.line',
      'catalog',
      undefined,
      undefined,
    ])
  })

  test.each([
    [
      `use catalog\nuse catalog.old\n${dataset('models: [album]')}`,
      '"album" could be catalog.album or catalog.old.album',
    ],
    [
      `use catalgo { album }\n${dataset('models: [album]')}`,
      '«catalgo» there is no module called "catalgo" (the closest name is "catalog")',
    ],
    [
      `use catalog { albun }\n${dataset('models: [albun]')}`,
      'the module catalog has nothing called "albun"',
    ],
    [dataset('models: [line]'), 'the closest name is "sales.line"'],
    ['const title = 1', '"title" is declared twice (the other is in bi/title.aml)'],
  ])('%s', (source, expected) => {
    expect(mistakes({ ...library, 'd.aml': source })).toEqual([expect.stringContaining(expected)])
  })
})
