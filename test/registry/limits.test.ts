import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import * as limits from '../../registry/limits.ts'

test('the manual states every limit as a refusal words it', () => {
  const manual = readFileSync('docs/git.md', 'utf8')
    .toLowerCase()
    .replace(/(\d),(\d)/g, '$1$2')
  const all = Object.values(limits).filter((value) => typeof value === 'object')
  expect(all.length).toBeGreaterThan(10)
  for (const limit of all) {
    expect(limits.excess(limit, limit.most)).toBeUndefined()
    const [, name, most] = /limit on (.*) \((.*)\)/.exec(limits.excess(limit, limit.most + 1))
    expect(manual).toContain(`| ${name} | ${most} |`.toLowerCase())
  }
})
