import './states.css'
import { CircleAlert, LoaderCircle, LockKeyhole } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { LedgeError } from '../../client/index.ts'
import { askToSignIn } from '../shell/session.ts'
import type { Remote } from './remote.ts'
import { messageOf } from './wording.ts'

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

interface FailedProps {
  readonly error: unknown
  readonly retry?: () => void
  /** Other ways on. */
  readonly children?: ComponentChildren
}

export function Failed({ error, retry, children }: FailedProps): VNode {
  if (isForbidden(error)) {
    return (
      <div class="state" role="alert">
        <LockKeyhole aria-hidden="true" />
        <h2>Your token does not allow this</h2>
        <p>{messageOf(error)}</p>
        <button type="button" onClick={askToSignIn}>
          Use another token
        </button>
        {children}
      </div>
    )
  }
  const requestId = error instanceof LedgeError ? error.requestId : undefined
  const isPassing = !(error instanceof LedgeError) || error.status < 400 || error.status >= 429
  return (
    <div class="state failed" role="alert">
      <CircleAlert aria-hidden="true" />
      <p>{messageOf(error)}</p>
      {requestId && <small>Request {requestId}</small>}
      {retry && isPassing && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
      {children}
    </div>
  )
}

/** The failure of an action, which leaves the page as it is. */
export function Refused({ error }: { error: unknown }): VNode {
  return (
    <div class="notice bad" role="alert">
      <p>{messageOf(error)}</p>
      {isForbidden(error) && (
        <button type="button" onClick={askToSignIn}>
          Use another token
        </button>
      )}
    </div>
  )
}

function isForbidden(error: unknown): boolean {
  return error instanceof LedgeError && error.status === 403
}

interface LoadedProps<T> {
  readonly remote: Remote<T>
  readonly children: (value: T) => ComponentChildren
}

export function Loaded<T>({ remote, children }: LoadedProps<T>): ComponentChildren {
  if (remote.error !== undefined) return <Failed error={remote.error} retry={remote.reload} />
  return remote.value === undefined ? <Loading /> : children(remote.value)
}
