import type { VNode } from 'preact'
import type { Cell } from '../../client/index.ts'
import { exactCell, formatCell } from './format.ts'
import type { ShownColumn } from './shape.ts'

/** A formatted value, with the exact one on hover. */
export function Value({ cell, column }: { cell: Cell; column: ShownColumn }): VNode {
  if (cell === null) return <span class="absent">NULL</span>
  if (cell === '' && column.type === 'text') return <span class="absent empty" title="Empty text" />
  const shown = formatCell(cell, column)
  // Text may be cut short by its column.
  const title = column.type === 'text' ? shown : exactCell(cell, column)
  return <span title={title}>{shown}</span>
}
