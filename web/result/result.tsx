import './result.css'
import { Info } from 'lucide-preact'
import type { VNode } from 'preact'
import { useMemo, useState } from 'preact/hooks'
import type { Answer, Column } from '../../client/index.ts'
import { Empty } from '../ui/states.tsx'
import { Chart } from './chart/chart.tsx'
import type { Grains } from './chart/plot.ts'
import type { Display, Kind } from './display.ts'
import { countOf } from './format.ts'
import { type Layout, layoutOf } from './layout.ts'
import { Numbers } from './numbers.tsx'
import { shapeOf } from './shape.ts'
import { Grid } from './sheet/grid.tsx'
import type { Sorting } from './sheet/head.tsx'
import { acrossOf } from './sheet/pivot.ts'
import { Across, Kinds } from './switcher.tsx'

export interface ResultProps extends Sorting {
  /** From `queryExact`. */
  readonly answer: Answer
  /** The columns that are known to be measures. Without it they are guessed. */
  readonly measures?: readonly string[] | undefined
  /** The grains that the query asked for. Without one, a time axis guesses it from the dates. */
  readonly grains?: Grains | undefined
  readonly display: Display
  readonly onDisplay: (display: Display) => void
}

export function Result(props: ResultProps): VNode {
  const { answer, measures, grains, display, onDisplay, order, onSort } = props
  const [isFormatted, setFormatted] = useState(true)
  // By their text, as a parent makes these anew each time it draws.
  const shape = useMemo(
    () => shapeOf(answer, measures, isFormatted),
    [answer, JSON.stringify(measures), isFormatted],
  )
  const layout = useMemo(
    () => layoutOf(shape, display, { order, grains }),
    [shape, JSON.stringify([display, order, grains])],
  )
  const { kind, sheet, plot, across } = layout

  const choose = (chosen: Kind): void => {
    if (chosen !== 'pivot') onDisplay({ ...display, kind: chosen })
    else onDisplay({ kind: chosen, pivot: acrossOf(shape, display.pivot).map(({ name }) => name) })
  }
  return (
    <div class="result">
      <div class="result-tools">
        <Kinds shape={shape} chosen={kind} onChoose={choose} />
        {across && shape.dimensions.length > 1 && (
          <Across
            dimensions={shape.dimensions}
            across={across}
            onChoose={(pivot) => onDisplay({ kind: 'pivot', pivot })}
          />
        )}
        {answer.columns.some(hasFormat) && (
          <label>
            <input
              type="checkbox"
              checked={!isFormatted}
              onChange={() => setFormatted(!isFormatted)}
            />
            Exact values
          </label>
        )}
      </div>
      <div class="result-notices" role="status">
        {noticesOf(answer, layout).map((notice) => (
          <p key={notice}>
            <Info aria-hidden="true" />
            {notice}
          </p>
        ))}
      </div>
      {answer.rows.length === 0 ? (
        <Empty title="No rows">Nothing matches this query.</Empty>
      ) : sheet ? (
        <Grid sheet={sheet} label={across ? 'Pivot' : 'Rows'} order={order} onSort={onSort} />
      ) : plot ? (
        <Chart plot={plot} />
      ) : (
        <Numbers shape={shape} />
      )}
    </div>
  )
}

function hasFormat({ format, columns = [] }: Column): boolean {
  return format !== null || columns.some(hasFormat)
}

function noticesOf({ rows, truncated }: Answer, { misfit, sheet, plot, across }: Layout): string[] {
  const cut = `The limit cut the answer off after ${countOf(rows.length, 'row')}`
  const effect = across ? ', so a blank may have a value' : plot ? ', so the chart is partial' : ''
  return [
    ...(misfit && rows.length > 0 ? [`${misfit} Here is the table.`] : []),
    ...(truncated ? [`${cut}${effect}.`] : []),
    ...((sheet ?? plot)?.notices ?? []),
  ]
}
