import type { Diagnostic } from '../compiler/diagnostic.ts'
import { languageOf } from '../compiler/languages.ts'
import type { RepositoryFiles } from '../compiler/project.ts'
import { SETTINGS_PATH } from '../compiler/settings.ts'
import type { SourceFile } from '../compiler/source/span.ts'
import { decode } from './git/bytes.ts'
import { parseTree } from './git/object.ts'
import type { ObjectStore } from './git/object-store.ts'
import { COMMIT_PATH_BYTES, COMMIT_PATHS, enforce, MODEL_BYTES } from './limits.ts'
import { Refusal } from './refusal.ts'

/** By id: a file's decoded text, and the size of its bytes. */
export type KnownBlobs = ReadonlyMap<string, { readonly text: string; readonly size: number }>

export interface TreeFiles extends RepositoryFiles {
  /** For files that have been read and decoded. */
  blobsOf(files: readonly SourceFile[]): KnownBlobs
  /** Links and submodules that may hold models, which the compiler will not see. */
  readonly warnings: readonly Diagnostic[]
}

/** Lists a commit's files. A file's content is loaded only if the compiler asks for it. */
export function treeFiles(objects: ObjectStore, tree: string, known?: KnownBlobs): TreeFiles {
  const blobs = new Map<string, string>()
  const warnings: Diagnostic[] = []
  const folders = [{ prefix: '', oid: tree }]
  let count = 0
  let pathBytes = 0
  for (let folder = folders.pop(); folder; folder = folders.pop()) {
    for (const { kind, name, oid } of parseTree(objects.read(folder.oid).content)) {
      const path = folder.prefix + decode(name)
      pathBytes += path.length
      enforce(COMMIT_PATHS, ++count, 'the commit')
      enforce(COMMIT_PATH_BYTES, pathBytes, 'the commit')
      if (kind === 'folder') folders.push({ prefix: `${path}/`, oid })
      else if (kind === 'file') addFile(blobs, path, oid)
      else if (path === SETTINGS_PATH) throw new Refusal(`${path} must be a file, not a ${kind}`)
      else if (kind === 'submodule' || isModelPath(path)) warnings.push(notFollowed(kind, path))
    }
  }

  const sizes = new Map<string, number>()
  let bytesRead = 0
  function countRead(path: string, size: number): void {
    sizes.set(path, size)
    bytesRead += size
    enforce(MODEL_BYTES, bytesRead, 'the commit')
  }
  function oidOf(path: string): string {
    const oid = blobs.get(path)
    if (!oid) throw new Error(`The commit has no file ${path}`)
    return oid
  }
  return {
    paths: [...blobs.keys()].sort(),
    warnings,
    async read(path: string): Promise<Uint8Array> {
      const { content } = objects.read(oidOf(path))
      countRead(path, content.length)
      return content
    },
    decoded(path: string): string | undefined {
      const blob = known?.get(oidOf(path))
      if (blob) countRead(path, blob.size)
      return blob?.text
    },
    blobsOf: (files) =>
      new Map(files.map(({ path, text }) => [oidOf(path), { text, size: sizes.get(path) ?? 0 }])),
  }
}

function isModelPath(path: string): boolean {
  return languageOf(path) !== undefined
}

/** Names in a legacy code page can decode to the same text, and one would hide the other. */
function addFile(blobs: Map<string, string>, path: string, oid: string): void {
  if (blobs.has(path) && isModelPath(path)) {
    throw new Refusal(`two files have the path ${JSON.stringify(path)}`, 'name files in UTF-8')
  }
  blobs.set(path, oid)
}

function notFollowed(kind: 'symlink' | 'submodule', file: string): Diagnostic {
  const what = kind === 'symlink' ? 'A symbolic link' : 'A submodule'
  return {
    severity: 'warning',
    code: 'not-followed',
    message: `${what} is not followed, so nothing is compiled from it.`,
    file,
  }
}
