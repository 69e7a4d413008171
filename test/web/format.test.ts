import fc from 'fast-check'
import { expect, test } from 'vitest'
import { exactCell, formatCell } from '../../web/result/format.ts'
import { tickLabels } from '../../web/result/format-number.ts'

const MONEY = '[$$]#,###0.00'

test.each([
  ['2328.6', MONEY, '$2,328.60'],
  ['-5', MONEY, '-$5.00'],
  ['0', MONEY, '$0.00'],
  ['1.005', '#,###0.00[$€]', '1.01€'],
  ['1.00499999999999999999', '0.00', '1.00'],
  ['0.0004', MONEY, '≈$0.00'],
  ['1e-7', '#,###0.00%', '≈0.00%'],
  ['0', '#,###', '0'],
  ['0.5', '#,###.00', '0.50'],
  ['5', '#,##0.##', '5'],
  ['1234567890', '#,###,,"M"', '1,235M'],
  ['1234', '#,###,,"M"', '≈0M'],
  ['0.1234', '#,###0.00%', '12.34%'],
  ['12', '0.0\\%', '12.0%'],
  ['-3', '0;(0)', '(3)'],
  ['9007199254740993', MONEY, '$9,007,199,254,740,993.00'],
  ['-123456789012345678901.555', '#,###0.00,"K"', '-123,456,789,012,345,678.90K'],
  ['0.12345678901234567891', '0.000000000000000000', '0.123456789012345679'],
  ['1e+21', '#,###', '1,000,000,000,000,000,000,000'],
  ['NaN', MONEY, 'NaN'],
  ['-Infinity', MONEY, '-Infinity'],
  ['2024', null, '2024'],
  ['12.50', null, '12.50'],
  ['3.0000000000000000', null, '3'],
  ['5.6519417475728155123', null, '5.6519417475728155123'],
])('the number %s under %s is %s', (value, format, shown) => {
  expect(formatCell(value, { type: 'number', format })).toBe(shown)
})

test.each(['usd', 'LLL dd yyyy', '.2f', '"x"', '@', '[', '0;0;0;0;0', '0.00;;'])(
  'the pattern %s leaves a number plain',
  (format) => expect(formatCell('-1234.5', { type: 'number', format })).toBe('-1234.5'),
)

test('money agrees with integer arithmetic at any length', () => {
  const thousandths = fc.tuple(fc.bigInt(5n, 10n ** 30n), fc.integer({ min: 1, max: 30 }))
  const check = ([long, length]: [bigint, number]) => {
    const value = BigInt(String(long).slice(0, length)) + 5n
    const cents = (value + 5n) / 10n
    const text = `${value / 1000n}.${String(value % 1000n).padStart(3, '0')}`
    expect(formatCell(text, { type: 'number', format: MONEY })).toBe(
      `$${(cents / 100n).toLocaleString('en-US')}.${String(cents % 100n).padStart(2, '0')}`,
    )
  }
  fc.assert(fc.property(thousandths, check), { seed: 1, numRuns: 300 })
})

test('with no format, only a measure is grouped', () => {
  expect(formatCell('-1234567.1234', { type: 'number', isMeasure: true })).toBe('-1,234,567.1234')
  expect(formatCell(1234567, { type: 'number' })).toBe('1234567')
})

test('the exact value is given where a format rounds', () => {
  expect(exactCell('1.005', { type: 'number', format: MONEY })).toBe('1.005')
  expect(exactCell('1500', { type: 'number', format: '0,"K"' })).toBe('1500')
  expect(exactCell('1.50', { type: 'number', format: MONEY })).toBeUndefined()
})

test('a tick is never rounded', () => {
  expect(tickLabels([0, 1e6, 2e6], '#,###,,"M"')).toEqual(['0M', '1M', '2M'])
  expect(tickLabels([1e6, 1.5e6], '#,###,,"M"')).toEqual(['1,000,000', '1,500,000'])
  expect(tickLabels([0, 1000], MONEY)).toEqual(['$0', '$1,000'])
  expect(tickLabels([0, 0.1 + 0.2], MONEY)).toEqual(['$0.00', '$0.30'])
})

test.each([
  ['date', '2024-03-01', 'LLL dd yyyy', 'Mar 01 2024'],
  ['date', '2024-03-01', 'dd/LL/yyyy', '01/03/2024'],
  ['date', '2024-03-31', 'QQQ yyyy', 'Q1 2024'],
  ['date', '2024-10-01', 'QQQ yyyy', 'Q4 2024'],
  ['date', '2024-03-01', 'yyyy-mm-dd', '2024-03-01'],
  ['date', '2024-03-01', MONEY, '2024-03-01'],
  ['date', '-000043-03-15', 'yyyy', '-000043-03-15'],
  ['date', 'infinity', 'yyyy', 'infinity'],
  ['datetime', '2024-03-01T00:30:00.25+13:00', null, '2024-03-01 00:30:00.25'],
  ['datetime', '2024-12-31T23:30:00-08:00', 'LLL dd, yyyy HH:mm', 'Dec 31, 2024 23:30'],
  ['text', '1234.5', MONEY, '1234.5'],
  ['boolean', false, null, 'false'],
  ['json', 'null', null, '"null"'],
  ['json', null, null, 'NULL'],
] as const)('the %s %s under %s is %s', (type, value, format, shown) => {
  expect(formatCell(value, { type, format })).toBe(shown)
})
