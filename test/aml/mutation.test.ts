import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { ProjectDefinition } from '../../compiler/aml/definitions.ts'
import { renderDiagnostic } from '../../compiler/source/render.ts'
import { read, table, valid } from './reading.ts'

const LIBRARY = { 'modules/lib/buyer.aml': table('buyer', "dimension land { type: 'text' }") }
const SOURCE = `use lib { buyer: person }
Type Band { low: Number high (default: 9): Number }
const band = Band { low: 1 }
List[String] lands = ['NO', 'SE']
Func sales(land: String, scale = 1) => Metric {
  const title = if (scale > 1) { 'Scaled' } else { land }
  Metric { label: '#{title}' type: 'number' definition: @aql sum(sale.net) * #{scale * band.high} ;; }
}
Model sale {
  type: 'table' table_name: 'shop.sale'
  description: '''
    Sales in #{lands(0)}
  '''
  @tag('Key') dimension id { type: 'number' primary_key: true }
  dimension net { type: 'number' definition: @sql ({{ #SOURCE.gross }} - {{ id }}) || 'x' -- net ;; }
}
Model refund = sale.extend({ dimension net { hidden: true } })
Model summary {
  type: 'query' models: [sale]
  param land { type: 'text' allowed_values: lands }
  query: @sql select {{ #s.* }} from {{ #sale s }} where {% filter(land) %} {{ #s.id }} {% end %} ;;
}
Dataset shop {
  data_source_name: 'w'
  models: [sale, refund, person, summary]
  relationships: [
    relationship(sale.id > person.id, true),
    RelationshipConfig { active: true rel: Relationship { type: 'one_to_one' from: r(sale.id) to: ref('refund', 'id') } },
  ]
  dimension home { model: person type: 'text' definition: @sql {{ land }} ;; }
  metric north: sales(lands(1), scale: 2)
}
`
const TOKENS = SOURCE.match(/\w+|\s+|;;|#\{|\{\{|\}\}|'''|./g)
const ODDITIES = ['\u00a0', '’', '\\', '/*', '"', '😀', 'null', 'H', '__proto__', '1e999', '\n']
const WORDS = TOKENS.filter((token) => /^\w/.test(token))

const edit = fc.record({
  at: fc.nat(TOKENS.length - 1),
  removed: fc.oneof(fc.nat(1), fc.nat(1), fc.nat(30)),
  added: fc.oneof(
    fc.constant(''),
    fc.constantFrom(...TOKENS),
    fc.constantFrom(...WORDS),
    fc.constantFrom(...ODDITIES),
  ),
})

function expectPromisesKept({ models, datasets, diagnostics }: ProjectDefinition) {
  const fields = [
    ...[...models.values()].flatMap((m) => m.fields),
    ...datasets.flatMap((d) => [...d.metrics, ...d.dimensions]),
  ]
  const isDamaged =
    fields.some(({ body }) => body.kind === 'broken') ||
    [...models.values()].some((model) => model.source.kind === 'broken' || model.incomplete) ||
    datasets.some(({ incomplete }) => incomplete)
  if (isDamaged) expect(diagnostics.some(({ severity }) => severity === 'error')).toBe(true)
  for (const dataset of datasets) {
    const dimensions = [
      ...dataset.models.flatMap(({ name }) =>
        models.get(name).fields.map((field) => `${name}.${field.name}`),
      ),
      ...dataset.dimensions.map(({ model, name }) => `${model}.${name}`),
    ]
    for (const { model, field } of dataset.relationships.flatMap(({ from, to }) => [from, to])) {
      expect(dimensions).toContain(`${model}.${field}`)
    }
  }
}

function check(text: string) {
  const project = read({ ...LIBRARY, 'a.aml': text })
  const lines = text.split('\n')
  for (const diagnostic of project.diagnostics) {
    expect(diagnostic.file).toBe('a.aml')
    expect(diagnostic.column - 1).toBeLessThanOrEqual(lines[diagnostic.line - 1].length)
    expect(renderDiagnostic(diagnostic, text)).not.toContain('undefined')
  }
  expectPromisesKept(project)
}

test('the text that is mutated is valid', () => {
  expect(valid({ ...LIBRARY, 'a.aml': SOURCE }).datasets[0].relationships).toHaveLength(2)
})

test('any edit gives a result, or a diagnostic with a place', () => {
  const edited = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const tokens = [...TOKENS]
    for (const { at, removed, added } of edits) tokens.splice(at, removed, added)
    check(tokens.join(''))
  })
  fc.assert(edited, { seed: 20, numRuns: 2000 })
})

test('so does every prefix, as while it is being typed', () => {
  for (let end = 0; end < SOURCE.length; end++) check(SOURCE.slice(0, end))
})
