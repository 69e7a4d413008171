import { expect, test } from 'vitest'
import { layoutOf } from '../../web/result/layout.ts'
import { shapeOf } from '../../web/result/shape.ts'

/** The columns are given as `name:type`. */
function shape(columns: string, ...lines: (string | null)[][]) {
  const described = columns.split(' ').map((column) => {
    const [name, type = 'number'] = column.split(':')
    return { name, type, label: name, format: null }
  })
  const rows = lines.map((line) => Object.fromEntries(described.map((c, at) => [c.name, line[at]])))
  return shapeOf({ columns: described, rows }, undefined)
}

function line(type: string, values: (string | null)[], grain?: string) {
  const rows = values.map((value, index) => [value, String(index)])
  return layoutOf(shape(`at:${type} sum`, ...rows), { kind: 'line' }, { grains: { at: grain } })
    .plot
}

test.each([
  ['date', ['2024-02-28', '2024-02-29', '2024-03-02'], undefined, '01-2'],
  ['date', ['2024-03-18', '2024-03-04', '2024-02-26'], undefined, '21-0'],
  ['date', ['2023-10-01', '2024-01-01', '2024-07-01'], undefined, '01-2'],
  ['date', ['2024-01-01', '2024-04-01'], 'month', '0-1'],
  ['date', ['2022-04-01', '2023-04-01'], 'fiscal_year', '01'],
  ['datetime', ['2024-10-27T02:00:00+02:00', '2024-10-27T02:00:00+01:00'], 'hour', '01'],
  ['datetime', ['2024-03-31T01:00:00+01:00', '2024-03-31T03:00:00+02:00'], 'hour', '01'],
  ['datetime', ['2024-03-01T01:00:00+05:30', '2024-03-01T03:00:00+05:30'], undefined, '0-1'],
  ['number', ['2020', '2022'], undefined, '0-1'],
  ['number', ['10', '20', '40'], undefined, '01-2'],
])('a line over the %ss %j, of grain %s, runs %s', (type, values, grain, run) => {
  const [series] = line(type, values, grain).panels[0].series
  expect(series.cells.map((cell) => cell ?? '-').join('')).toBe(run)
})

test('a date with no place on the axis is owned up to', () => {
  const { slots, notices } = line('date', ['2024-01-01', 'infinity', null])
  expect(slots).toHaveLength(1)
  expect(notices).toEqual([expect.stringContaining('NULL or not finite')])
})

test('the ticks of a time axis show the clock of the answer', () => {
  const { axis, slots } = line('datetime', [
    '2024-03-31T01:00:00+01:00',
    '2024-03-31T03:00:00+02:00',
    '2024-03-31T04:00:00+02:00',
  ])
  const ticks = axis.ticks(slots[0].place, slots.at(-1).place, 1)
  expect(ticks).toEqual([{ value: Date.parse('2024-03-31T01:00Z'), label: 'Mar 31, 03:00' }])
})

test.each([
  ['name:text customerId total', ['total']],
  ['order_year orders_last_year total', ['orders_last_year', 'total']],
  ['rating name:text total', ['total']],
  ['rating total', ['total']],
  ['total name:text', ['total']],
  ['id name:text', []],
])('of the columns %s, the measures are taken to be %j', (columns, measures) => {
  const guessed = shape(columns, ['1', '2', '3'], ['4', '5', '6']).measures
  expect(guessed.map(({ name }) => name)).toEqual(measures)
})

test('a pivot refuses rows that it would have to add up', () => {
  const { misfit } = layoutOf(shape('name:text total', ['a', '1'], ['a', '2']), { kind: 'pivot' })
  expect(misfit).toContain('does not add values up')
})
