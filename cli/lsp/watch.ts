// Notices the files that change on disk: by the editor's word where it watches, and else by looking.
import { statSync } from 'node:fs'
import { sep } from 'node:path'
import {
  type ClientCapabilities,
  type Connection,
  DidChangeWatchedFilesNotification,
} from 'vscode-languageserver'
import type { Uris } from './uris.ts'
import { isAml, isSettings } from './workspace/disk.ts'
import { reaches, type Workspace } from './workspace/workspace.ts'

const SHORTEST_PAUSE_MS: number = 500
/** Looking at a very large folder takes at most about a fiftieth of the time. */
const PAUSE_PER_LOOK: number = 50
const CREATED_OR_DELETED: number = 5

export function watchDisk(
  connection: Connection,
  workspace: Workspace,
  uris: Uris,
  capabilities: ClientCapabilities,
  onChange: () => void,
): { stop(): void } {
  let editorWatches = false
  let timer = setTimeout(look, SHORTEST_PAUSE_MS)

  function look(): void {
    const began = performance.now()
    if ((!editorWatches || workspace.reachesOutside) && workspace.poll()) onChange()
    timer = setTimeout(
      look,
      Math.max(SHORTEST_PAUSE_MS, (performance.now() - began) * PAUSE_PER_LOOK),
    )
  }

  /** A folder that comes or goes is one event, with none for the files in it. */
  function matters(path: string): boolean {
    if (isAml(path) || isSettings(path)) return true
    if (!workspace.folders.some((folder) => reaches(folder, path))) return false
    return workspace.hasFilesUnder(path + sep) || isFolder(path)
  }

  connection.onDidChangeWatchedFiles(({ changes }) => {
    if (changes.some(({ uri }) => matters(uris.idOf(uri))) && workspace.poll()) onChange()
  })
  if (capabilities.workspace?.didChangeWatchedFiles?.dynamicRegistration) {
    const watchers = [
      { globPattern: '**/*.aml' },
      { globPattern: '**/ledge.json' },
      { globPattern: '**/*', kind: CREATED_OR_DELETED },
    ]
    connection.client.register(DidChangeWatchedFilesNotification.type, { watchers }).then(
      () => {
        editorWatches = true
      },
      () => connection.console.info('The editor will not watch the files, so they are polled.'),
    )
  }
  return { stop: () => clearTimeout(timer) }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    return false
  }
}
