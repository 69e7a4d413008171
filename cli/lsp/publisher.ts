// Checks what has changed, and tells the editor of the diagnostics that differ from the last.
import {
  type Connection,
  DiagnosticSeverity,
  type Diagnostic as Shown,
} from 'vscode-languageserver'
import type { Diagnostic } from '../../compiler/diagnostic.ts'
import type { Uris } from './uris.ts'
import type { Document } from './workspace/document.ts'
import type { Project } from './workspace/project.ts'
import type { Workspace } from './workspace/workspace.ts'

/** An edit that reaches more files than this is checked in full only after a pause in the typing. */
const MOST_FILES_AT_ONCE: number = 60
const PAUSE_MS: number = 400

export class Publisher {
  readonly #connection: Connection
  readonly #workspace: Workspace
  readonly #uris: Uris
  readonly #versionOf: (uri: string) => number | undefined
  /** By id, the files for which the editor holds some diagnostics. */
  readonly #shown: Map<string, { readonly uri: string; readonly json: string }> = new Map()
  /** By id, the buffers whose last edit has had no answer. They get one, even if it is the same. */
  readonly #edited: Map<string, 'opened' | 'typed'> = new Map()
  #soon: NodeJS.Immediate | undefined
  #afterPause: NodeJS.Timeout | undefined

  constructor(
    connection: Connection,
    workspace: Workspace,
    uris: Uris,
    versionOf: (uri: string) => number | undefined,
  ) {
    this.#connection = connection
    this.#workspace = workspace
    this.#uris = uris
    this.#versionOf = versionOf
  }

  schedule(edited?: { readonly id: string; readonly how: 'opened' | 'typed' }): void {
    if (edited) this.#edited.set(edited.id, edited.how)
    clearTimeout(this.#afterPause)
    this.#soon ??= setImmediate(() => {
      this.#soon = undefined
      const isTyping = [...this.#edited.values()].includes('typed')
      void this.#publish(isTyping ? MOST_FILES_AT_ONCE : Infinity)
    })
  }

  stop(): void {
    clearImmediate(this.#soon)
    clearTimeout(this.#afterPause)
  }

  async #publish(most: number): Promise<void> {
    const workspace = this.#workspace
    for (const project of workspace.projects.values()) {
      await this.#check(project, most).catch((error: unknown) => {
        const cause = error instanceof Error ? error.stack : String(error)
        this.#connection.console.error(`The compiler failed, which is a bug in Ledge: ${cause}`)
      })
    }
    for (const [id, diagnostics] of workspace.settingsFaults) this.#show(id, diagnostics)
    for (const id of this.#shown.keys()) {
      if (!workspace.memberOf(id) && !workspace.settingsFaults.has(id)) this.#show(id, [])
    }
    for (const id of this.#edited.keys()) this.#send(id, this.#shown.get(id)?.json ?? '[]')
  }

  async #check({ checker, documents, notice }: Project, most: number): Promise<void> {
    const show = (document: Document, diagnostics: readonly Diagnostic[]): void =>
      this.#show(document.id, document.refusal ? [document.refusal] : diagnostics)
    if (notice) for (const it of documents.values()) show(it, [notice, ...it.syntaxErrors])
    if (checker.changed.size === 0) return
    const found = await checker.check(most)
    for (const [path, diagnostics] of found ?? []) {
      const document = documents.get(path)
      if (document) show(document, diagnostics)
    }
    if (found) return
    for (const path of checker.changed) {
      const document = documents.get(path)
      if (!document || !this.#edited.has(document.id)) continue
      show(document, (await checker.preview(path, most)) ?? document.syntaxErrors)
    }
    clearTimeout(this.#afterPause)
    this.#afterPause = setTimeout(() => void this.#publish(Infinity), PAUSE_MS)
  }

  #show(id: string, diagnostics: readonly Diagnostic[]): void {
    const json = JSON.stringify(diagnostics.map(forEditor))
    if (json !== (this.#shown.get(id)?.json ?? '[]')) this.#send(id, json)
  }

  #send(id: string, json: string): void {
    const uri = this.#uris.uriOf(id)
    const before = this.#shown.get(id)?.uri ?? uri
    // Now that the editor has spelt the URI its own way, it may hold the old one apart.
    if (before !== uri) this.#notify(before, [])
    this.#notify(uri, JSON.parse(json))
    if (json === '[]') this.#shown.delete(id)
    else this.#shown.set(id, { uri, json })
    this.#edited.delete(id)
  }

  #notify(uri: string, diagnostics: Shown[]): void {
    // It fails only when the editor has gone, and the end of stdin deals with that.
    this.#connection
      .sendDiagnostics({ uri, version: this.#versionOf(uri), diagnostics })
      .catch(() => {})
  }
}

function forEditor({
  severity,
  code,
  message,
  hint,
  line = 1,
  column = 1,
  length = 0,
}: Diagnostic): Shown {
  const start = { line: line - 1, character: column - 1 }
  return {
    range: { start, end: { ...start, character: start.character + length } },
    severity: severity === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    code,
    source: 'ledge',
    message: hint === undefined ? message : `${message}\nhint: ${hint}`,
  }
}
