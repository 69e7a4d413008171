import type { Ordering } from '../../client/index.ts'
import { type Grains, type Plot, plotOf } from './chart/plot.ts'
import type { Display, Kind } from './display.ts'
import { fittingKind, lackOf, type Misfit } from './fit.ts'
import type { Shape } from './shape.ts'
import { acrossOf, pivotSheet } from './sheet/pivot.ts'
import type { Sheet } from './sheet/sheet.ts'
import { tableSheet } from './sheet/table.ts'

/** An answer, arranged for one kind of display. */
export interface Layout {
  /** As chosen, though the table stands in where there is a `misfit`. */
  readonly kind: Kind
  readonly misfit?: string
  readonly sheet?: Sheet
  readonly plot?: Plot
  readonly across?: readonly string[]
}

interface Hints {
  readonly order?: readonly Ordering[] | undefined
  readonly grains?: Grains | undefined
}

export function layoutOf(shape: Shape, display: Display, hints: Hints = {}): Layout {
  const kind = display.kind ?? fittingKind(shape, display)
  const layout = arrange(kind, shape, display, hints)
  if ('kind' in layout) return layout
  const sheet = tableSheet(shape)
  return display.kind ? { kind, sheet, misfit: layout.misfit } : { kind: 'table', sheet }
}

function arrange(kind: Kind, shape: Shape, display: Display, hints: Hints): Layout | Misfit {
  const misfit = lackOf(kind, shape)
  if (misfit !== undefined) return { misfit }
  if (kind === 'number' || shape.rows.length === 0) return { kind }
  if (kind === 'table') return { kind, sheet: tableSheet(shape) }
  if (kind === 'pivot') {
    const across = acrossOf(shape, display.pivot)
    const sheet = pivotSheet(shape, across, hints.order)
    return 'misfit' in sheet ? sheet : { kind, sheet, across: across.map(({ name }) => name) }
  }
  const plot = plotOf(kind, shape, hints.grains)
  return 'misfit' in plot ? plot : { kind, plot }
}
