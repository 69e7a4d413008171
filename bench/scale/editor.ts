// An editor's side of `ledge lsp`, on the protocol's own client library. The tests use it too.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import {
  type ClientCapabilities,
  createProtocolConnection,
  type Diagnostic,
  DidChangeTextDocumentNotification,
  DidOpenTextDocumentNotification,
  ExitNotification,
  InitializedNotification,
  InitializeRequest,
  type ProtocolConnection,
  PublishDiagnosticsNotification,
  ShutdownRequest,
  type TextDocumentContentChangeEvent,
} from 'vscode-languageserver-protocol/node'
import { ROOT } from '../../cli/checkout.ts'

export const LSP_COMMAND: readonly string[] = [join(ROOT, 'cli/launcher/bin.mjs'), 'lsp', '--stdio']

export class Editor {
  readonly connection: ProtocolConnection
  /** What the editor would show, by URI. */
  readonly shown: Map<string, Diagnostic[]> = new Map()
  readonly exited: Promise<number | null>
  readonly #versions: Map<string, number> = new Map()
  readonly #waiting: Map<string, (diagnostics: Diagnostic[]) => void> = new Map()

  /** `args` are Node's. */
  constructor(args: readonly string[] = LSP_COMMAND) {
    const child = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'inherit'] })
    this.exited = once(child, 'exit').then(([status]) => status)
    this.connection = createProtocolConnection(child.stdout, child.stdin)
    this.connection.onNotification(PublishDiagnosticsNotification.type, (published) => {
      const { uri, version, diagnostics } = published
      this.shown.set(uri, diagnostics)
      if (version === this.#versions.get(uri)) this.#waiting.get(uri)?.(diagnostics)
    })
    this.connection.listen()
  }

  async start(folder: string | undefined, capabilities: ClientCapabilities = {}): Promise<this> {
    const rootUri = folder === undefined ? null : pathToFileURL(folder).href
    await this.connection.sendRequest(InitializeRequest.type, {
      processId: process.pid,
      rootUri,
      capabilities,
    })
    await this.connection.sendNotification(InitializedNotification.type, {})
    return this
  }

  /** Opens the file with this text, or edits it. It gives the diagnostics of that very version. */
  write(uri: string, change: string | TextDocumentContentChangeEvent): Promise<Diagnostic[]> {
    const version = (this.#versions.get(uri) ?? 0) + 1
    this.#versions.set(uri, version)
    const event = typeof change === 'string' ? { text: change } : change
    const sent =
      version === 1
        ? this.connection.sendNotification(DidOpenTextDocumentNotification.type, {
            textDocument: { uri, version, languageId: 'aml', text: event.text },
          })
        : this.connection.sendNotification(DidChangeTextDocumentNotification.type, {
            textDocument: { uri, version },
            contentChanges: [event],
          })
    return new Promise((resolve, reject) => {
      this.#waiting.set(uri, resolve)
      sent.catch(reject)
    })
  }

  close(uri: string): Promise<void> {
    this.#versions.delete(uri)
    return this.connection.sendNotification('textDocument/didClose', { textDocument: { uri } })
  }

  async stop(): Promise<number | null> {
    await this.connection.sendRequest(ShutdownRequest.type)
    await this.connection.sendNotification(ExitNotification.type)
    return this.exited
  }
}
