import './shell.css'
import type { ComponentType, VNode } from 'preact'
import { useEffect, useMemo } from 'preact/hooks'
import { createClient, LedgeError, listProjects } from '../../client/index.ts'
import { useRemote } from '../ui/remote.ts'
import { Empty, Failed, Loaded, Loading } from '../ui/states.tsx'
import { Header } from './header.tsx'
import type { PageProps } from './page.ts'
import { go, type PageName, place } from './place.ts'
import { connection } from './session.ts'
import { SignIn } from './sign-in.tsx'

/** Each page is loaded when it is first opened. */
const PAGE_MODULES: Readonly<Record<PageName, () => Promise<{ Page: ComponentType<PageProps> }>>> =
  {
    explore: () => import('../explore/page.tsx'),
    deployments: () => import('../pages/deployments.tsx'),
    builds: () => import('../pages/builds.tsx'),
    lineage: () => import('../pages/lineage.tsx'),
  }

export function App(): VNode {
  const signedIn = connection.value
  const { project } = place.value
  const projects = useRemote(
    async (signal) => (signedIn.token === undefined ? [] : listProjects(signedIn, { signal })),
    [signedIn],
  )
  const first = projects.value?.[0]
  useEffect(() => {
    if (project === undefined && first !== undefined)
      go({ ...place.value, project: first }, 'replace')
  }, [project, first])

  if (project !== undefined) return <Project project={project} projects={projects.value ?? []} />
  const needsToken = signedIn.token === undefined || isUnauthorised(projects.error)
  return (
    <>
      <Header projects={[]} environments={[]} />
      <main>
        {needsToken ? (
          <SignIn refusal={projects.error} />
        ) : (
          <Loaded remote={projects}>
            {({ length }) =>
              length > 0 ? (
                <Loading />
              ) : (
                <Empty title="No projects yet">
                  Push a repository of models to <code>{location.origin}/git/NAME.git</code>.
                </Empty>
              )
            }
          </Loaded>
        )}
      </main>
    </>
  )
}

function Project({ project, projects }: { project: string; projects: readonly string[] }): VNode {
  const signedIn = connection.value
  const { page, parameters } = place.value
  const branch = parameters.ref
  const client = useMemo(
    () => createClient({ ...signedIn, project, ref: branch }),
    [signedIn, project, branch],
  )
  const environments = useRemote(
    async (signal) => (signedIn.token === undefined ? [] : client.environments({ signal })),
    [signedIn, project],
  )
  const access = useRemote((signal) => client.catalog({ signal }), [client])
  const module = useRemote(PAGE_MODULES[page], [page])
  const isPublicPage = page === 'explore' || signedIn.token !== undefined
  const shown = (): VNode => {
    if (!isPublicPage || isUnauthorised(access.error)) return <SignIn refusal={access.error} />
    if (access.error !== undefined) return <Failed error={access.error} retry={access.reload} />
    return (
      <Loaded remote={module}>
        {({ Page }) => (
          <Page
            key={project}
            project={project}
            branch={branch}
            client={client}
            environments={environments.value ?? []}
            reloadEnvironments={environments.reload}
          />
        )}
      </Loaded>
    )
  }
  return (
    <>
      <Header projects={projects} environments={environments.value ?? []} />
      <main>{shown()}</main>
    </>
  )
}

function isUnauthorised(error: unknown): boolean {
  return error instanceof LedgeError && (error.status === 401 || error.code === 'bad-token')
}
