import { CircleAlert, CircleCheck, Clock, LoaderCircle } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Build } from '../../../client/index.ts'
import { Age } from '../../ui/age.tsx'
import { Paged } from '../../ui/paged.tsx'

const LOOKS: Readonly<Record<Build['status'], { tone: string; Icon: typeof Clock }>> = {
  failed: { tone: 'bad', Icon: CircleAlert },
  running: { tone: 'warn', Icon: LoaderCircle },
  pending: { tone: '', Icon: Clock },
  ready: { tone: 'good', Icon: CircleCheck },
}

export function BuildTable({ builds }: { builds: readonly Build[] }): VNode {
  const counts = Object.keys(LOOKS).flatMap((status) => {
    const { length } = builds.filter((build) => build.status === status)
    return length > 0 ? `${length} ${status}` : []
  })
  const sorted = builds.toSorted((a, b) => Number(b.error !== null) - Number(a.error !== null))
  return (
    <section class="card page-card" aria-label="Persisted tables">
      <header>
        <h2>Persisted tables</h2>
        <span class="page-muted" role="status">
          {counts.join(', ')}
        </span>
      </header>
      <Paged items={sorted} step={100}>
        {(shown) => (
          <table class="page-table">
            <thead>
              <tr>
                <th>Model</th>
                <th>Status</th>
                <th class="figure">Rows</th>
                <th>Built</th>
                <th>Table</th>
              </tr>
            </thead>
            {shown.map((build) => (
              <BuildRows key={build.name} build={build} />
            ))}
          </table>
        )}
      </Paged>
    </section>
  )
}

function BuildRows({ build }: { build: Build }): VNode {
  const { name, status, rows, built_at, table, error, warning } = build
  const { tone, Icon } = LOOKS[status]
  return (
    <tbody>
      <tr>
        <th scope="row">{name}</th>
        <td>
          <span class={`tag ${tone}`}>
            <Icon class={status === 'running' ? 'spinning' : undefined} /> {status}
          </span>
        </td>
        <td class="figure" data-label="Rows">
          {rows?.toLocaleString('en-US')}
        </td>
        <td data-label="Built">{built_at && <Age of={built_at} />}</td>
        <td data-label="Table">
          {table ? <code>{table}</code> : <span class="page-muted">None, so it runs inline</span>}
        </td>
      </tr>
      {(error || warning) && (
        <tr class="remarks">
          <td colSpan={5}>
            {error && <p class="notice bad">The last run failed: {error}</p>}
            {warning && <p class="notice">Warning: {warning}</p>}
          </td>
        </tr>
      )}
    </tbody>
  )
}
