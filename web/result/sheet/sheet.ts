// What a table and a pivot have in common: headings over lines of one height.
import type { Cell } from '../../../client/index.ts'
import type { ShownColumn } from '../shape.ts'

export interface Sheet {
  /** In rows, as HTML has them: a heading that spans rows is in its first alone. */
  readonly headings: readonly (readonly Heading[])[]
  readonly tracks: readonly Track[]
  readonly lineCount: number
  /** How many of the first tracks name their line, and stay in view. */
  readonly keyCount: number
  readonly notices: readonly string[]
}

export interface Heading {
  readonly column: ShownColumn
  /** Shown in place of the column's label: a value that a pivot lays across. */
  readonly value?: Cell
  /** The first track under it. */
  readonly track: number
  readonly trackSpan: number
  readonly rowSpan: number
  readonly isSortable: boolean
}

/** One column on the screen. */
export interface Track {
  readonly column: ShownColumn
  /** Undefined where there is no row, which is not NULL. */
  readonly cellAt: (line: number) => Cell | undefined
  /** The line belongs to the same row as the one above, beside that row's nest. */
  readonly continuesAt?: (line: number) => boolean
  readonly startsGroup: boolean
}
