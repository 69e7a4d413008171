/** Whatever a request carries must come back as the same text, or match exactly the rows that hold it. */
import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { createDatabase } from '../support/database.ts'
import { startWorker } from '../support/worker.ts'

const MARKS = [
  ...`'"\\;%_$\n{}`,
  "''",
  '\\\\',
  "\\'",
  '--',
  '/*',
  '*/',
  '$$',
  '$1',
  '{{ x }}',
  '${',
  'é',
]
const drawn = fc.sample(fc.array(fc.constantFrom(...MARKS), { minLength: 2, maxLength: 6 }), {
  seed: 8,
  numRuns: 8,
})
const TEXTS = [
  ...new Set([
    "'",
    '\\',
    '%',
    "x' or '1' = '1",
    "\\'; drop table note; --",
    '") /* ',
    ...drawn.map((marks) => marks.join('')),
  ]),
]

const database = await createDatabase('create table note (id int primary key, body text)')
for (const [id, text] of TEXTS.entries()) {
  await database.rows('insert into note values ($1, $2)', [id, text])
}
const worker = await startWorker(database.env)
afterAll(async () => {
  await worker.stop()
  await database.close()
})

const project = await worker.project('notes')
await project.deploy({
  'notes.aml': `
Model note {
  type: 'table'
  table_name: 'note'
  dimension id { type: 'number' }
  dimension body { type: 'text' }
  dimension day { type: 'date' definition: @sql date '2024-01-01' ;; }
  param wanted { type: 'text' }
}
Model picked {
  type: 'query'
  param listed { type: 'text' }
  param tested { type: 'text' }
  dimension id { type: 'number' }
  query: @sql select id from note where body in ({{ listed }}) and {% filter(tested) %} body {% end %} ;;
}
Dataset open { data_source_name: 'w' models: [note, picked] relationships: [] }
Dataset ruled {
  data_source_name: 'w'
  models: [note]
  relationships: []
  permission own { field: r(note.body) operator: 'matches_user_attribute' value: 'body' }
}`,
})

const inAql = (text: string) => `'${text.replace(/[\\']/g, '\\$&')}'`
const idsWhere = (passes: (body: string) => boolean) =>
  TEXTS.flatMap((body, id) => (passes(body) ? [id] : []))

async function rows(body: object, token?: string) {
  const { json, text } = await project.query({ dataset: 'open', ...body }, { token })
  expect(json.rows, text).toBeDefined()
  return json.rows
}

async function ids(body: object, token?: string) {
  const found = await rows({ dimensions: ['note.id'], ...body }, token)
  return found.flatMap(Object.values)
}

test.each(TEXTS)('%j is a value in filters, params and attributes', async (text) => {
  const filtered = (op: string, value: unknown) => ({
    filters: [{ field: 'note.body', op, value }],
  })
  const own = idsWhere((body) => body === text)
  const token = await worker.jwt({ attributes: { body: text } })
  const cases: [object, number[], string?][] = [
    [filtered('=', text), own],
    [filtered('between', [text, text]), own],
    [filtered('not_in', [text, 'other']), idsWhere((body) => body !== text)],
    [filtered('contains', text), idsWhere((body) => body.includes(text))],
    [filtered('starts_with', text), idsWhere((body) => body.startsWith(text))],
    [filtered('ends_with', text), idsWhere((body) => body.endsWith(text))],
    [{ filters: [`note.body == ${inAql(text)}`] }, own],
    [{ filters: ['note.body in note.wanted'], params: { 'note.wanted': [text] } }, own],
    [{ dimensions: ['picked.id'], params: { 'picked.listed': text, 'picked.tested': text } }, own],
    [{ dataset: 'ruled' }, own, token],
    [{ filters: ['note.body == H.current_user.body'] }, own, token],
  ]
  const answers = await Promise.all(cases.map(([body, , token]) => ids(body, token)))
  expect(answers).toEqual(cases.map(([, expected]) => expected))
})

test.each(TEXTS)("%j is a column's name, and text in a function", async (text) => {
  const expressions = {
    [text]: `concat(${inAql(text)}, note.id)`,
    replaced: `replace(concat(note.id), '0', ${inAql(text)})`,
    formatted: `date_format(note.day, ${inAql(`%Y${text.replaceAll('%', '%%')}`)})`,
  }
  const answer = await rows({
    dimensions: Object.entries(expressions).map(([name, expr]) => ({ name, expr })),
    measures: [{ name: 'joined', expr: `string_agg(note.body, sep: ${inAql(text)})` }],
    filters: ['note.id == 0', { field: text, op: 'is_not_null' }],
    order: [{ field: text }],
    pivot: [text],
  })
  expect(answer).toEqual([
    { [text]: `${text}0`, replaced: text, formatted: `2024${text}`, joined: TEXTS[0] },
  ])
  const [separated] = await rows({
    measures: [
      { name: 'years', expr: `string_agg(date_format(note.day, '%y'), sep: ${inAql(text)})` },
    ],
    filters: ['note.id < 2'],
  })
  expect(separated.years).toBe(`24${text}24`)
})

test.each(TEXTS.slice(3, 7))(
  '%j is refused where a name, a number or a date belongs',
  async (text) => {
    const bodies = [
      { dataset: text },
      { dimensions: [text] },
      { dimensions: [`note.${text}`] },
      { dimensions: [{ field: 'note.day', grain: text }] },
      { dimensions: [{ name: 'x', expr: `date_trunc(note.day, ${inAql(text)})` }] },
      { dimensions: [{ name: 'x', expr: `cast(note.id, ${inAql(text)})` }] },
      { measures: [{ name: 'x', expr: `string_agg(note.body, order: ${inAql(text)})` }] },
      { filters: [{ field: 'note.id', op: '=', value: `1${text}` }] },
      { filters: [{ field: 'note.day', op: '>', value: `2024-01-01${text}` }] },
      { filters: [{ field: 'note.day', op: 'matches', value: `last 7 days${text}` }] },
      { order: [{ field: text }] },
      { order: [{ field: 'note.id', direction: `asc${text}` }] },
      { params: { [text]: 1 } },
      { timezone: `UTC${text}` },
      { limit: `1${text}` },
      { model: text },
    ]
    const answers = await Promise.all(
      bodies.map((body) => project.query({ dataset: 'open', dimensions: ['note.id'], ...body })),
    )
    for (const { status, json } of answers) {
      expect(status, json.detail).toBe(400)
      expect(json.code).not.toMatch(/^warehouse/)
    }
    const byRef = await project.query({ dataset: 'open', dimensions: ['note.id'] }, { ref: text })
    expect(byRef.status).toBe(404)
  },
)
