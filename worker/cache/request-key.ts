import { BoundedCache } from '../../compiler/bounded-cache.ts'
import type { BuiltTable } from '../../compiler/persistence.ts'
import type { Manifest } from '../../compiler/version.ts'
import type { Viewer } from '../../compiler/viewer.ts'

/** V8 hashes a longer string by its length alone, so such keys would all collide. */
export const LONGEST_KEY: number = 16_000

type Tables = readonly (BuiltTable & { readonly name: string })[]

/** What a query is planned against. */
export interface Origin {
  readonly project: string
  readonly version: string
  readonly manifest: Manifest
  readonly viewer: Viewer
  readonly tables?: Tables
}

/** All that planning takes but the clock. No JSON holds a line break, so the parts cannot blur. */
export function requestKey(origin: Origin, format: string, text: string): string {
  const { project, version, viewer, tables } = origin
  return `${JSON.stringify([format, project, version, viewer, numberOf(tables)])}\n${text}`
}

const numbersByList: WeakMap<Tables, number> = new WeakMap()
const numbersByContent: BoundedCache<number> = new BoundedCache(1_000_000)
let lastNumber: number = 0

/** Stands for a branch's tables, which may be hundreds. A number is never given out twice. */
function numberOf(tables: Tables | undefined): number | undefined {
  if (tables === undefined) return undefined
  if (tables.length === 0) return 0
  const known = numbersByList.get(tables)
  if (known !== undefined) return known

  const content = JSON.stringify(tables)
  const number = numbersByContent.get(content) ?? ++lastNumber
  numbersByContent.set(content, number, content.length * 2)
  numbersByList.set(tables, number)
  return number
}
