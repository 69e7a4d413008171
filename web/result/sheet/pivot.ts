// A pivot only moves values. It has no totals, as a sum of averages or of distinct counts is wrong.
import type { Ordering, Row } from '../../../client/index.ts'
import type { Misfit } from '../fit.ts'
import { countOf } from '../format.ts'
import { distinctCount, isTime, keyOf, labelsOf, type Shape, type ShownColumn } from '../shape.ts'
import type { Heading, Sheet, Track } from './sheet.ts'

/** The rows that share their values of the dimensions across. */
interface Group {
  readonly first: Row
  readonly rowAtLine: Map<number, Row>
}

const MAX_TRACKS: number = 200

const collator: Intl.Collator = new Intl.Collator('en', { numeric: true })

/** The chosen dimensions that the answer has, or else the one with the fewest values. */
export function acrossOf(
  { dimensions, rows }: Shape,
  chosen: readonly string[] = [],
): ShownColumn[] {
  const across = [...new Set(chosen)].flatMap((name) => dimensions.filter((d) => d.name === name))
  if (across.length > 0) return across
  const counts = dimensions.map((column) => distinctCount(rows, column))
  const fewest = counts.lastIndexOf(Math.min(...counts))
  return dimensions.slice(fewest, fewest + 1)
}

export function pivotSheet(
  { rows, dimensions, measures }: Shape,
  across: readonly ShownColumn[],
  order: readonly Ordering[] = [],
): Sheet | Misfit {
  const down = dimensions.filter((column) => !across.includes(column))
  const lineOfKey = new Map<string, number>()
  const lines: Row[] = []
  const groupOfKey = new Map<string, Group>()
  for (const row of rows) {
    const [lineKey, groupKey] = [keyOf(row, down), keyOf(row, across)]
    const line = lineOfKey.get(lineKey) ?? lines.push(row) - 1
    const group = groupOfKey.get(groupKey) ?? { first: row, rowAtLine: new Map() }
    if (group.rowAtLine.has(line)) {
      return {
        misfit: `Several rows have the same ${labelsOf(dimensions)}, and a pivot does not add values up.`,
      }
    }
    group.rowAtLine.set(line, row)
    lineOfKey.set(lineKey, line)
    groupOfKey.set(groupKey, group)
  }

  const groups = [...groupOfKey.values()]
    .sort((a, b) => compareRows(a.first, b.first, across, order))
    .slice(0, Math.max(1, Math.floor(MAX_TRACKS / measures.length)))
  const keyTracks = down.map(
    (column): Track => ({
      column,
      startsGroup: false,
      cellAt: (line) => lines[line]?.[column.name],
    }),
  )
  const valueTracks = groups.flatMap(({ rowAtLine }) =>
    measures.map(
      (column, index): Track => ({
        column,
        startsGroup: index === 0,
        cellAt: (line) => rowAtLine.get(line)?.[column.name],
      }),
    ),
  )
  const cut = `Showing the first ${groups.length} of ${countOf(groupOfKey.size, 'value')} of ${labelsOf(across)}. Filter them, or lay another dimension across.`
  return {
    headings: headingsOf(down, across, measures, groups),
    tracks: [...keyTracks, ...valueTracks],
    lineCount: lines.length,
    keyCount: down.length,
    notices: groups.length < groupOfKey.size ? [cut] : [],
  }
}

function headingsOf(
  down: readonly ShownColumn[],
  across: readonly ShownColumn[],
  measures: readonly ShownColumn[],
  groups: readonly Group[],
): Heading[][] {
  const single = { trackSpan: 1, rowSpan: 1, isSortable: false }
  const trackOf = (group: number): number => down.length + group * measures.length
  const keys = down.map(
    (column, track): Heading => ({
      ...single,
      column,
      track,
      rowSpan: across.length + 1,
      isSortable: true,
    }),
  )
  const [first = [], ...rest] = across.map((column, level) => {
    const paths = groups.map(({ first }) => keyOf(first, across.slice(0, level + 1)))
    return groups.flatMap(({ first }, index): Heading[] => {
      if (paths[index] === paths[index - 1]) return []
      const trackSpan = paths.filter((path) => path === paths[index]).length * measures.length
      const value = first[column.name] ?? null
      return [{ ...single, column, value, track: trackOf(index), trackSpan }]
    })
  })
  const names = groups.flatMap((_, group) =>
    measures.map((column, index) => ({ ...single, column, track: trackOf(group) + index })),
  )
  return [[...keys, ...first], ...rest, names]
}

/** Ascending unless the query's order says otherwise, with NULL last. */
function compareRows(
  a: Row,
  b: Row,
  columns: readonly ShownColumn[],
  order: readonly Ordering[],
): number {
  for (const column of columns) {
    const [left, right] = [keyOf(a, [column]), keyOf(b, [column])]
    if (left === right) continue
    const [x, y] = [a[column.name], b[column.name]]
    if (x === null || y === null) return x === null ? 1 : -1
    const read = isTime(column) ? Date.parse : column.type === 'number' ? Number : () => 0
    const rank =
      read(String(x)) - read(String(y)) ||
      collator.compare(String(x), String(y)) ||
      (left < right ? -1 : 1)
    const direction = order.find(({ field }) => field === column.name)?.direction
    return direction === 'desc' ? -rank : rank
  }
  return 0
}
