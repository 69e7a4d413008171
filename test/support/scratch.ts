import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { inject } from 'vitest'

/** Contents by path; null removes the file. */
export type Files = Readonly<Record<string, string | Uint8Array | null>>

/** A new folder, removed when the run ends. */
export function scratchFolder(files: Files = {}): string {
  const folder = mkdtempSync(join(inject('scratch'), 'folder-'))
  writeFiles(folder, files)
  return folder
}

export function writeFiles(folder: string, files: Files): void {
  for (const [path, content] of Object.entries(files)) {
    const target = join(folder, path)
    mkdirSync(dirname(target), { recursive: true })
    if (content === null) rmSync(target)
    else writeFileSync(target, content)
  }
}
