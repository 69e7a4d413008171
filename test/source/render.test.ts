import { expect, test } from 'vitest'
import { renderDiagnostic } from '../../compiler/source/render.ts'

const mistake = { severity: 'error', code: 'unknown-field', message: 'no such field' } as const

function shown(line: string) {
  const place = { file: 'a.aml', line: 1, column: line.indexOf('totl') + 1, length: 4 }
  return renderDiagnostic({ ...mistake, ...place }, line)
    .split('\n')
    .slice(1)
}

test('place, message, source line, underline and hint', () => {
  const diagnostic = {
    ...mistake,
    file: 'a b.aml',
    line: 2,
    column: 7,
    length: 4,
    hint: 'try "total"',
  }
  expect(renderDiagnostic(diagnostic, 'first\n  sum(totl)\nlast').split('\n')).toEqual([
    'a b.aml:2:7: error[unknown-field] no such field',
    '  2 |   sum(totl)',
    '    |       ^^^^',
    '  hint: try "total"',
  ])
})

test('what is not known is left out', () => {
  expect(renderDiagnostic(mistake, 'text')).toBe('error[unknown-field] no such field')
  expect(renderDiagnostic({ ...mistake, file: 'a', line: 9 }, 'text')).toBe(
    'a:9: error[unknown-field] no such field',
  )
})

test('the underline stays in place after tabs and wide characters', () => {
  expect(shown('\t東 totl')).toEqual(['  1 |     東 totl', '    |        ^^^^'])
})

test('a long line is cut around the mistake', () => {
  const [source, underline] = shown(`${'a'.repeat(9000)} totl ${'b'.repeat(9000)}`)
  expect(source).toMatch(/^ {2}1 \| \.{3}a+ totl b{1,160}\.{3}$/)
  expect(underline.indexOf('^^^^')).toBe(source.indexOf('totl'))
})

test('nothing can drive the terminal', () => {
  const text = '\x1b[2J\r\x07\x9b\u202e'
  const rendered = renderDiagnostic(
    { ...mistake, message: text, hint: text, file: `${text}\n`, line: 1, column: 1 },
    text,
  )
  expect(rendered.split('\n')).toHaveLength(4)
  expect(rendered.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u)
})
