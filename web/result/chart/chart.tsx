import './chart.css'
import type { VNode } from 'preact'
import { useEffect, useMemo, useRef } from 'preact/hooks'
import { isDark } from '../../shell/theme.ts'
import { useRemote } from '../../ui/remote.ts'
import { Loaded } from '../../ui/states.tsx'
import { countOf, formatCell } from '../format.ts'
import { labelsOf } from '../shape.ts'
import type { draw } from './draw.ts'
import { heightOf, type Panel, type Plot, type Series, slotName } from './plot.ts'

interface FigureProps {
  readonly plot: Plot
  readonly panel: Panel
  readonly drawOn: typeof draw
}

export function Chart({ plot }: { plot: Plot }): VNode {
  const library = useRemote(() => import('./draw.ts'), [])
  return (
    <Loaded remote={library}>
      {({ draw }) => (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard scrolls what has the focus
        <section class={plot.axis ? 'plot' : 'plot categories'} tabIndex={0} aria-label="Chart">
          {plot.panels.map((panel, index) => (
            <Figure key={index} plot={plot} panel={panel} drawOn={draw} />
          ))}
        </section>
      )}
    </Loaded>
  )
}

function Figure({ plot, panel, drawOn }: FigureProps): VNode {
  const canvas = useRef<HTMLCanvasElement>(null)
  const description = useMemo(() => describe(plot, panel), [plot, panel])
  useEffect(
    () => (canvas.current ? drawOn(canvas.current, plot, panel) : undefined),
    [plot, panel, drawOn, isDark.value],
  )
  return (
    <figure style={{ '--slots': plot.slots.length, '--series': panel.series.length }}>
      <figcaption>
        <b>{titleOf(plot, panel)}</b>
        {(plot.split || panel.series.length > 1) && (
          <ul aria-label="Series">
            {panel.series.map(({ name, colour }) => (
              <li key={colour} style={{ '--colour': `var(--series-${colour + 1})` }}>
                {name}
              </li>
            ))}
          </ul>
        )}
      </figcaption>
      <div>
        <canvas ref={canvas} role="img" aria-label={description} />
      </div>
    </figure>
  )
}

function titleOf({ along, split }: Plot, { measures }: Panel): string {
  return `${labelsOf(measures)} by ${labelsOf(split ? [along, split] : [along])}`
}

/** The chart in words, for a screen reader. */
function describe(plot: Plot, panel: Panel): string {
  return [
    `${plot.kind === 'line' ? 'Line' : 'Bar'} chart of ${titleOf(plot, panel)}.`,
    ...panel.series.map((series) => `${series.name}: ${extentOf(plot, series)}.`),
    'The table has every value.',
  ].join(' ')
}

function extentOf(plot: Plot, { cells, measure }: Series): string {
  const drawn = [...cells.keys()].filter((slot) => heightOf(cells[slot]) !== null)
  if (drawn.length === 0) return 'no values'
  const extreme = (sign: number): string => {
    const slot = drawn.reduce((a, b) => (sign * (Number(cells[b]) - Number(cells[a])) > 0 ? b : a))
    return `${formatCell(cells[slot], measure)} (${slotName(plot, slot)})`
  }
  return `${countOf(drawn.length, 'value')}, lowest ${extreme(-1)}, highest ${extreme(1)}`
}
