import { ArrowDown, ArrowUp } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Ordering } from '../../../client/index.ts'
import { Value } from '../value.tsx'
import type { Heading, Sheet } from './sheet.ts'

export interface Sorting {
  readonly order?: readonly Ordering[] | undefined
  readonly onSort?: ((column: string) => void) | undefined
}

interface HeadProps extends Sorting {
  readonly sheet: Sheet
  /** Of the tracks that stay in view. */
  readonly lefts: readonly number[]
}

export function Head({ sheet, ...rest }: HeadProps): VNode {
  return (
    <thead>
      {sheet.headings.map((headings, level) => (
        <tr key={level} aria-rowindex={level + 1}>
          {headings.map((heading) => (
            <HeadingCell key={heading.track} heading={heading} sheet={sheet} {...rest} />
          ))}
        </tr>
      ))}
    </thead>
  )
}

function HeadingCell(props: HeadProps & { heading: Heading }): VNode {
  const { heading, sheet, lefts, order, onSort } = props
  const { column, value, track, trackSpan, rowSpan, isSortable } = heading
  const ordering = isSortable ? order?.find(({ field }) => field === column.name) : undefined
  const isDescending = ordering?.direction === 'desc'
  const Arrow = isDescending ? ArrowDown : ArrowUp
  const isGroup = value !== undefined || column.type === 'table'
  const isOverNumbers = trackSpan === 1 && sheet.tracks[track]?.column.type === 'number'
  const classes = [
    isGroup && 'group',
    isOverNumbers && 'figure',
    track > 0 && sheet.tracks[track]?.startsGroup && 'starts',
    track < lefts.length && 'pinned',
  ]
  const label = <span title={column.label}>{column.label}</span>
  return (
    <th
      scope={trackSpan > 1 ? 'colgroup' : 'col'}
      colSpan={trackSpan}
      rowSpan={rowSpan}
      class={classes.filter(Boolean).join(' ')}
      style={track < lefts.length ? { left: `${lefts[track]}px` } : undefined}
      aria-sort={ordering && (isDescending ? 'descending' : 'ascending')}
    >
      {value !== undefined ? (
        <Value cell={value} column={column} />
      ) : isSortable && onSort ? (
        <button type="button" onClick={() => onSort(column.name)}>
          {label}
          <Arrow aria-hidden="true" />
        </button>
      ) : (
        label
      )}
    </th>
  )
}
