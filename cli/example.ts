import { cpSync, existsSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { EXAMPLE_FOLDER, IS_INSTALLED } from './checkout.ts'

const places: Set<string> = new Set([EXAMPLE_FOLDER])

/** Where the example may be edited. A package's own lies in node_modules, so it is copied once. */
export function editableExample(stateFolder: string): string {
  if (!IS_INSTALLED) return EXAMPLE_FOLDER
  const copy = join(stateFolder, 'example')
  if (!existsSync(copy)) {
    cpSync(EXAMPLE_FOLDER, `${copy}-draft`, { recursive: true })
    renameSync(`${copy}-draft`, copy)
  }
  places.add(copy)
  return copy
}

export function isExample(folder: string): boolean {
  return places.has(folder)
}
