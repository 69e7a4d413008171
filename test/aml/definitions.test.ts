import { describe, expect, test } from 'vitest'
import { dataset, fieldOf, mistakes, read, spelled, table, valid, written } from './reading.ts'

describe('fields', () => {
  test('a bare dimension reads the column of its name', () => {
    const field = fieldOf(
      valid(table('m', "dimension unit_price { type: 'number' }")),
      'm',
      'unit_price',
    )
    expect(field).toMatchObject({
      label: 'Unit Price',
      description: null,
      hidden: false,
      primaryKey: false,
      format: null,
    })
    expect(spelled(field.body.sql)).toBe('<column unit_price>')
    expect(written(field.body.sql.snippet.locate(0, 5))).toBe('a.aml:unit_price')
  })

  test('formats, annotations, aggregations and params', () => {
    const project = valid(
      table(
        'm',
        `@tag('Finance') @tag('Core') @__proto__(1)
      measure a {
        type: 'number' definition: @sql {{ id }};; aggregation_type: 'running avg'
        format: { pattern: '#,###', groupSeparator: ' ' }
      }
      param p { type: 'number' allowed_values: [0, -1] }`,
      ),
    )
    const measure = fieldOf(project, 'm', 'a')
    expect(measure).toMatchObject({ aggregation: 'avg', running: true, format: '#,###' })
    expect(JSON.stringify(measure.tags)).toBe(
      '{"tag":["Finance","Core"],"__proto__":[1],"groupSeparator":" "}',
    )
    expect(fieldOf(project, 'm', 'p')).toMatchObject({
      allowedValues: [0, -1],
      body: { kind: 'none' },
    })
  })

  test.each([
    [
      "dimension x { type: 'text' definiton: @sql 1;; }",
      'unknown-property «definiton» a dimension has no property "definiton" (the closest name is "definition")',
    ],
    [
      "dimension x { type: 'text' definition: 'id' }",
      'expected @sql … ;; or @aql … ;;, but this is a string',
    ],
    ["dimension x { type: 'text' hidden: 'yes' }", 'expected true or false'],
    ["dimension x { type: 'text' hidden true }", 'expected ":" after "hidden"'],
    ["dimension x { type: 'boolean' }", 'use one of: text, number'],
    ['dimension x { }', 'missing-property «x» this dimension needs "type"'],
    ["measure x { type: 'number' }", 'this measure needs "definition"'],
    [
      "measure x { type: 'number' definition: @sql 1;; aggregation_type: 'count_distinct' }",
      'the closest name is "count distinct"',
    ],
  ])('%s is broken, and stays', (member, expected) => {
    const source = table(
      'm',
      `${member} measure y { type: 'number' definition: @sql max({{ x }});; }`,
    )
    expect(mistakes(source)).toEqual([expect.stringContaining(expected)])
    expect(fieldOf(read(source), 'm', 'x').body.kind).toBe('broken')
  })

  test.each([
    ["dimension id { type: 'text' }", '"dimension id" is given twice'],
    ["param id { type: 'text' }", 'this model already has a dimension called "id"'],
    ['query: @sql select 1;;', 'a table model has no "query"'],
    ['models: [nowhere]', 'nothing is called "nowhere"'],
  ])('a model refuses %s', (member, expected) => {
    expect(mistakes(table('m', member))).toEqual([expect.stringContaining(expected)])
  })
})

