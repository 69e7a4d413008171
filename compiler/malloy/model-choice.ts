// Which file's names a request in Malloy text sees.
import { type Outcome, refuse, succeed } from '../diagnostic.ts'
import type { UnitStore } from '../language.ts'
import { nearestHint } from '../nearest.ts'
import { Refusal } from '../viewer.ts'
import { confined } from './confinement.ts'
import type { Outline } from './outline.ts'
import { INDEX_KEY, type IndexedFile, readIndex, readModel, type ServedModel } from './unit.ts'

export async function modelFor(
  { used, joined, declared }: Outline,
  named: string | undefined,
  units: UnitStore,
): Promise<Outcome<ServedModel>> {
  const names = [...new Set(used)].filter((name) => !declared.includes(name))
  if (units.viewer?.datasets !== undefined) {
    const others = joined.filter((name) => !declared.includes(name))
    return confinedModel([...names, ...others], named, units)
  }
  const path =
    named === undefined
      ? fileWith(names, await units.load(INDEX_KEY, readIndex))
      : fileCalled(
          named,
          units.keys.filter((key) => key !== INDEX_KEY),
        )
  return path.ok ? succeed(await units.load(path.value, readModel)) : path
}

/** It knows only the files that have one of its datasets, and only the names that it may use. */
async function confinedModel(
  names: readonly string[],
  named: string | undefined,
  units: UnitStore,
): Promise<Outcome<ServedModel>> {
  const { datasets } = units
  const load = async (path: string): Promise<ServedModel> =>
    confined(await units.load(path, readModel), path, datasets)
  const files: IndexedFile[] = []
  for (const { path, own, visible } of await units.load(INDEX_KEY, readIndex)) {
    if (!datasets.some(({ unit }) => unit === path)) continue
    const isWanted = names.some((name) => visible.includes(name))
    const allowed = isWanted ? Object.keys((await load(path)).definition.contents) : []
    files.push({ path, own: own.filter((name) => allowed.includes(name)), visible: allowed })
  }
  // The same refusal whether or not the name exists.
  const denied = names.find((name) => !files.some(({ visible }) => visible.includes(name)))
  if (denied !== undefined) {
    throw new Refusal('forbidden', `the token does not allow the dataset "${denied}"`)
  }
  const path =
    named === undefined
      ? fileWith(names, files)
      : fileCalled(
          named,
          files.map((file) => file.path),
        )
  return path.ok ? succeed(await load(path.value)) : path
}

function fileCalled(model: string, paths: readonly string[]): Outcome<string> {
  if (paths.includes(model)) return succeed(model)
  const hint = `the Malloy files are ${paths.join(', ')}`
  return refuse('unknown-model', `there is no Malloy file "${model}"`, hint)
}

/** The file that defines the sources and queries which a text uses. */
function fileWith(names: readonly string[], files: readonly IndexedFile[]): Outcome<string> {
  const candidates: string[] = []
  for (const name of names) {
    const owners = files.filter(({ own }) => own.includes(name)).map(({ path }) => path)
    if (owners.length === 0) {
      const known = files.flatMap(({ own }) => own)
      const hint = nearestHint(name, known) ?? 'the catalog lists the sources'
      return refuse('unknown-source', `there is no source or query called "${name}"`, hint)
    }
    if (owners.length > 1) {
      const hint = `set "model" to one of ${owners.join(', ')}`
      return refuse('ambiguous-dataset', `several files define "${name}"`, hint)
    }
    candidates.push(...owners)
  }
  const seeingAll = files.filter(({ visible }) => names.every((name) => visible.includes(name)))
  const chosen = seeingAll.find(({ path }) => candidates.includes(path)) ?? seeingAll[0]
  if (chosen !== undefined) return succeed(chosen.path)
  const hint = 'add a file that imports them all'
  return refuse('unknown-model', `no one file has all of ${names.join(', ')}`, hint)
}
