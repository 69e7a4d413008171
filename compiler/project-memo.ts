import type { AmlMemo } from './aml/reuse/memo.ts'
import type { PartsMemo } from './version-parts.ts'

/** What a compile leaves for the next. It is never changed, and any memo suits any files. */
export interface ProjectMemo {
  readonly aml: AmlMemo
  readonly parts: PartsMemo | undefined
}

/** Its names, its lineage, and the objects around them. */
const BYTES_PER_FILE: number = 1500

/** Roughly, for a memo of a version: each part is held as text, and about as much again beside it. */
export function bytesOf({ aml, parts }: ProjectMemo): number {
  const partBytes = [...(parts?.values() ?? [])].reduce((sum, { bytes }) => sum + bytes, 0)
  return 2 * partBytes + aml.files.length * BYTES_PER_FILE
}
