import './shell.css'
import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import { listProjects } from '../../client/index.ts'
import { type Remote, useRemote } from '../ui/remote.ts'
import { Empty, Failed, Loading } from '../ui/states.tsx'
import { Header } from './header.tsx'
import { go, place } from './place.ts'
import { Project } from './project.tsx'
import { connection, lastProject, token, wantsSignIn } from './session.ts'
import { SignIn } from './sign-in.tsx'

export function App(): VNode {
  const signedIn = connection.value
  const { project } = place.value
  const projects = useRemote(
    async (signal) => (signedIn.token === undefined ? [] : listProjects(signedIn, { signal })),
    [signedIn],
  )
  if (project !== undefined) return <Project project={project} projects={projects.value ?? []} />
  return (
    <>
      <Header projects={[]} environments={[]} />
      <main>
        <Home projects={projects} />
      </main>
    </>
  )
}

/** With no project named, goes on to the last one that was open, or else to the first. */
function Home({ projects }: { projects: Remote<readonly string[]> }): VNode {
  const isAnonymous = token.value === undefined
  const [last, names] = [lastProject.value, projects.value]
  const next = isAnonymous ? last : (names?.find((name) => name === last) ?? names?.[0])
  useEffect(() => {
    if (next !== undefined) go({ ...place.value, project: next }, 'replace')
  }, [next])

  if (next !== undefined) return <Loading />
  if (isAnonymous || wantsSignIn.value) return <SignIn />
  if (projects.error !== undefined) return <Failed error={projects.error} retry={projects.reload} />
  if (names === undefined) return <Loading />
  return (
    <Empty title="No projects yet">
      Push a repository of models to <code>{location.origin}/git/NAME.git</code>.
    </Empty>
  )
}
