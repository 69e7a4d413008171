// A project whose files depend on one another in every way, and random edits to it.
import fc from 'fast-check'

export const model = (name: string, more = '', source = "data_source_name: 'w'") => `Model ${name} {
  type: 'table' table_name: '${name}' ${source}
  dimension id { type: 'number' primary_key: true }
  dimension n { type: 'number' }
  ${more}
}\n`
export const aql = (name: string, text: string) =>
  `measure ${name} { type: 'number' definition: @aql ${text} ;; }`
const dataset = (name: string, models: string, more = '', source = 'w') =>
  `Dataset ${name} { data_source_name: '${source}' models: [${models}] ${more} }\n`
const kept = (name: string, from: string, view: string) => `Model ${name} {
  type: 'query' data_source_name: 'w' query: @sql select {{ #x.id }} from {{ #${from} x }} ;;
  dimension id { type: 'number' }
  persistence: FullPersistence { schema: 'built' view_name: '${view}' }
}\n`
const JOIN = 'relationships: [relationship(a.n > b.id, true)]'
const ROLLUP = `pre_aggregates: { by_n: PreAggregate { dimension n { for: r(e.n) }
  persistence: FullPersistence { schema: 'built' } } }`

/** Each file's texts. The project starts from the first, and null is no file. */
export const TEXTS: Record<string, (string | null)[]> = {
  'a.aml': [
    model('a', aql('total', `sum(a.n) * \${rate}`)),
    model('a', aql('total', 'sum(b.n)')),
    model('a', aql('total', 'sum(a.n) + own')),
    model('a', aql('total', 'sum(c.n)')),
    model('a', 'label: titel'),
    model('a', "dimension x { type: 'number' definition: @sql nothing(1) ;; }"),
  ],
  'b.aml': [model('b'), model('b', 'label: title'), model('b', '', ''), model('b') + model('c')],
  'c.aml': [model('c'), model('c', aql('far', 'sum(d.n)')), model('c', 'colour: 1'), model('cc')],
  'd.aml': [model('d'), model('d', 'label: words.used'), model('d', 'label: words.asleep')],
  'e.aml': [model('e'), model('e', 'label: lib.title'), `use lib { titl }\n${model('e')}`],
  'constants.aml': [
    "const rate = 2 const title = 'One'",
    "const rate = 3 const title = 'Two'",
    "const rate = twice(4) const title = 'One'",
    'const rate = title const title = rate',
  ],
  'words.aml': ["const words = { used: 'Used' asleep: late }", 'const words = { used: title }'],
  'functions.aml': [
    'Func twice(x) { x * 2 }',
    'Func twice(x) { x * 3 }',
    'Func twice(x) { twice(x) }',
  ],
  'heir.aml': [
    "Model heir = c.extend({ label: 'Heir' })",
    'Model heir = a.extend({ dimension n { hidden: true } })',
    'const heir = c',
  ],
  'one.aml': [
    dataset('one', 'a, b', JOIN),
    dataset('one', 'a, b', `${JOIN} metric own { type: 'number' definition: @aql sum(b.n) ;; }`),
    dataset('one', 'a, b', "dimension z { model: b type: 'number' definition: @sql {{ n }} ;; }"),
    dataset('one', 'a, lonee'),
  ],
  'two.aml': [dataset('two', 'c, heir'), dataset('two', 'c, d'), dataset('two', 'c', '', 'other')],
  'three.aml': [dataset('three', 'd, kept'), dataset('three', 'd, a'), dataset('three', 'd, c')],
  'four.aml': [
    dataset('four', 'e'),
    dataset('four', 'e', ROLLUP),
    "Dataset four = two.extend({ label: '4' })",
  ],
  'kept.aml': [kept('kept', 'd', 'v'), kept('kept', 'd', 'w'), kept('kept', 'e', 'v')],
  'modules/lib/lib.aml': [
    "const title = 'Lib'",
    'const title = late',
    "const rate = 9 const title = 'L'",
  ],
  'schedules.aml': [
    null,
    "const schedules = [Schedule { models: [kept] cron: '0 3 * * *' }]",
    "const schedules = [Schedule { models: [kept, b] cron: '0 4 * * *' }]",
  ],
  'new.aml': [
    null,
    "const late = 'Late'",
    'const rate = 5',
    kept('also', 'b', 'v'),
    dataset('five', 'a'),
    model('lone', aql('far', 'sum(e.n)')),
    model('lone', aql('far', 'own')),
    model('lone', '', ''),
    "Dashboard board { title: 'Board' }",
  ],
  'ledge.json': [null, '{ "timezone": "Europe/Oslo" }', '{ "cache_seconds": 5 }'],
}
const SLOTS = Object.keys(TEXTS)
export const START = Object.fromEntries(SLOTS.map((path) => [path, { path, text: TEXTS[path][0] }]))

export const edit = fc.record({
  slot: fc.constantFrom(...SLOTS),
  kind: fc.constantFrom('write', 'write', 'write', 'write', 'shift', 'rename', 'delete', 'cut'),
  pick: fc.nat(999),
  isRepaired: fc.integer({ min: 0, max: 4 }).map(Boolean),
})

export function edited({ path, text }, { slot, kind, pick }) {
  if (kind === 'write') return { path, text: TEXTS[slot][(pick + 1) % TEXTS[slot].length] }
  if (kind === 'rename') return { path: ['', 'z/', 'A/', 'modules/lib/'][pick % 4] + slot, text }
  if (kind === 'delete' || text === null) return { path, text: null }
  if (kind === 'shift') return { path, text: `\n${text}` }
  return { path, text: text.slice(0, pick % (text.length + 1)) }
}

export function repository(state) {
  const texts = new Map(
    Object.values(state).flatMap(({ path, text }) => (text === null ? [] : [[path, text]])),
  )
  return { paths: [...texts.keys()], read: async (path) => Buffer.from(texts.get(path)) }
}
