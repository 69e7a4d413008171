// Widths are fixed from all the lines, so that columns keep still while the lines in view change.
import type { Cell } from '../../../client/index.ts'
import { formatCell } from '../format.ts'
import type { Sheet, Track } from './sheet.ts'

/** Text past this is cut short, and opens in full. */
export const LONG_TEXT: number = 48

const FONT: string = '13px system-ui, -apple-system, "Segoe UI", sans-serif'
const PADDING: number = 26
const SORT_MARK: number = 20
const MIN_WIDTH: number = 64
const MAX_TEXT_WIDTH: number = 360
const MAX_HEADING_WIDTH: number = 260

export function widthsOf({ tracks, headings, lineCount, keyCount }: Sheet): number[] {
  const context = document.createElement('canvas').getContext('2d')
  const measure = (text: string, weight: number): number => {
    if (context === null) return text.length * 9 + PADDING
    context.font = `${weight} ${FONT}`
    // Tabular figures are all as wide as a zero.
    return Math.ceil(context.measureText(text.slice(0, 400).replace(/\d/g, '0')).width) + PADDING
  }

  const widths = tracks.map((track, index) => {
    const texts = widestCells(track, lineCount).map((cell) => formatCell(cell, track.column))
    const width = Math.max(MIN_WIDTH, ...texts.map((t) => measure(t, index < keyCount ? 500 : 400)))
    if (track.column.type === 'number') return width
    return Math.min(Math.ceil(width * (track.column.type === 'json' ? 1.3 : 1.06)), MAX_TEXT_WIDTH)
  })
  for (const { column, value, track, trackSpan, isSortable } of headings.toReversed().flat()) {
    const text = value === undefined ? column.label : formatCell(value, column)
    const needed = Math.min(measure(text, 600), MAX_HEADING_WIDTH) + (isSortable ? SORT_MARK : 0)
    const under = widths.slice(track, track + trackSpan)
    const extra = Math.ceil((needed - under.reduce((sum, width) => sum + width, 0)) / trackSpan)
    if (extra > 0) widths.splice(track, trackSpan, ...under.map((width) => width + extra))
  }
  return widths
}

/** The few cells that may be the widest, as to format every one would take seconds. */
function widestCells({ column, cellAt }: Track, lineCount: number): Cell[] {
  if (column.type === 'json') {
    return Array.from({ length: Math.min(lineCount, 100) }, (_, line) => cellAt(line) ?? null)
  }
  const isNumber = column.type === 'number'
  const firstOfLength = new Map<number, Cell>()
  let [least, most]: Cell[] = ['0', '0']
  for (let line = 0; line < lineCount; line++) {
    const cell = cellAt(line)
    if (cell === undefined || cell === null) continue
    const length = Math.min(String(cell).length, 400)
    if (!firstOfLength.has(length)) firstOfLength.set(length, cell)
    if (isNumber && Number(cell) < Number(least)) least = cell
    if (isNumber && Number(cell) > Number(most)) most = cell
  }
  const early = Array.from({ length: Math.min(lineCount, 12) }, (_, line) => cellAt(line) ?? null)
  return [...firstOfLength.values(), ...(isNumber ? [least ?? null, most ?? null] : early)]
}
