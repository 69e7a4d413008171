import assert from 'node:assert/strict'
import { generatedPositionFor, LEAST_UPPER_BOUND, TraceMap } from '@jridgewell/trace-mapping'
import type { Bundle } from '../../cli/worker/bundle.ts'
import { readSourceMap } from '../../cli/worker/source-map.ts'

/** A place in the minified script. Both numbers count from 0. */
export interface Place {
  readonly lineNumber: number
  readonly columnNumber: number
}

/** Gives a function that finds the place of a piece of code, which Ledge's sources must hold once. */
export function placeFinder(bundle: Bundle): (code: string) => Place {
  const encoded = readSourceMap(bundle)
  const map = new TraceMap(encoded)
  const own = encoded.sources
    .map((path, index) => ({ source: path ?? '', text: encoded.sourcesContent?.[index] ?? '' }))
    .filter(({ source }) => !source.includes('node_modules/'))
  return (code) => {
    const found = own.flatMap(({ source, text }) => {
      const [before = '', ...after] = text.split(code)
      return after.map(() => ({ source, lines: before.split('\n') }))
    })
    const [first] = found
    assert(first && found.length === 1, `the sources hold "${code}" ${found.length} times`)
    const { line, column } = generatedPositionFor(map, {
      source: first.source,
      line: first.lines.length,
      column: first.lines.at(-1)?.length ?? 0,
      bias: LEAST_UPPER_BOUND,
    })
    assert(line !== null && column !== null, `the script has no place for "${code}"`)
    return { lineNumber: line - 1, columnNumber: column }
  }
}
