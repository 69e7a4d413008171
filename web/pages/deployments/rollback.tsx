import type { VNode } from 'preact'
import type { Client, Deployment, Diff, Environment } from '../../../client/index.ts'
import { Confirm } from '../../ui/confirm.tsx'
import { useRemote } from '../../ui/remote.ts'
import { counted, messageOf } from '../../ui/wording.ts'
import { Entry } from './history.tsx'

const MOST_NAMED: number = 5

interface RollbackProps {
  readonly client: Client
  readonly environment: Environment
  readonly target: Deployment
  readonly perform: () => Promise<void>
  readonly onClose: () => void
}

export function Rollback({ client, environment, target, perform, onClose }: RollbackProps): VNode {
  const { ref, production } = environment
  const diff = useRemote(
    (signal) => client.diff({ from: ref, to: target.version, signal }),
    [client, ref, target.version],
  )
  return (
    <Confirm title={`Roll back ${ref}?`} action="Roll back" perform={perform} onClose={onClose}>
      <p>Within 2 seconds, {production ? 'production' : 'this preview'} will serve:</p>
      <div class="card rollback-target">
        <Entry entry={target} />
      </div>
      <div aria-live="polite">
        {diff.value && <Effect diff={diff.value} />}
        {diff.isLoading && <p>Looking for what that changes…</p>}
        {diff.error !== undefined && <p>What that changes is unknown. {messageOf(diff.error)}</p>}
      </div>
      <p class="page-muted">
        The git branch does not move, so the next push deploys as usual. Revert the commit first.
      </p>
    </Confirm>
  )
}

function Effect({ diff: { changes } }: { diff: Diff }): VNode {
  const broken = changes
    .filter(({ breaking }) => breaking)
    .map(({ dataset, field }) => (field === null ? dataset : `${field} in ${dataset}`))
  const total = `That makes ${counted(changes.length, 'change')}`
  if (broken.length === 0) return <p>{total}, and breaks no query.</p>
  return (
    <p class="notice bad">
      {total}, and may break queries that use {broken.slice(0, MOST_NAMED).join(', ')}
      {broken.length > MOST_NAMED && ` and ${broken.length - MOST_NAMED} more`}.
    </p>
  )
}
