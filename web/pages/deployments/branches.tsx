import type { VNode } from 'preact'
import type { Environment } from '../../../client/index.ts'
import { addressOf, place } from '../../shell/place.ts'
import { shortId } from '../../ui/wording.ts'

interface BranchesProps {
  readonly environments: readonly Environment[]
  readonly chosen: string
}

export function Branches({ environments, chosen }: BranchesProps): VNode {
  const sorted = environments.toSorted((a, b) => Number(b.production) - Number(a.production))
  return (
    <nav class="card page-card branches" aria-label="Branches">
      <header>
        <h2>Branches</h2>
      </header>
      <ul>
        {sorted.map(({ ref, production, version, commit }) => (
          <li key={ref}>
            <a
              href={addressOf({ ...place.value, parameters: production ? {} : { ref } })}
              aria-current={ref === chosen ? 'true' : undefined}
            >
              <span>
                <strong>{ref}</strong> {production && <span class="tag good">production</span>}
              </span>
              <small>
                version <code title={version}>{shortId(version)}</code> · commit{' '}
                <code title={commit}>{shortId(commit)}</code>
              </small>
            </a>
          </li>
        ))}
      </ul>
    </nav>
  )
}
