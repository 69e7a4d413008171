import { type Change, type DiffSide, diffVersions } from '../compiler/diff.ts'
import { parseManifest } from '../compiler/version.ts'
import { counted, shortened } from '../compiler/wording.ts'
import { readStored, type StoredKind } from './bucket.ts'
import type { Workspace } from './deploy.ts'
import type { Pointer } from './pointers.ts'

const CHANGES_SHOWN: number = 10
const LONGEST_NAME: number = 120
const KINDS: readonly Change['kind'][] = ['removed', 'changed', 'added']

/** A few lines on how a version differs from production's. It never throws: the push is stored. */
export async function summarizePreview(
  workspace: Workspace,
  production: Pointer,
  version: string,
): Promise<string[]> {
  if (version === production.version) return describeChanges([], production.ref)
  try {
    const from = await openVersion(workspace, production.version)
    const to = await openVersion(workspace, version)
    return describeChanges(await diffVersions(from, to), production.ref)
  } catch (error) {
    console.error(`Comparing versions of ${workspace.project} failed`, error)
    return [
      `The changes from ${production.ref} could not be listed; the Worker's log has the cause.`,
    ]
  }
}

async function openVersion({ env, project }: Workspace, version: string): Promise<DiffSide> {
  async function read(kind: StoredKind, hash: string): Promise<string> {
    const text = await readStored(env, project, kind, hash)
    if (text === undefined) throw new Error(`The project ${project} has lost ${kind}/${hash}`)
    return text
  }
  return {
    manifest: parseManifest(await read('versions', version)),
    loadPart: async (hash, open) => open(await read('parts', hash)),
  }
}

function describeChanges(changes: readonly Change[], production: string): string[] {
  if (changes.length === 0) return [`No dataset or field differs from ${production}.`]
  const counts = KINDS.flatMap((kind) => {
    const { length } = changes.filter((change) => change.kind === kind)
    return length > 0 ? [`${length} ${kind}`] : []
  })
  const breaking = changes.filter((change) => change.breaking)
  const ordered = [...breaking, ...changes.filter((change) => !change.breaking)]
  const rest = changes.length - CHANGES_SHOWN
  return [
    `${counted(changes.length, 'change')} from ${production} (${counts.join(', ')}), ${breaking.length || 'none'} breaking:`,
    ...ordered.slice(0, CHANGES_SHOWN).map(describeChange),
    ...(rest > 0 ? [`  ... and ${rest} more`] : []),
  ]
}

function describeChange({ kind, dataset, field, breaking }: Change): string {
  // A quoted Malloy name may hold characters that would drive a terminal.
  const name = (field === null ? dataset : `${dataset}: ${field}`).replace(/\p{C}/gu, '\ufffd')
  return `  ${kind.padEnd(7)} ${shortened(name, LONGEST_NAME)}${breaking ? ' (breaking)' : ''}`
}
