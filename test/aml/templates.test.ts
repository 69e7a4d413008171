import { describe, expect, test } from 'vitest'
import { fieldOf, mistakes, read, spelled, table, valid } from './reading.ts'

describe("a field's SQL", () => {
  const source = (sql: string) =>
    table(
      'm',
      `dimension x { type: 'text' definition: @sql ${sql} ;; }
      dimension viaAql { type: 'text' definition: @aql m.id ;; }
      measure total { type: 'number' definition: @sql count(*) ;; }`,
    )

  test.each([
    ['{{id}} + {{ #SOURCE.2nd Name-x }}', '<sibling id> + <column 2nd Name-x>'],
    [`{{ #SOURCE.Buyer's }} || {{#SOURCE."A b"}}`, "<column Buyer's> || <column A b>"],
    [
      "1 /* {{ a }} /* it's */ {{ b }} */ -- {{ c }}",
      "1 /* {{ a }} /* it's */ {{ b }} */ -- {{ c }}\n",
    ],
    [
      `'{{1,2},{3,4}}' || '{{#each rows}}' || {{ id }}`,
      `'{{1,2},{3,4}}' || '{{#each rows}}' || <sibling id>`,
    ],
    [
      String.raw`E'\'--' || 'a''(' || $x$';$x$ || {{ id }}`,
      String.raw`E'\'--' || 'a''(' || $x$';$x$ || <sibling id>`,
    ],
    [String.raw`date'\' || {{ id }}`, String.raw`date'\' || <sibling id>`],
    ['{{ id }}; -- done', '<sibling id>'],
  ])('%s', (sql, expected) => {
    expect(spelled(fieldOf(valid(source(sql)), 'm', 'x').body.sql)).toBe(expected)
  })

  test.each([
    ["a like '%{{ #SOURCE.b }}%'", '«{{ #SOURCE.b }}» {{ #SOURCE.b }} is between SQL quotes'],
    ["'{{id}}'", 'is between SQL quotes, where it is not replaced'],
    [
      '{{ idd }}',
      'unknown-field «{{ idd }}» this model has no field called "idd" (the closest name is "id")',
    ],
    ['{{ viaAql }}', '"viaAql" is defined in @aql'],
    ['{{ total }}', 'a dimension cannot use the measure "total"'],
    ['{{ #other.id }}', 'use @aql to reach others'],
    ['{% filter(p) %}', "works only in a query model's query"],
    ['{{ id', '«{{» this {{ is not closed'],
    ['1) + (2', '«)» this ")" closes nothing'],
    ['(1', '«(» this "(" is not closed'],
    ["'a", 'this quote in the SQL is not closed'],
    ['1; select 2', 'only one SQL statement'],
    ['$1', '«$1» $1 has no value'],
    ['a =\u00a01', 'no-break space'],
    ['a = ‘b’', '«‘» ‘ is a curly quote'],
    ['', 'this @sql is empty'],
  ])('%s is refused', (sql, expected) => {
    expect(mistakes(source(sql))).toEqual([expect.stringContaining(expected)])
    expect(fieldOf(read(source(sql)), 'm', 'x').body.kind).toBe('broken')
  })
})

describe("a model's query", () => {
  const sources = (sql: string) => ({
    'modules/lib/c.aml': table('c'),
    'a.aml': `${table('a')}${table('b')}
      Model q { type: 'query' param country { type: 'text' } query: @sql ${sql} ;; }`,
  })

  test.each([
    ['{{ #t.id }}, {{ #t.* }} from {{ #a AS t }}', '<field a t id>, <all a t> from <relation a t>'],
    ['{{ #a.id }} from {{#a}}, {{ #b u }}', '<field a a id> from <relation a a>, <relation b u>'],
    ['{{ #a.id }} from {{ #a t }}', '<field a t id> from <relation a t>'],
    [
      '{{ #c.id }}, {{ #lib.c.id }} from {{ #lib.c }}',
      '<field lib.c c id>, <field lib.c c id> from <relation lib.c c>',
    ],
    [
      '{{ #t.id }} from {{ #a t }} union {{ #t.id }} from {{ #b t }}',
      '<field a t id> from <relation a t> union <field b t id> from <relation b t>',
    ],
    [
      '({{ #t.id }} from {{ #b t }}), f({{ #t.id }}) from {{ #a t }}',
      '(<field b t id> from <relation b t>), f(<field a t id>) from <relation a t>',
    ],
    [
      "{% filter(country) %}x{% end %} {{ country }} '{{ country }}';",
      '<filter country>x<end> <param country> <param country>',
    ],
  ])('%s', (sql, expected) => {
    expect(spelled(valid(sources(sql)).models.get('q').source.sql)).toBe(expected)
  })

  test.each([
    [
      '{{ #t.id }} from {{ #nothing t }}',
      'unknown-model «{{ #nothing t }}» there is no model called "nothing"',
    ],
    ['from {{ #lib.cc }}', 'there is no model called "lib.cc" (the closest name is "lib.c")'],
    ['{{ #t.di }} from {{ #a t }}', 'a has no field called "di"'],
    ['{{ #first.id }} from {{ #a }} first', 'an alias goes inside the braces'],
    ['{{ #a.id }} from {{ #a x }}, {{ #a y }}', '"a" stands for more than one relation here'],
    ['from {{ a }}', 'for the model, write {{ #a }}'],
    ["like '%{{ country }}%'", 'is between SQL quotes'],
    ["'{{ #t.id }}' from {{ #a t }}", 'is between SQL quotes'],
    [
      '{% filter(contry) %} x {% end %}',
      'no param called "contry" (the closest name is "country")',
    ],
    ['{% filter(country) %} x', 'this filter is not closed'],
    ['{% filter(country) %}{% filter(country) %} x {% end %}', 'cannot stand inside another'],
    ['x {% end %}', 'closes no filter'],
    ['{{ #SOURCE.id }}', 'has no meaning here'],
  ])('%s is refused', (sql, expected) => {
    expect(mistakes(sources(sql))).toEqual([expect.stringContaining(expected)])
    expect(read(sources(sql)).models.get('q').source.kind).toBe('broken')
  })

  test('a misspelt param between quotes gets a warning', () => {
    expect(read(sources("'{{ contry }}'")).diagnostics).toMatchObject([
      { severity: 'warning', code: 'template' },
    ])
  })
})
