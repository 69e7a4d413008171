// The language server for AML and AQL: ties the protocol's messages to the workspace.
import { isAbsolute } from 'node:path'
import type { Readable, Writable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import {
  type ClientCapabilities,
  type InitializeParams,
  type ServerCapabilities,
  TextDocumentSyncKind,
  TextDocuments,
} from 'vscode-languageserver'
import { TextDocument } from 'vscode-languageserver-textdocument'
import { openSession } from './lifecycle.ts'
import { Publisher } from './publisher.ts'
import { answerRequests } from './requests.ts'
import { Uris } from './uris.ts'
import { watchDisk } from './watch.ts'
import { isAml, isSettings } from './workspace/disk.ts'
import { Workspace } from './workspace/workspace.ts'

const CAPABILITIES: ServerCapabilities = {
  positionEncoding: 'utf-16',
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental },
  completionProvider: { triggerCharacters: ['.', '#', "'"] },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentSymbolProvider: true,
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
}

/** Gives the exit status. */
export function serve(input: Readable, output: Writable): Promise<number> {
  const { connection, ended } = openSession(input, output)
  const buffers = new TextDocuments(TextDocument)
  const workspace = new Workspace()
  const uris = new Uris()
  const publisher = new Publisher(connection, workspace, uris, (uri) => buffers.get(uri)?.version)
  const foldersOf = (folders: readonly { uri: string }[]): string[] =>
    folders.map(({ uri }) => uris.idOf(uri)).filter((id) => isAbsolute(id))
  let able: ClientCapabilities = {}
  let watcher: { stop(): void } | undefined

  connection.onInitialize((params) => {
    able = params.capabilities ?? {}
    workspace.folders = foldersOf(rootsOf(params))
    answerRequests(connection, workspace, uris, able)
    return { capabilities: CAPABILITIES, serverInfo: { name: 'ledge' } }
  })

  connection.onInitialized(() => {
    workspace.refresh()
    publisher.schedule()
    watcher = watchDisk(connection, workspace, uris, able, () => publisher.schedule())
    if (!able.workspace?.workspaceFolders) return
    connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
      const gone = foldersOf(removed)
      workspace.folders = [
        ...workspace.folders.filter((it) => !gone.includes(it)),
        ...foldersOf(added),
      ]
      workspace.refresh()
      publisher.schedule()
    })
  })

  const opened = new Set<string>()
  buffers.onDidChangeContent(({ document }) => {
    const id = uris.idOf(document.uri)
    const isRead = isAbsolute(id) ? isAml(id) || isSettings(id) : document.languageId === 'aml'
    if (!isRead) return
    uris.remember(document.uri)
    workspace.edit(id, document.getText())
    publisher.schedule({ id, how: opened.has(id) ? 'typed' : 'opened' })
    opened.add(id)
  })

  buffers.onDidClose(({ document }) => {
    const id = uris.idOf(document.uri)
    if (!opened.delete(id)) return
    workspace.close(id)
    publisher.schedule()
  })

  connection.onShutdown(() => {
    watcher?.stop()
    publisher.stop()
  })

  buffers.listen(connection)
  connection.listen()
  return ended
}

/** Older editors name one folder. */
function rootsOf({
  workspaceFolders,
  rootUri,
  rootPath,
}: InitializeParams): readonly { uri: string }[] {
  if (workspaceFolders?.length) return workspaceFolders
  const uri = rootUri ?? (rootPath && pathToFileURL(rootPath).href)
  return uri ? [{ uri }] : []
}
