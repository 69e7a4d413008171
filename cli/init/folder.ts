// The folder that init writes to: what it holds already, and adding to it without changing that.
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { Problems } from '../../compiler/aml/problems.ts'
import { parseFile } from '../../compiler/aml/syntax/parser.ts'
import { languageOf } from '../../compiler/languages.ts'
import { type CompiledProject, compileProject } from '../../compiler/project.ts'
import type { SchemaReader } from '../../compiler/schema.ts'
import { readSettings, SETTINGS_PATH } from '../../compiler/settings.ts'
import { type ModelFiles, readModelFiles } from '../model-folder.ts'

export interface Existing {
  readonly files: ModelFiles
  /** Where `ledge.json` wants the models: empty, or ending in `/`. */
  readonly root: string
  readonly datasets: readonly string[]
  /** Of datasets, models, and all else that a file declares. */
  readonly names: readonly string[]
}

export function compileFiles(files: ModelFiles, schemas?: SchemaReader): Promise<CompiledProject> {
  const read = async (path: string): Promise<Uint8Array> => files.get(path) ?? new Uint8Array()
  return compileProject({ paths: [...files.keys()], read }, schemas)
}

/** Mistakes in what is there are left for the compile that follows. */
export async function readExisting(folder: string): Promise<Existing> {
  const files: ModelFiles = existsSync(folder) ? readModelFiles(folder) : new Map()
  const { sources, datasets } = await compileFiles(files)
  const text = sources.get(SETTINGS_PATH)
  const settings = readSettings(text === undefined ? undefined : { path: SETTINGS_PATH, text })
  const declared = [...sources]
    .filter(([path]) => languageOf(path) === 'aml')
    .flatMap(([path, text]) => parseFile({ path, text }, new Problems()).declarations)
    .map(({ name }) => name.text)
  const modules = [...sources.keys()].flatMap(
    (path) => /(?:^|\/)modules\/([^/]+)\//.exec(path)?.[1] ?? [],
  )
  const root = settings.ok ? settings.value.root : ''
  return { files, root, datasets, names: [...datasets, ...declared, ...modules] }
}

/** What stands in the way of these paths here, or would on a file system that ignores case. */
export function obstaclesTo(folder: string, paths: Iterable<string>): string[] {
  const listings = new Map<string, readonly string[]>()
  const obstacles = new Set<string>()
  for (const path of paths) {
    const steps = path.split('/')
    let parent = folder
    for (const [index, step] of steps.entries()) {
      const entries = listings.get(parent) ?? (existsSync(parent) ? readdirSync(parent) : [])
      listings.set(parent, entries)
      const alike = entries.filter((entry) => entry.toLowerCase() === step.toLowerCase())
      const next = join(parent, step)
      const leadsOn =
        index < steps.length - 1 &&
        alike.includes(step) &&
        statSync(next, { throwIfNoEntry: false })?.isDirectory()
      if (!leadsOn) {
        for (const entry of alike) obstacles.add(join(parent, entry))
        break
      }
      parent = next
    }
  }
  return [...obstacles]
}

/** Creates each file, and fails on one that has appeared meanwhile. A failure takes all back. */
export function writeAll(folder: string, files: ReadonlyMap<string, string>): void {
  const undo: (() => void)[] = []
  const makeFolder = (path: string): void => {
    if (existsSync(path)) return
    makeFolder(dirname(path))
    mkdirSync(path)
    undo.push(() => rmdirSync(path))
  }
  try {
    for (const [path, text] of files) {
      const target = join(folder, path)
      makeFolder(dirname(target))
      const file = openSync(target, 'wx')
      undo.push(() => rmSync(target))
      try {
        writeFileSync(file, text)
      } finally {
        closeSync(file)
      }
    }
  } catch (error) {
    try {
      for (const step of undo.reverse()) step()
    } catch {
      // Someone else has put a file in a new folder. The first error is the one to tell.
    }
    throw error
  }
}
