import type { CatalogDataset } from '../../compiler/catalog.ts'
import { shownPath } from '../command.ts'
import { isExample } from '../example.ts'
import { EXAMPLE_DATA } from '../warehouses/example-data.ts'
import type { FolderDeployer, Target } from './folder-deployer.ts'
import type { AdminToken } from './secrets.ts'
import { shellWord } from './shell.ts'

export interface Running {
  readonly origin: string
  readonly token: AdminToken
  readonly explorer?: string
  /** Absent with `--empty`. */
  readonly deployer?: FolderDeployer
  /** Absent when the default warehouse is the user's own. */
  readonly embeddedUrl?: string
  /** Absent when the secret is the user's own. */
  readonly jwtSecretFile?: string
}

/** What `ledge dev` prints once it answers: commands that work when pasted, as often as wished. */
export async function welcome(running: Running): Promise<string> {
  const { origin, token, deployer, embeddedUrl, jwtSecretFile } = running
  const tokenText = token.file === undefined ? token.value : `$(cat ${pathWord(token.file)})`
  const authorised = `curl -sS -H "Authorization: Bearer ${tokenText}"`
  const sample = deployer && (await sampleQuery(deployer.target))
  const sections = [`Ready on ${origin}`]
  if (running.explorer !== undefined) sections.push(`Open the explorer:\n  ${running.explorer}`)

  if (sample === undefined) {
    sections.push(`List the projects:\n  ${authorised} ${origin}/v1/projects`)
  } else {
    const curl = sample.isPublic ? 'curl -sS' : authorised
    const body = `-H 'Content-Type: application/json' -d ${shellWord(JSON.stringify(sample.body))}`
    sections.push(`Run a query:\n  ${curl} ${sample.url} ${body}`)
  }

  if (deployer === undefined) {
    const remote = `${origin.replace('//', `//ledge:${tokenText}@`)}/git/models.git`
    sections.push(`Deploy, from a git repository of models:\n  git push "${remote}" HEAD:main`)
  } else {
    sections.push(
      `Saving a model in ${shownPath(deployer.folder)} deploys it. To commit and push it yourself:\n` +
        `  (cd ${pathWord(deployer.repository.path)} && git save && git push)`,
    )
  }

  if (deployer?.wasRejected && isExample(deployer.folder) && embeddedUrl === undefined) {
    sections.push(
      'Ledge writes nothing to your warehouse. To give it the example, replacing any schema "shop":\n' +
        `  psql <warehouse URL> -f ${pathWord(EXAMPLE_DATA)}`,
    )
  }
  sections.push(
    [
      `Admin token: ${token.file === undefined ? token.value : 'LEDGE_ADMIN_TOKEN'}`,
      ...(jwtSecretFile === undefined ? [] : [`JWT secret:  in ${shownPath(jwtSecretFile)}`]),
      ...(embeddedUrl === undefined ? [] : [`Warehouse:   ${embeddedUrl}`]),
    ].join('\n'),
  )
  return `\n${sections.join('\n\n')}\n`
}

/** The same facts for `--json`. */
export function readyEvent({ origin, explorer, token, deployer, embeddedUrl }: Running): object {
  return {
    url: origin,
    explorer,
    project: deployer?.target.project ?? null,
    token: token.file === undefined ? token.value : null,
    warehouse: embeddedUrl ?? null,
  }
}

function pathWord(path: string): string {
  const shown = shownPath(path)
  return shellWord(shown.startsWith('-') ? `./${shown}` : shown)
}

interface Sample {
  readonly url: string
  readonly body: Readonly<Record<string, unknown>>
  readonly isPublic: boolean
}

/** A query on the dataset named after the project, or else on the one with the most measures. */
async function sampleQuery({ origin, project, token }: Target): Promise<Sample | undefined> {
  const base = `${origin}/v1/projects/${project}`
  const anonymous = await fetch(`${base}/catalog`)
  const headers = { Authorization: `Bearer ${token}` }
  const catalog = anonymous.ok ? anonymous : await fetch(`${base}/catalog`, { headers })
  if (!catalog.ok) return undefined

  const { datasets } = (await catalog.json()) as { datasets: readonly CatalogDataset[] }
  const measured = datasets
    .filter(({ measures }) => measures.length > 0)
    .sort((a, b) => b.measures.length - a.measures.length)
  const dataset = measured.find(({ name }) => name === project) ?? measured[0]
  if (dataset === undefined) return undefined
  return { url: `${base}/query`, body: totalOf(dataset, datasets), isPublic: anonymous.ok }
}

function totalOf(dataset: CatalogDataset, all: readonly CatalogDataset[]): Sample['body'] {
  const { name, language, model, measures } = dataset
  // A dataset's own metric has no model in its name, and says more than a model's row count.
  const measure = (measures.find((field) => !field.name.includes('.')) ?? measures[0])?.name ?? ''
  if (language === 'aml') return { dataset: name, measures: [measure] }
  const path = measure.split('.').map((part) => `\`${part}\``)
  const malloy = `run: \`${name}\` -> { aggregate: ${path.join('.')} }`
  return all.some((other) => other !== dataset && other.name === name)
    ? { malloy, model }
    : { malloy }
}
