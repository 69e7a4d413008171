import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { productionBundle } from '../../cli/worker/bundle.ts'
import { frameTranslator } from '../../cli/worker/source-map.ts'

const bundle = await productionBundle()
const script = readFileSync(join(bundle.folder, bundle.scriptName), 'utf8')

// The bundler escapes strings but not regular expressions: write \u2018 in those.
test('the script is ASCII, since one other character doubles the heap that V8 keeps it in', () => {
  const strays = Array.from(script.matchAll(/\P{ASCII}+/gu), ({ index }) =>
    script.slice(index - 30, index + 30),
  )
  expect(strays).toEqual([])
})

test('a frame in the minified script is printed with its place in the sources', () => {
  const code = 'new Error("The registry took too long")'
  const before = script.slice(0, script.indexOf(code)).split('\n')
  const place = `index.js:${before.length}:${before.at(-1).length + 1}`
  const source = 'worker/edge/pointer-cache.ts'
  const lines = readFileSync(source, 'utf8').split('\n')
  const line = lines.findIndex((text) => text.includes('The registry took too long'))
  const written = `${source}:${line + 1}:${lines[line].indexOf('new Error') + 1}`

  const translate = frameTranslator(bundle)
  expect(translate(`    at async x (${place})`)).toBe(`    at async x (${written})`)
  expect(translate(`    at file:///dist/${place}`)).toBe(`    at ${written}`)
  for (const other of ['    at y (node:events:1:2)', `Error: see ${place}`]) {
    expect(translate(other)).toBe(other)
  }
})
