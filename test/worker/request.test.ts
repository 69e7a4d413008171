import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { parseQuery } from '../../compiler/api/query-schema.ts'
import { readJson } from '../../compiler/json.ts'

const BASE = { dataset: 'd', measures: ['m'] }

function parse(body: unknown) {
  return parseQuery(typeof body === 'string' ? body : JSON.stringify(body))
}

function firstMistake(body: unknown) {
  const outcome = parse(body)
  if (outcome.ok) throw new Error('The body was accepted')
  const [{ message, hint }] = outcome.diagnostics
  return hint === undefined ? message : `${message}; ${hint}`
}

const filtered = (filter: unknown) => ({ ...BASE, filters: [filter] })

describe('a query body', () => {
  test('gets its form and its defaults', () => {
    const paging = { limit: 10_000, offset: 0 }
    const lists = { dimensions: [], filters: [], order: [], pivot: [] }
    const forms = [
      [BASE, { form: 'structured', ...lists }],
      [
        { dataset: 'd', aql: 'x' },
        { form: 'aql', pivot: [] },
      ],
      [{ malloy: 'x', params: { constructor: [1], b: { op: '>', value: 2 } } }, { form: 'malloy' }],
      [{ dataset: 'd', view: 'v' }, { form: 'view' }],
    ]
    for (const [body, added] of forms) {
      expect(parse(body)).toEqual({ ok: true, value: { ...body, ...paging, ...added } })
    }
  })

  test.each([
    [{ ...BASE, filter: [] }, 'unknown key "filter"; the closest name is "filters"'],
    [{ maloy: 'x' }, 'unknown key "maloy"; the closest name is "malloy"'],
    [
      { malloy: 'x', constructor: 1 },
      'unknown key "constructor"; the keys here are malloy, model, params, timezone, limit, offset, attributes',
    ],
    ['{"__proto__": {}}', 'unknown key "__proto__"'],
    ['{"filters": [], "filters": []}', 'the key "filters" is given twice'],
    [[], 'the JSON must be an object, not a list'],
    ['null', 'the JSON must be an object, not null'],
    [{ measures: ['m'] }, '"dataset" is missing'],
    [{ dataset: 'd' }, 'the JSON asks for nothing: give "dimensions", "measures", "aql" or "view"'],
    [{ ...BASE, aql: 'x' }, '"measures" does not go with "aql"'],
    [{ ...BASE, attributes: { a: {} } }, /^"attributes.a" must be a string/],
    [{ ...BASE, measures: 'm' }, '"measures" must be a list, not "m"'],
    [
      { ...BASE, measures: [1] },
      '"measures[0]" must be a field\'s name, or an object with "field" or "expr"',
    ],
    [{ ...BASE, measures: [{ expr: '1' }] }, '"measures[0]" has an "expr", so it needs a "name"'],
    [{ ...BASE, measures: [{}] }, '"measures[0]" needs either "field" or "expr", and not both'],
    [{ ...BASE, dimensions: [{ field: 'f', grain: 'months' }] }, /closest name is "month"$/],
    [{ ...BASE, limit: 100_001 }, '"limit" must be at most 100000'],
    [{ ...BASE, limit: 1.5 }, '"limit" must be a whole number, not 1.5'],
    [{ ...BASE, offset: -1 }, '"offset" must be at least 0'],
    [{ ...BASE, dataset: 'a\0b' }, 'a string cannot hold the NUL character'],
    [{ ...BASE, dataset: '\ud83d' }, 'a string cannot hold half of a surrogate pair'],
    [
      { ...BASE, params: { p: { op: 'in', value: 1 } } },
      '"params.p.value" must be a list for "in"',
    ],
    [filtered(1), /^"filters\[0\]" must be an expression, or an object with/],
    [filtered({ field: 'f', value: 1 }), '"filters[0].op" is missing'],
    [filtered({ field: 'f', op: '=' }), '"filters[0].value" is missing, and "=" needs one'],
    [filtered({ field: 'f', op: '=', value: null }), /use "is_null"/],
    [filtered({ field: 'f', op: '=', value: [1] }), /a list goes with "in"/],
    [filtered({ field: 'f', op: '=', value: {} }), /^"filters\[0\].value" must be a string, a/],
    [filtered({ field: 'f', op: 'in', value: [{}] }), /^"filters\[0\].value\[0\]" must be a str/],
    [filtered({ field: 'f', op: 'is_null', value: false }), /must be left out/],
    [filtered({ field: 'f', op: 'between', value: [1, null] }), /two values/],
    [
      filtered({ or: [{ not: { feild: 'f', op: '=', value: 1 } }] }),
      'unknown key "feild" in "filters[0].or[0].not"; the closest name is "field"',
    ],
    [filtered({ and: [], or: [] }), /^unknown key "or" in "filters\[0\]"/],
  ])('%j is refused', (body, expected) => {
    if (typeof expected === 'string') expect(firstMistake(body)).toBe(expected)
    else expect(firstMistake(body)).toMatch(expected)
  })

  test.each([
    ['depth', '['.repeat(100_000)],
    ['values', JSON.stringify({ ...BASE, filters: Array(30_000).fill(1) })],
    ['fields', { ...BASE, measures: Array(201).fill('m') }],
    ['list length', filtered({ field: 'f', op: 'in', value: Array(10_001).fill(1) })],
  ])('has a limit on %s', (_, body) => {
    expect(parse(body)).toMatchObject({ ok: false, diagnostics: [{ code: 'limit' }] })
  })

  test('keeps the digits of a number that a double would round', () => {
    const numbers = '9007199254740993, -0.12345678901234567890123, 1e400, 1e-400, 0.10, 1E3, 0'
    const body = `{"malloy": "9007199254740993", "params": {"p": [${numbers}]}}`
    const p = ['9007199254740993', '-0.12345678901234567890123', '1e400', '1e-400', 0.1, 1000, 0]
    expect(parse(body)).toMatchObject({ value: { params: { p } } })
  })
})

test('the JSON reader agrees with JSON.parse, on sound text and on damaged text', () => {
  const damage = fc.constantFrom('', '', ',', '"', '}', ']', '\\', '-', '.', '0', '//', '\n', "'")
  const property = fc.property(fc.json({ maxDepth: 3 }), fc.nat(), damage, (json, at, insert) => {
    const cut = at % (json.length + 1)
    const text = json.slice(0, cut) + insert + json.slice(cut)
    const read = readJson({ path: 'body', text })
    let expected: unknown
    try {
      expected = JSON.parse(text)
    } catch {
      expect(read.ok).toBe(false)
      return
    }
    fc.pre(insert === '' && !text.includes('__proto__'))
    expect(read).toEqual({ ok: true, value: expected })
  })
  fc.assert(property, { seed: 1, numRuns: 2000 })
})
