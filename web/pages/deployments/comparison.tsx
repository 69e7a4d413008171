import { ArrowLeftRight } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Catalog, Client, Deployment, Environment } from '../../../client/index.ts'
import { place, setParameters } from '../../shell/place.ts'
import { type Remote, useRemote } from '../../ui/remote.ts'
import { Empty, Loaded, Loading } from '../../ui/states.tsx'
import { messageOf } from '../../ui/wording.ts'
import { Changes } from './changes.tsx'
import { RefPicker } from './ref-picker.tsx'

interface ComparisonProps {
  readonly client: Client
  readonly catalog: Catalog | undefined
  readonly environments: readonly Environment[]
  readonly production: string
  readonly chosen: string
  readonly history: Remote<readonly Deployment[]>
}

/** By default a preview is held against production, and production against what it served before. */
export function Comparison(props: ComparisonProps): VNode {
  const { environments, production, chosen, history } = props
  const { parameters } = place.value
  const entries = history.value ?? []
  const previous = entries.find((it) => it.stored && it.version !== entries[0]?.version)
  const to = parameters.to || chosen
  const isOwnPast = to === production && chosen === production
  const from = parameters.from || (isOwnPast && previous?.version) || production
  const choices = { environments, history: entries }
  const isUndecided = history.isLoading && !parameters.from && isOwnPast
  return (
    <section id="comparison" class="card page-card" aria-label="Changes" tabIndex={-1}>
      <header>
        <h2>Changes</h2>
        <span class="ref-pickers">
          <span aria-hidden="true">from</span>
          <RefPicker
            label="From"
            value={from}
            {...choices}
            onChange={(ref) => setParameters({ from: ref, to })}
          />
          <span aria-hidden="true">to</span>
          <RefPicker
            label="To"
            value={to}
            {...choices}
            onChange={(ref) => setParameters({ from, to: ref })}
          />
          <button
            type="button"
            class="quiet"
            aria-label="Swap the two"
            title="Swap the two"
            onClick={() => setParameters({ from: to, to: from })}
          >
            <ArrowLeftRight />
          </button>
        </span>
      </header>
      {isUndecided ? <Loading /> : <Outcome {...props} from={from} to={to} />}
    </section>
  )
}

function Outcome(props: ComparisonProps & { readonly from: string; readonly to: string }): VNode {
  const { client, catalog, environments, from, to } = props
  const served = [from, to].map((name) => environments.find(({ ref }) => ref === name)?.version)
  // The list comes at once, and stays of use if the warehouse is slow or down.
  const listed = useRemote(
    (signal) => client.diff({ from, to, signal }),
    [client, from, to, ...served],
  )
  const hasMeasures = listed.value?.changes.some(({ role }) => role === 'measure')
  const totalled = useRemote(
    async (signal) => (hasMeasures ? client.diff({ from, to, values: true, signal }) : undefined),
    [listed.value],
  )
  return (
    <Loaded remote={listed}>
      {(diff) => (
        <>
          {totalled.error !== undefined && (
            <div class="notice bad" role="alert">
              <p>The totals are missing. {messageOf(totalled.error)}</p>
              <button type="button" onClick={totalled.reload}>
                Try again
              </button>
            </div>
          )}
          {diff.changes.length === 0 ? (
            <Empty title="No changes">
              {diff.from === diff.to
                ? 'Both are the same version. Push a change, to this branch or a new one, to compare it.'
                : 'The two versions have the same datasets and fields.'}
            </Empty>
          ) : (
            <Changes diff={totalled.value ?? diff} catalog={catalog} isBusy={totalled.isLoading} />
          )}
        </>
      )}
    </Loaded>
  )
}
