// The requests that are answered from the files as they stand, whatever errors they have.
import type {
  ClientCapabilities,
  Connection,
  Location,
  TextDocumentPositionParams,
} from 'vscode-languageserver'
import { complete } from './answers/completion.ts'
import { asMarkdown, asPlainText, describe } from './answers/describe.ts'
import { Lookup, mentionAt, spanOf, type Target } from './answers/lookup.ts'
import { flattened, outlineOf } from './answers/outline.ts'
import { findReferences } from './answers/references.ts'
import type { Mention } from './read/mention.ts'
import type { Uris } from './uris.ts'
import type { Document } from './workspace/document.ts'
import type { Member, Workspace } from './workspace/workspace.ts'

interface Pointed extends Member {
  readonly lookup: Lookup
  readonly mention: Mention
  readonly targets: readonly Target[]
}

export function answerRequests(
  connection: Connection,
  workspace: Workspace,
  uris: Uris,
  { textDocument: able }: ClientCapabilities,
): void {
  const memberOf = (uri: string): Member | undefined => workspace.memberOf(uris.idOf(uri))
  const locationOf = (document: Document, place: { start: number; end: number }): Location => ({
    uri: uris.uriOf(document.id),
    range: document.rangeOf(place),
  })

  function pointedAt({ textDocument, position }: TextDocumentPositionParams): Pointed | undefined {
    const member = memberOf(textDocument.uri)
    const mention = member && mentionAt(member.document, member.document.offsetAt(position))
    if (member === undefined || mention === undefined) return undefined
    const lookup = new Lookup(member.project, member.document)
    const targets = lookup.resolve(mention)
    return targets.length === 0 ? undefined : { ...member, lookup, mention, targets }
  }

  connection.onCompletion(({ textDocument, position }) => {
    const member = memberOf(textDocument.uri)
    if (member === undefined) return null
    return complete(new Lookup(member.project, member.document), member.document.offsetAt(position))
  })

  connection.onHover((params) => {
    const pointed = pointedAt(params)
    const [target] = pointed?.targets ?? []
    if (pointed === undefined || target === undefined) return null
    const description = describe(target, pointed.lookup.objects)
    const isPlain = able?.hover?.contentFormat?.includes('markdown') === false
    return {
      contents: isPlain
        ? { kind: 'plaintext', value: asPlainText(description) }
        : { kind: 'markdown', value: asMarkdown(description) },
      range: pointed.document.rangeOf(pointed.mention),
    }
  })

  connection.onDefinition((params) => {
    const pointed = pointedAt(params)
    const locations = new Map<string, Location>()
    for (const span of pointed?.targets.flatMap((it) => spanOf(it) ?? []) ?? []) {
      const document = pointed?.project.documents.get(span.file.path)
      if (document) locations.set(`${document.path}:${span.start}`, locationOf(document, span))
    }
    return [...locations.values()]
  })

  connection.onReferences((params) => {
    const pointed = pointedAt(params)
    if (pointed === undefined) return []
    const { project, lookup, targets } = pointed
    const references = findReferences(
      project,
      lookup.objects,
      targets,
      params.context?.includeDeclaration ?? true,
    )
    return references.map(({ document, word }) => locationOf(document, word))
  })

  connection.onDocumentSymbol(({ textDocument: { uri } }) => {
    const member = memberOf(uri)
    const symbols = member ? outlineOf(member.document) : []
    return able?.documentSymbol?.hierarchicalDocumentSymbolSupport
      ? symbols
      : flattened(symbols, uri)
  })
}
