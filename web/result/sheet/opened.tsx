import { X } from 'lucide-preact'
import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import type { Cell } from '../../../client/index.ts'
import type { ShownColumn } from '../shape.ts'

export interface Opened {
  readonly column: ShownColumn
  readonly cell: Cell
}

/** JSON or long text, in full. */
export function OpenedCell({ column, cell, onClose }: Opened & { onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null)
  useLayoutEffect(() => dialog.current?.showModal(), [])
  return (
    <dialog ref={dialog} class="opened-cell card" aria-label={column.label} onClose={onClose}>
      <div>
        <h2>{column.label}</h2>
        <button
          type="button"
          class="quiet"
          aria-label="Close"
          onClick={() => dialog.current?.close()}
        >
          <X aria-hidden="true" />
        </button>
      </div>
      <pre>{column.type === 'json' ? JSON.stringify(cell, null, 2) : String(cell)}</pre>
    </dialog>
  )
}
