import { expect, test } from 'vitest'
import * as z from 'zod'
import { readSettings, settingsSchema } from '../../compiler/settings.ts'
import published from '../../docs/ledge.schema.json' with { type: 'json' }

const read = (text: string) => readSettings({ path: 'ledge.json', text })

test('every key has a default', () => {
  expect(readSettings(undefined)).toEqual({
    ok: true,
    value: {
      root: '',
      public: false,
      timezone: 'UTC',
      week_start: 'monday',
      fiscal_year_start: 1,
      cache_seconds: 60,
    },
  })
})

test('folders and zones get one spelling', () => {
  const settings = { $schema: 'x', root: './a\\b/', timezone: 'asia/calcutta', schedule: '@daily' }
  expect(read(JSON.stringify(settings))).toMatchObject({
    value: { root: 'a/b/', timezone: 'Asia/Kolkata' },
  })
})

test.each([
  ['"pubic": true', 3, 'the closest name is "public"'],
  ['"public": "yes"', 13, '"public" must be true or false, not "yes"'],
  ['"week_start": "Sundy"', 17, 'the closest name is "sunday"'],
  ['"timezone": "+05:30"', 15, 'IANA name'],
  ['"fiscal_year_start": 13', 24, 'at most 12'],
  ['"cache_seconds": -1', 20, 'at least 0'],
  ['"root": "../x"', 11, 'inside the repository'],
  ['"root": "/x"', 11, 'inside the repository'],
  ['"schedule": "61 * * * *"', 15, 'cron expression'],
  ['"schedule": "* * * * * *"', 15, 'five fields'],
  ['"public": true, "public": false', 19, 'given twice'],
  ['// note', 3, 'JSON has no comments'],
  ['“public”: true', 3, 'straight double quotes'],
])('%s is refused in its place', (line, column, words) => {
  const outcome = read(`{\n  ${line}\n}\n`)
  expect(outcome).toMatchObject({ diagnostics: [{ file: 'ledge.json', line: 2, column }] })
  const [{ message, hint }] = outcome.ok ? [] : outcome.diagnostics
  expect(`${message} ${hint}`).toContain(words)
})

test('the published JSON Schema is the one in use', () => {
  expect(published).toEqual(z.toJSONSchema(settingsSchema, { io: 'input' }))
})
