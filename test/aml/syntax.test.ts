import { describe, expect, test } from 'vitest'
import { dataset, fieldOf, mistakes, read, table, valid } from './reading.ts'

const described = (text: string) =>
  valid(table('m', `description: ${text}`)).models.get('m').description

describe('strings', () => {
  test.each([
    [String.raw`'it\'s \"so\"\n\\ \#{x} $5'`, 'it\'s "so"\n\\ $'.concat('{x} $5')],
    [`"a // b /* c */"`, 'a // b /* c */'],
    [`'''\n    one\n      two\n\n    it's #{1 + 2}\n  '''`, "one\n  two\n\nit's 3"],
    [`'''same line'''`, 'same line'],
    [`''''''`, null],
    [`'a#{if (true) { 'b#{"}"}' } else { '' }}c'`, 'ab}c'],
    ['@md Write `definition: @sql x` here ;;', 'Write `definition: @sql x` here'],
    [`@md\n  # It's; // fine\n;;`, "# It's; // fine"],
  ])('%s', (text, expected) => expect(described(text)).toBe(expected))
})

test('keywords are names too, and separators are optional', () => {
  const names = ['type', 'model', 'metric', 'dimension', 'use', 'const', '__proto__', 'constructor']
  const fields = names.map((name) => `dimension ${name} { type: 'text', }`).join(', /* and */ ')
  const project = valid(table('group', fields) + dataset('models: [\n group\n ,\n ];'))
  expect(project.models.get('group').fields.map(({ name }) => name)).toEqual(['id', ...names])
})

test('views and dashboards parse, and neither is evaluated', () => {
  const view =
    'view { model m  model x.y { field a  group g { field b  field c } }  group h { metric r } }'
  const page = `use nowhere
    @template(title: 'T')
    Dashboard page {
      theme: H.themes.classic.extend({ 'font size': -2 })
      block v1: VizBlock { viz: Pie { dataset: missing  calculation f { formula: @aml 1;; } } }
      view: CanvasLayout { block v1 { position: pos(0, 0, 10, 10) } }
    }
    PartialTheme dark { css: @css a { b: c; };; }`
  const found = read({ 'a.aml': table('m') + dataset(`models: [m] ${view}`), 'p.page.aml': page })
  expect(found.diagnostics).toMatchObject([
    { severity: 'warning', code: 'not-served', message: 'Dashboard page is not served', line: 3 },
    { severity: 'warning', code: 'not-served', message: 'PartialTheme dark is not served' },
  ])
})

describe('one mistake gives one error', () => {
  test.each([
    ["label 'x'", `«'x'» expected ":" after "label", but found a string`],
    ["label:\n  description: 'x'", '«label» "label" has no value'],
    ["label: 'x", `«'x» this string is not closed`],
    ["label: 'x’", 'a curly quote does not close it'],
    ['label: “Orders”', '«“Orders”» “ is a curly quote'],
    ["label:\u00a0'x'", '«\u00a0» this is a no-break space (U+00A0)'],
    ["label\u200b: 'x'", 'this is an invisible character (U+200B)'],
    ['# note', '«#» "#" does not start a comment in AML (use //)'],
    ['-- note', '«--» "--" does not start a comment'],
    ["dimension größe { type: 'text' }", '«größe» a name may hold only the letters A to Z'],
    ["label: 'a#{1 +}'", '«}» expected a value, but found "}"'],
    ["label: 'a#{b'", 'this interpolation does not hold a complete expression'],
    ['models: [m m]', '«m» expected "," or "]", but found "m"'],
    ["dimension a { type: 'text'", '«{» this "{" is not closed'],
    ["dimension a { type: 'text' definition: @sql {{ id }} ; }", '«@sql» this @sql is not closed'],
    ["dimension a { type: 'text' description: @md Plain }", '«@md» this @md is not closed'],
    // Read as prose, the definition would give way to the column "a".
    [
      "dimension a { type: 'text' description: @md Twice definition: @sql 2 * a ;; }",
      '«@md» this @md is not closed',
    ],
    [
      "dimension a { type: 'text' definition: @sql a description: @md Plain ;; }",
      '«@sql» this @sql is not closed',
    ],
    ['dimension a', '«dimension» "dimension a" needs a body in braces'],
    ["dimension { type: 'text' }", 'this dimension needs a name'],
  ])('%s', (member, expected) => {
    const next = "dimension z { type: 'text' definition: @sql {{ id }} ;; }"
    const source = table('m', `${member}\n  ${next}`) + dataset('models: [m]')
    expect(mistakes(source)).toEqual([expect.stringContaining(expected)])
    expect(read(source).diagnostics[0]).toMatchObject({ code: 'syntax', line: 4 })
    expect(fieldOf(read(source), 'm', 'z').body.kind).toBe('sql')
  })

  test.each([
    [`${table('m', '}\n  label: "x"')}`, 'there may be one "}" too many'],
    ["Model m {\n  type: 'table'\n", 'this "{" is not closed'],
    ['Model m =\n', '"m" has no value'],
    [`Func f() { return 1 }\n${table('m', 'label: f()')}`, 'AML has no "return"'],
    [`import 'x.aml' { x }\n${table('m')}`, '"import" belongs to AML 1.0'],
  ])('%s', (source, expected) => {
    expect(mistakes(source + dataset('models: [m]'))).toEqual([expect.stringContaining(expected)])
  })
})

test('every mistake in a file is reported at once', () => {
  const source = `${table('a', 'label: ?')}${table('b', 'label: (1')}${table('c', 'lable: 1')}/* open`
  const places = read(source).diagnostics.map(
    ({ code, line, column }) => `${code} ${line}:${column}`,
  )
  expect(places).toEqual(['syntax 4:10', 'syntax 10:1', 'unknown-property 14:3', 'syntax 16:1'])
})

test('a half-written model keeps what is there', () => {
  const model = read(
    "Model m {\n  dimension a { type: 'text' }\n  dimension b { type: ",
  ).models.get('m')
  expect(model).toMatchObject({ incomplete: true, source: { kind: 'broken' } })
  expect(model.fields.map(({ body }) => body.kind)).toEqual(['sql', 'broken'])
})

test.each(['(', '[', '{ a: ', '!', "'#{", 'if (true) { ', '{ a ', 'f('])(
  'endless %s is refused',
  (opener) => {
    const { diagnostics } = read(`const x = ${opener.repeat(20_000)}`)
    expect(diagnostics[0]).toMatchObject({ code: 'syntax', line: 1 })
  },
)
