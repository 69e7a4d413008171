import './states.css'
import { CircleAlert, LoaderCircle } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { LedgeError } from '../../client/index.ts'
import type { Remote } from './remote.ts'

export function Loading({ label = 'Loading…' }: { label?: string }): VNode {
  return (
    <div class="state" role="status">
      <LoaderCircle class="spinning" aria-hidden="true" />
      <p>{label}</p>
    </div>
  )
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="state">
      <h2>{title}</h2>
      {children && <p>{children}</p>}
    </div>
  )
}

export function Failed({ error, retry }: { error: unknown; retry?: () => void }): VNode {
  const requestId = error instanceof LedgeError ? error.requestId : undefined
  const isPassing = !(error instanceof LedgeError) || error.status < 400 || error.status >= 429
  return (
    <div class="state failed" role="alert">
      <CircleAlert aria-hidden="true" />
      <p>{error instanceof Error ? error.message : String(error)}</p>
      {requestId && <small>Request {requestId}</small>}
      {retry && isPassing && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  )
}

interface LoadedProps<T> {
  readonly remote: Remote<T>
  readonly children: (value: T) => ComponentChildren
}

export function Loaded<T>({ remote, children }: LoadedProps<T>): ComponentChildren {
  if (remote.error !== undefined) return <Failed error={remote.error} retry={remote.reload} />
  return remote.value === undefined ? <Loading /> : children(remote.value)
}
