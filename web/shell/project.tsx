import { X } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useMemo } from 'preact/hooks'
import { type Catalog, type Client, createClient, LedgeError } from '../../client/index.ts'
import { type Remote, useRemote } from '../ui/remote.ts'
import { Failed } from '../ui/states.tsx'
import { sentence } from '../ui/wording.ts'
import { Header } from './header.tsx'
import { PageFrame } from './page-frame.tsx'
import { addressOf, place } from './place.ts'
import { connection, lastProject, refusal, wantsSignIn } from './session.ts'
import { SignIn } from './sign-in.tsx'

interface ProjectProps {
  readonly project: string
  readonly projects: readonly string[]
}

export function Project({ project, projects }: ProjectProps): VNode {
  const signedIn = connection.value
  const isAnonymous = signedIn.token === undefined
  const { page, parameters } = place.value
  const branch = parameters.ref || undefined
  const client = useMemo(
    () => createClient({ ...signedIn, project, ref: branch }),
    [signedIn, project, branch],
  )
  const environments = useRemote(
    async (signal) => (isAnonymous ? [] : client.environments({ signal })),
    [signedIn, project],
  )
  // A push may have made a branch, or moved one, since the list was fetched.
  useEffect(() => {
    if (!environments.isLoading) environments.reload()
    addEventListener('focus', environments.reload)
    return () => removeEventListener('focus', environments.reload)
  }, [page, branch])
  // Asked again for each page, since a push or a rollback may have come between.
  const catalog = useRemote((signal) => client.catalog({ signal }), [client, page])
  useNewerCatalog(client, catalog)
  const isOpen = catalog.value !== undefined
  useEffect(() => {
    if (isOpen) lastProject.value = project
  }, [isOpen, project])

  function shown(): VNode {
    const { error } = catalog
    if (wantsSignIn.value) return <SignIn />
    if (isAnonymous && error instanceof LedgeError && error.status === 401) {
      const reason = branch ? 'A preview needs a token.' : `“${project}” is not a public project.`
      return <SignIn reason={reason} />
    }
    if (isAnonymous && page !== 'explore') return <SignIn reason="This page needs a token." />
    if (error !== undefined) {
      return (
        <Failed error={error} retry={catalog.reload}>
          <WayOut error={error} />
        </Failed>
      )
    }
    return (
      <>
        <SignedOutNotice />
        <PageFrame
          key={`${project}/${page}/${signedIn.token}`}
          page={page}
          project={project}
          branch={branch}
          client={client}
          catalog={catalog}
          environments={environments}
        />
      </>
    )
  }
  return (
    <>
      <Header projects={projects} environments={environments.value ?? []} />
      <main>{shown()}</main>
    </>
  )
}

/** Models are saved and pushed from another window, so a return to this one looks for a new version. */
function useNewerCatalog(client: Client, catalog: Remote<Catalog>): void {
  const shown = catalog.value?.version
  useEffect(() => {
    if (shown === undefined) return
    const controller = new AbortController()
    const { signal } = controller
    async function look(): Promise<void> {
      // Nobody asked for this, so its failure does not take the page away.
      const latest = await client.catalog({ signal }).catch(() => undefined)
      if (latest !== undefined && latest.version !== shown) catalog.reload()
    }
    addEventListener('focus', look, { signal })
    return () => controller.abort()
  }, [client, shown])
}

function WayOut({ error }: { error: unknown }): VNode | null {
  if (!(error instanceof LedgeError) || ![403, 404].includes(error.status)) return null
  const { parameters, ...here } = place.value
  if (error.code === 'unknown-project' || !parameters.ref)
    return <a href="#/">Go to your projects</a>
  return <a href={addressOf({ ...here, parameters: {} })}>Go to production</a>
}

/** What everyone sees may differ from what the token saw, so the change is never silent. */
function SignedOutNotice(): VNode | null {
  if (refusal.value === undefined) return null
  function dismiss(): void {
    refusal.value = undefined
  }
  return (
    <div class="notice signed-out" role="status">
      <p>{sentence(refusal.value)} You are signed out, and see what is public.</p>
      <button type="button" class="quiet" aria-label="Dismiss" onClick={dismiss}>
        <X />
      </button>
    </div>
  )
}
