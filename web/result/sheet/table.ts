// Rows as lines. A row is as tall as its tallest nest, and its nests stand side by side.
import type { Row } from '../../../client/index.ts'
import { countOf } from '../format.ts'
import { nestedRows, type Shape, type ShownColumn } from '../shape.ts'
import type { Heading, Sheet, Track } from './sheet.ts'

/** The answer's own columns, or those of one nest. */
interface Block {
  readonly columns: readonly ShownColumn[]
  readonly nests: ReadonlyMap<string, Block>
  readonly rowAtLine: (Row | undefined)[]
}

/** Firefox lays out nothing taller than 17.8 million pixels. */
const MAX_LINES: number = 500_000

export function tableSheet({ columns, rows }: Shape): Sheet {
  const top = blockOf(columns)
  const lineCount = place(top, rows, 0)
  const headings: Heading[][] = Array.from({ length: depthOf(top) }, () => [])
  const tracks: Track[] = []

  const addTracks = (
    block: Block,
    level: number,
    parentContinuesAt: Track['continuesAt'],
  ): void => {
    const { columns, nests, rowAtLine } = block
    const continuesAt = (line: number): boolean =>
      rowAtLine[line] === undefined
        ? (parentContinuesAt?.(line) ?? false)
        : rowAtLine[line] === rowAtLine[line - 1]
    let startsGroup = level > 0
    for (const column of columns) {
      const [nest, track] = [nests.get(column.name), tracks.length]
      if (nest) addTracks(nest, level + 1, continuesAt)
      else {
        const cellAt: Track['cellAt'] = (line) => rowAtLine[line]?.[column.name]
        tracks.push({ column, startsGroup, cellAt, continuesAt })
      }
      startsGroup = nest !== undefined
      headings[level]?.push({
        column,
        track,
        trackSpan: tracks.length - track,
        rowSpan: nest ? 1 : headings.length - level,
        isSortable: level === 0 && !nest && column.type !== 'json',
      })
    }
  }
  addTracks(top, 0, undefined)

  const cut = `Showing the first ${countOf(MAX_LINES, 'line')} of ${countOf(lineCount, 'line')}.`
  return {
    headings,
    tracks,
    lineCount: Math.min(lineCount, MAX_LINES),
    keyCount: 0,
    notices: lineCount > MAX_LINES ? [cut] : [],
  }
}

function blockOf(columns: readonly ShownColumn[]): Block {
  const nests = new Map<string, Block>()
  for (const { name, columns: inner = [] } of columns) {
    if (inner.length > 0) nests.set(name, blockOf(inner))
  }
  return { columns, nests, rowAtLine: [] }
}

function depthOf({ nests }: Block): number {
  return 1 + Math.max(0, ...[...nests.values()].map(depthOf))
}

/** Gives the line after the last of these rows. */
function place(block: Block, rows: readonly Row[], firstLine: number): number {
  let line = firstLine
  for (const row of rows) {
    let end = line + 1
    for (const [name, nest] of block.nests) {
      end = Math.max(end, place(nest, nestedRows(row[name]), line))
    }
    while (line < end) block.rowAtLine[line++] = row
  }
  return line
}