describe('relationships', () => {
  const source = (items: string, members = '') => `
    ${table('a', "dimension x { type: 'number' } measure n { type: 'number' definition: @sql count(*);; }")}
    ${table('b')}${table('c')}
    Relationship a_b { type: 'many_to_one' from: ref('a', 'x') to: FieldRef { model: 'b', field: 'id' } }
    ${dataset(`models: [a, b] relationships: [${items}] ${members}`)}`
  const first = (items: string, members = '') =>
    valid(source(items, members)).datasets[0].relationships[0]
  const ends = { from: { model: 'a', field: 'x' }, to: { model: 'b', field: 'id' } }
  const config = (members: string) =>
    `RelationshipConfig { active: true rel: { from: r(a.x) to: r(b.id) ${members} } }`

  test.each([
    ['relationship(a.x > b.id, true)', {}],
    ['relationship(a.x - b.id, false)', { cardinality: 'one_to_one', active: false }],
    [
      "relationship(a.x > b.id, true, 'one_way', nullable=false)",
      { oneWay: true, nullable: false },
    ],
    ['rel(rel_expr: a.x > b.id, active: true)', {}],
    ["rel_config(a_b, true, 'one_to_many')", { oneWay: true }],
    ['relationship(a_b, true), relationship(b.id > a.id, false)', {}],
    [
      "RelationshipConfig { rel: a_b, active: true, filter_direction: 'one_way' }",
      { oneWay: true },
    ],
    [config("type: 'many_to_one'"), {}],
  ])('%s', (items, differences) => {
    const usual = {
      cardinality: 'many_to_one',
      also: [],
      active: true,
      oneWay: false,
      nullable: true,
    }
    expect(first(items)).toEqual({ ...usual, ...ends, ...differences, span: expect.anything() })
  })

  test('further pairs, conditions and ranges', () => {
    const pairs = first(
      config(
        "type: 'one_to_one' on { from: r(a.x) to: r(b.id) } on { from: r(b.id) to: r(a.x) } where { to: @aql b.id > 1;; }",
      ),
    )
    expect(pairs.also).toEqual([ends, ends])
    expect([pairs.whereFrom, pairs.whereTo.snippet.text]).toEqual([undefined, ' b.id > 1'])
    const range = first(config("type: 'range' match: @aql a.x < b.id;;"))
    expect([range.cardinality, range.match.snippet.text]).toEqual(['many_to_one', ' a.x < b.id'])
  })

  test("an end may be one of the dataset's dimensions", () => {
    const dimension = "dimension y { model: a type: 'number' definition: @sql {{ x }} + 1;; }"
    expect(first('relationship(a.y > b.id, true)', dimension).from.field).toBe('y')
  })

  test.each([
    [
      'relationship(a.x > b.id, true), relationship(b.id > a.id, true)',
      '«relationship(b.id > a.id, true)» a and b already have an active relationship',
    ],
    ['relationship(a.x < b.id, true)', '"<" does not make a relationship'],
    ['relationship(a.x > b.id)', 'this relationship needs "active"'],
    ['relationship(a.x > b.di, true)', '«di» b has no field called "di"'],
    ['relationship(a.x > c.id, true)', '«c» c is not a model of this dataset'],
    ['relationship(a.n > b.id, true)', 'a.n is a measure'],
    ['relationship(a.x > a.id, true)', 'cannot be related to itself'],
    ['relationship(x > b.id, true)', 'expected a field, written as model.field'],
    ['relationship(b.id, true)', '«b.id» expected a relationship, but this is a Dimension'],
    ['a_b', 'does not say whether it is active'],
    [config("type: 'range'"), 'needs "match"'],
    [config("type: 'many_to_one' match: @aql true;;"), 'has no "match"'],
    [
      config("type: 'many_to_one' on { from: r(a.x) to: r(a.id) }"),
      '"on" must pair a field of a with one of b',
    ],
    [config("type: 'many_to_one' where { too: @aql true;; }"), 'has no property "too"'],
  ])('%s is refused', (items, expected) => {
    expect(mistakes(source(items))).toEqual([expect.stringContaining(expected)])
  })
})

describe('datasets', () => {
  const source = (members: string) => table('m') + dataset(`models: [m] ${members}`)

  test('a metric is attached under the name that the dataset gives it', () => {
    const shared = "@tag('x') Metric shared { type: 'number' definition: @aql count(m.id);; }"
    const [{ metrics }] = valid(`${source('metric rows: shared')}${shared}`).datasets
    expect(metrics).toMatchObject([
      { name: 'rows', label: 'Rows', kind: 'measure', tags: { tag: ['x'] } },
    ])
  })

  test.each([
    ["metric x { type: 'number' definition: @sql 1;; }", 'expected @aql … ;;, but this is @sql'],
    ["dimension x { type: 'number' definition: @aql 1;; }", 'needs "model"'],
    [
      "dimension id { model: m type: 'number' definition: @aql 1;; }",
      'm already has a field called "id"',
    ],
    ['relationship: []', 'the closest name is "relationships"'],
  ])('%s is refused', (members, expected) => {
    expect(mistakes(source(members))).toEqual([expect.stringContaining(expected)])
  })

  test('an unknown model is reported once, and marks the dataset', () => {
    const text =
      table('m') + dataset('models: [m, gone] relationships: [relationship(m.id > gone.id, true)]')
    expect(mistakes(text)).toEqual(['unknown-name «gone» nothing is called "gone"'])
    expect(read(text).datasets[0]).toMatchObject({ incomplete: true, relationships: [] })
  })
})
