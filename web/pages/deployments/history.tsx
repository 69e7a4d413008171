import { GitCompareArrows, Undo2 } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Deployment } from '../../../client/index.ts'
import { setParameters } from '../../shell/place.ts'
import { Age } from '../../ui/age.tsx'
import { Paged } from '../../ui/paged.tsx'
import type { Remote } from '../../ui/remote.ts'
import { Empty, Loaded } from '../../ui/states.tsx'
import { shortId } from '../../ui/wording.ts'

interface HistoryProps {
  readonly chosen: string
  readonly history: Remote<readonly Deployment[]>
  /** Absent for a tag, which cannot be rolled back. */
  readonly onRollback?: (target: Deployment) => void
}

export function History({ chosen, history, onRollback }: HistoryProps): VNode {
  function compare({ version }: Deployment): void {
    setParameters({ from: version, to: chosen })
    document.getElementById('comparison')?.focus()
  }
  const row = (entry: Deployment, index: number): VNode => (
    <li key={`${entry.deployed_at} ${entry.commit}`}>
      <Entry entry={entry} isServed={index === 0} />
      {entry.stored && entry.version !== history.value?.[0]?.version && (
        <span class="page-actions">
          <button type="button" class="quiet" onClick={() => compare(entry)}>
            <GitCompareArrows /> Compare
          </button>
          {onRollback && (
            <button type="button" onClick={() => onRollback(entry)}>
              <Undo2 /> Roll back
            </button>
          )}
        </span>
      )}
    </li>
  )
  return (
    <section class="card page-card deployment-history" aria-label="History">
      <header>
        <h2>History of {chosen}</h2>
      </header>
      <Loaded remote={history}>
        {(entries) =>
          entries.length === 0 ? (
            <Empty title="No history">A version never changes. Choose a branch.</Empty>
          ) : (
            <Paged items={entries} step={20}>
              {(shown) => <ol>{shown.map(row)}</ol>}
            </Paged>
          )
        }
      </Loaded>
    </section>
  )
}

export function Entry({ entry, isServed }: { entry: Deployment; isServed?: boolean }): VNode {
  const { version, commit, author, cause, stored, deployed_at, message } = entry
  return (
    <div class="deployment">
      <span>
        <strong title={message}>
          <bdi>{subjectOf(entry)}</bdi>
        </strong>{' '}
        {isServed && <span class="tag good">served now</span>}{' '}
        {cause !== 'push' && <span class="tag">{cause}</span>}{' '}
        {!stored && <span class="tag">no longer stored</span>}
      </span>
      <small>
        version <code title={version}>{shortId(version)}</code> · commit{' '}
        <code title={commit}>{shortId(commit)}</code> · <bdi>{author}</bdi> ·{' '}
        <Age of={deployed_at} />
      </small>
    </div>
  )
}

export function subjectOf({ message }: Deployment): string {
  return message.split('\n', 1)[0] || '(no message)'
}
