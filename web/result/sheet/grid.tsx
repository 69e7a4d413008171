// Draws the lines and tracks of a sheet that are in view, in a real table of the full size.
import './grid.css'
import type { VNode } from 'preact'
import { useCallback, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks'
import { formatCell } from '../format.ts'
import { Value } from '../value.tsx'
import { Head, type Sorting } from './head.tsx'
import { type Opened, OpenedCell } from './opened.tsx'
import type { Sheet } from './sheet.ts'
import { LONG_TEXT, widthsOf } from './widths.ts'
import { type Span, useSpanInView } from './window.ts'

interface GridProps extends Sorting {
  readonly sheet: Sheet
  readonly label: string
}

interface LineProps {
  readonly sheet: Sheet
  readonly line: number
  readonly tracks: Span
  readonly lefts: readonly number[]
  /** The top line repeats the values of the rows that began above it. */
  readonly isTop: boolean
  readonly onOpen: (opened: Opened) => void
}

const LINE_HEIGHT: number = 30
const SPARE_LINES: number = 10
const SPARE_TRACKS: number = 4
/** Keys that took more of the width would leave no room for the values. */
const MAX_PINNED_SHARE: number = 0.5

const lineHeight = (): number => LINE_HEIGHT

export function Grid({ sheet, label, order, onSort }: GridProps): VNode {
  const scroller = useRef<HTMLElement>(null)
  const [opened, setOpened] = useState<Opened>()
  const [room, setRoom] = useState(0)
  const widths = useMemo(() => widthsOf(sheet), [sheet])
  const widthOf = useCallback((track: number) => widths[track] ?? 0, [widths])
  const lefts = useMemo(() => pinnedLefts(widths, sheet.keyCount, room), [widths, sheet, room])

  useLayoutEffect(() => scroller.current?.scrollTo({ top: 0 }), [sheet])
  const linesInView = useSpanInView(scroller, 'down', sheet.lineCount, lineHeight)
  const tracksInView = useSpanInView(scroller, 'across', widths.length, widthOf)
  useLayoutEffect(() => setRoom(scroller.current?.clientWidth ?? 0), [tracksInView.end])
  const lines = widen(linesInView, SPARE_LINES, 0, sheet.lineCount)
  const tracks = widen(tracksInView, SPARE_TRACKS, lefts.length, widths.length)

  const head = useMemo(
    () => <Head sheet={sheet} lefts={lefts} order={order} onSort={onSort} />,
    [sheet, lefts, order, onSort],
  )
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard scrolls what has the focus
    <section ref={scroller} class="sheet" tabIndex={0} aria-label={label}>
      <table
        aria-label={label}
        aria-rowcount={sheet.headings.length + sheet.lineCount}
        style={{
          width: `max(100%, ${sum(widths)}px)`,
          '--line-height': `${LINE_HEIGHT}px`,
          '--pinned-width': `${sum(widths.slice(0, lefts.length))}px`,
        }}
      >
        <colgroup>
          {widths.map((width, track) => (
            <col key={track} style={{ width: `${width}px` }} />
          ))}
          <col />
        </colgroup>
        {head}
        <tbody style={{ '--above': lines.first, '--below': sheet.lineCount - lines.end }}>
          {indexesOf(lines).map((line) => (
            <KeptLine
              key={line}
              sheet={sheet}
              line={line}
              tracks={tracks}
              lefts={lefts}
              isTop={line === linesInView.first}
              onOpen={setOpened}
            />
          ))}
        </tbody>
      </table>
      {opened && <OpenedCell {...opened} onClose={() => setOpened(undefined)} />}
    </section>
  )
}

/** Scrolling draws only the lines that come into view. */
function KeptLine(props: LineProps): VNode {
  const { sheet, line, tracks, lefts, isTop } = props
  return useMemo(() => <Line {...props} />, [sheet, line, tracks.first, tracks.end, lefts, isTop])
}

function Line(props: LineProps): VNode {
  const { sheet, line, tracks, lefts } = props
  const [before, after] = [tracks.first - lefts.length, sheet.tracks.length - tracks.end]
  return (
    <tr aria-rowindex={sheet.headings.length + line + 1}>
      {lefts.map((_, track) => bodyCell(props, track))}
      {before > 0 && <td colSpan={before} />}
      {indexesOf(tracks).map((track) => bodyCell(props, track))}
      {after > 0 && <td colSpan={after} />}
    </tr>
  )
}

function bodyCell({ sheet, line, lefts, isTop, onOpen }: LineProps, index: number): VNode | null {
  const track = sheet.tracks[index]
  if (track === undefined) return null
  const { column, cellAt, continuesAt, startsGroup } = track
  const isContinued = continuesAt?.(line) ?? false
  const cell = isContinued && !isTop ? undefined : cellAt(line)
  const classes = [
    column.type === 'number' && 'figure',
    index > 0 && startsGroup && 'starts',
    isContinued && 'continued',
    index < lefts.length && 'pinned',
  ]
  const isLong = column.type === 'text' && String(cell).length > LONG_TEXT
  const Tag = index < sheet.keyCount ? 'th' : 'td'
  return (
    <Tag
      key={index}
      scope={Tag === 'th' ? 'row' : undefined}
      class={classes.filter(Boolean).join(' ')}
      style={index < lefts.length ? { left: `${lefts[index]}px` } : undefined}
    >
      {cell === undefined ? null : cell !== null && (isLong || column.type === 'json') ? (
        <button
          type="button"
          class={column.type}
          title="Show in full"
          onClick={() => onOpen({ column, cell })}
        >
          {formatCell(cell, column).slice(0, LONG_TEXT * 4)}
        </button>
      ) : (
        <Value cell={cell} column={column} />
      )}
    </Tag>
  )
}

function pinnedLefts(widths: readonly number[], keyCount: number, room: number): number[] {
  return indexesOf({ first: 0, end: keyCount })
    .filter((track) => sum(widths.slice(0, track + 1)) <= room * MAX_PINNED_SHARE)
    .map((track) => sum(widths.slice(0, track)))
}

function widen({ first, end }: Span, spare: number, least: number, most: number): Span {
  return {
    first: Math.max(least, first - spare),
    end: Math.min(most, Math.max(least, end + spare)),
  }
}

function indexesOf({ first, end }: Span): number[] {
  return Array.from({ length: end - first }, (_, index) => first + index)
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0)
}
