import type { ComponentChildren, VNode } from 'preact'
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { Refused } from './states.tsx'

interface ConfirmProps {
  readonly title: string
  /** The button's words. */
  readonly action: string
  /** The dialog closes if this succeeds, and shows its failure otherwise. */
  readonly perform: () => Promise<void>
  readonly onClose: () => void
  readonly children: ComponentChildren
}

export function Confirm({ title, action, perform, onClose, children }: ConfirmProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  const [isBusy, setBusy] = useState(false)
  const [error, setError] = useState<unknown>()
  useLayoutEffect(() => dialog.current?.showModal(), [])

  const close = (): void => dialog.current?.close()
  function confirm(): void {
    setBusy(true)
    setError(undefined)
    perform()
      .then(close, setError)
      .finally(() => setBusy(false))
  }
  return (
    <dialog
      ref={dialog}
      class="card confirm"
      aria-labelledby={titleId}
      onCancel={(event) => isBusy && event.preventDefault()}
      onClose={onClose}
    >
      <h2 id={titleId}>{title}</h2>
      {children}
      {error !== undefined && <Refused error={error} />}
      <div class="confirm-buttons">
        <button type="button" disabled={isBusy} onClick={close}>
          Cancel
        </button>
        <button type="button" class="primary" disabled={isBusy} onClick={confirm}>
          {action}
        </button>
      </div>
    </dialog>
  )
}
