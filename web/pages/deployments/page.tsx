import '../pages.css'
import './deployments.css'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { type Deployment, type Environment, LedgeError } from '../../../client/index.ts'
import type { PageProps } from '../../shell/page.ts'
import { useRemote } from '../../ui/remote.ts'
import { Empty, Loaded } from '../../ui/states.tsx'
import { shortId } from '../../ui/wording.ts'
import { Branches } from './branches.tsx'
import { Comparison } from './comparison.tsx'
import { History } from './history.tsx'
import { Rollback } from './rollback.tsx'

export function Page(props: PageProps): VNode {
  return (
    <Loaded remote={props.environments}>
      {(environments) => {
        const production = environments.find((it) => it.production)
        if (!production) return <Empty title="Nothing is deployed">Push a branch of models.</Empty>
        return <Deployments key={props.branch} {...props} production={production} />
      }}
    </Loaded>
  )
}

function Deployments(props: PageProps & { readonly production: Environment }): VNode {
  const { client, catalog, production } = props
  const environments = props.environments.value ?? []
  const chosen = props.branch ?? production.ref
  const environment = environments.find(({ ref }) => ref === chosen)
  const history = useRemote(
    (signal) => client.versions({ signal }).catch(noneIfVersion),
    [client, environment?.version, environment?.commit],
  )
  const [target, setTarget] = useState<Deployment>()
  const [restored, setRestored] = useState<Deployment>()

  async function rollBack({ version }: Deployment): Promise<void> {
    setRestored(await client.rollback({ version, ref: chosen }))
    props.environments.reload()
    catalog.reload()
  }
  return (
    <div class="page deployments">
      <h1>Deployments</h1>
      <Branches environments={environments} chosen={chosen} />
      <div class="page-stack">
        {restored && (
          <p class="notice good" role="status">
            Rolled {chosen} back to version {shortId(restored.version)}.
          </p>
        )}
        <Comparison
          client={client}
          catalog={catalog.value}
          environments={environments}
          production={production.ref}
          chosen={chosen}
          history={history}
        />
        <History chosen={chosen} history={history} onRollback={environment && setTarget} />
      </div>
      {target && environment && (
        <Rollback
          client={client}
          environment={environment}
          target={target}
          perform={() => rollBack(target)}
          onClose={() => setTarget(undefined)}
        />
      )}
    </div>
  )
}

/** The shell has found the ref, so one that has no history is a version's id. */
function noneIfVersion(error: unknown): Deployment[] {
  if (error instanceof LedgeError && error.code === 'unknown-ref') return []
  throw error
}
