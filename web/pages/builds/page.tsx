import '../pages.css'
import { DatabaseZap, Hammer, RefreshCw } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import type { Build, BuildOptions } from '../../../client/index.ts'
import type { PageProps } from '../../shell/page.ts'
import { Confirm } from '../../ui/confirm.tsx'
import { type Remote, useRemote } from '../../ui/remote.ts'
import { Empty, Loaded, Refused } from '../../ui/states.tsx'
import { BuildTable } from './table.tsx'

const BUSY_POLL_MS: number = 1000
/** A schedule or a retry may start a build at any time. */
const IDLE_POLL_MS: number = 15_000

export function Page(props: PageProps): VNode {
  return <Builds key={props.branch} {...props} />
}

function Builds({ client, branch, environments }: PageProps): VNode {
  const builds = useRemote((signal) => client.builds({ signal }), [client])
  const environment = environments.value?.find((it) => (branch ? it.ref === branch : it.production))
  // A tag or a version has no tables, and stays pending for ever.
  const isPinned = branch !== undefined && environments.value !== undefined && !environment
  usePolling(builds, isPinned)
  const [error, setError] = useState<unknown>()
  const [isConfirming, setConfirming] = useState(false)
  const [asked, setAsked] = useState('')

  async function request(what: string, options: BuildOptions): Promise<void> {
    setError(undefined)
    setAsked('')
    await client.build(options)
    setAsked(`${what} was asked for at ${new Date().toLocaleTimeString()}.`)
    builds.reload()
  }
  const content = (list: readonly Build[]): VNode => (
    <div class="page">
      <header class="page-head">
        <h1>Builds</h1>
        <span class="page-actions">
          <button
            type="button"
            title="Build what is missing, and try again what failed"
            disabled={isPinned}
            onClick={() => request('A build of what is missing', {}).catch(setError)}
          >
            <Hammer /> Build missing
          </button>
          <button
            type="button"
            title="Run everything, as its schedule would"
            disabled={isPinned}
            onClick={() => request('A refresh', { refresh: true }).catch(setError)}
          >
            <RefreshCw /> Refresh
          </button>
          <button type="button" disabled={isPinned} onClick={() => setConfirming(true)}>
            <DatabaseZap /> Full rebuild
          </button>
        </span>
      </header>
      {error !== undefined && <Refused error={error} />}
      <BuildTable builds={list} />
      <p class="page-muted" role="status">
        {asked}{' '}
        {environment?.production === false &&
          'A preview leaves alone the tables that it shares with production.'}
      </p>
      {isConfirming && (
        <Confirm
          title="Rebuild every table?"
          action="Rebuild"
          perform={() => request('A full rebuild', { full: true })}
          onClose={() => setConfirming(false)}
        >
          <p>
            Incremental tables are built again from nothing, so they lose any rows that their
            sources no longer have.
          </p>
        </Confirm>
      )}
    </div>
  )
  return (
    <Loaded remote={builds}>
      {(list) =>
        list.length > 0 ? (
          content(list)
        ) : (
          <Empty title="Nothing to build">
            A persisted model or a pre-aggregate is built into a table, and is then listed here.
          </Empty>
        )
      }
    </Loaded>
  )
}

function usePolling(builds: Remote<readonly Build[]>, isPinned: boolean): void {
  const { value, isLoading, reload } = builds
  useEffect(() => {
    if (isLoading || isPinned || value === undefined) return
    const isBusy = value.some(({ status }) => status === 'pending' || status === 'running')
    const timer = setInterval(
      () => document.hidden || reload(),
      isBusy ? BUSY_POLL_MS : IDLE_POLL_MS,
    )
    return () => clearInterval(timer)
  }, [value, isLoading, isPinned])
}
