import { expect, test } from 'vitest'
import { tableOfAnswer } from '../../cli/query/answer-table.ts'
import { bodyOfFlags, merged } from '../../cli/query/flags.ts'
import { renderTable } from '../../cli/terminal/table.ts'
import { displayWidth } from '../../cli/terminal/text.ts'

test.each([
  ['東京', 4],
  ['𠮷', 2],
  ['e\u0301', 1],
  ['👨‍👩‍👧', 2],
  ['🇨🇱', 2],
  ['❤️', 2],
  ['한'.normalize('NFD'), 2],
])('%s is %i columns wide', (text, width) => {
  expect(displayWidth(text)).toBe(width)
})

test('a nest is a table in its cell, and JSON keeps its digits', () => {
  const answer = `{"columns": [
    {"name": "by", "type": "table", "columns": [{"name": "n", "type": "number"}]},
    {"name": "doc", "type": "json"}],
    "rows": [{"by": [{"n": 1.50}, {"n": null}], "doc": {"id": 9007199254740993, "s": "1"}}]}`
  expect(renderTable(tableOfAnswer(answer)).split('\n')).toEqual([
    'by    doc',
    `----  ${'-'.repeat(31)}`,
    '   n  {"id":9007199254740993,"s":"1"}',
    '----',
    '1.50',
    'NULL',
  ])
})

test.each([
  ['zip=007', { field: 'zip', op: '=', value: '007' }],
  ['a.b in x, y z', { field: 'a.b', op: 'in', value: ['x', 'y z'] }],
  ['id in [9007199254740993]', { field: 'id', op: 'in', value: ['9007199254740993'] }],
  ['paid = true', { field: 'paid', op: '=', value: true }],
  ['a = Trinidad and Tobago', { field: 'a', op: '=', value: 'Trinidad and Tobago' }],
  ['a is_null', { field: 'a', op: 'is_null' }],
])('--where %s', (text, filter) => {
  expect(bodyOfFlags({ where: [text] })).toEqual({ filters: [filter] })
})

test.each(["a = 'x'", 'a in (x, y)', 'a = x and b = y', 'a == x', 'a'])(
  '--where %s is refused, not matched as text',
  (text) => {
    expect(() => bodyOfFlags({ where: [text] })).toThrow('--where takes')
  },
)

test("flags keep a body's filters, and replace its order and limit", () => {
  const body = { filters: ['a > 1'], order: [{ field: 'a' }], limit: 5, params: { p: 1 } }
  const flags = { filter: ['b > 2'], order: ['b:desc'], limit: '0', param: ['q=x', 'q=y'] }
  expect(merged(body, bodyOfFlags(flags))).toEqual({
    filters: ['a > 1', 'b > 2'],
    order: [{ field: 'b', direction: 'desc' }],
    limit: 0,
    params: { p: 1, q: ['x', 'y'] },
  })
})
