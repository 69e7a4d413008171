import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type EncodedSourceMap, originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import type { Bundle } from './bundle.ts'

export function sourceMapName({ scriptName }: Pick<Bundle, 'scriptName'>): string {
  return `${scriptName}.map`
}

/** The map of the minified script, with its sources named from the checkout's root. */
export function readSourceMap(bundle: Bundle): EncodedSourceMap {
  const { sourceRoot: _, ...map }: EncodedSourceMap = JSON.parse(
    readFileSync(join(bundle.folder, sourceMapName(bundle)), 'utf8'),
  )
  return { ...map, sources: map.sources.map((path) => path?.replace(/^(\.\.\/)+/, '') ?? null) }
}

/** Gives a function that rewrites a stack trace's line to name the source. Others stay as they are. */
export function frameTranslator(bundle: Bundle): (line: string) => string {
  let map: TraceMap | undefined
  return (text) => {
    const [, start, path, line, column] = /^(\s+at .*?)([^\s(]+):(\d+):(\d+)\)?$/.exec(text) ?? []
    if (!path?.endsWith(bundle.scriptName)) return text
    try {
      map ??= new TraceMap(readSourceMap(bundle))
    } catch {
      // A later build has replaced this one.
      return text
    }
    const place = originalPositionFor(map, { line: Number(line), column: Number(column) - 1 })
    if (place.source === null) return text
    const end = text.endsWith(')') ? ')' : ''
    return `${start}${place.source}:${place.line}:${place.column + 1}${end}`
  }
}
