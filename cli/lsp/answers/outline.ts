import { type DocumentSymbol, type SymbolInformation, SymbolKind } from 'vscode-languageserver'
import { familyOf } from '../../../compiler/aml/evaluate/kinds.ts'
import type { Block } from '../read/mention.ts'
import type { Document } from '../workspace/document.ts'

const KINDS: ReadonlyMap<string, SymbolKind> = new Map<string, SymbolKind>([
  ['Model', SymbolKind.Class],
  ['Dataset', SymbolKind.Namespace],
  ['Func', SymbolKind.Function],
  ['Type', SymbolKind.Struct],
  ['const', SymbolKind.Constant],
  ['dimension', SymbolKind.Field],
  ['measure', SymbolKind.Method],
  ['metric', SymbolKind.Method],
  ['Metric', SymbolKind.Method],
  ['param', SymbolKind.Variable],
])

/** The declarations, each with the members that have a name. */
export function outlineOf(
  document: Document,
  within: Block = document.layout.file,
): DocumentSymbol[] {
  return within.children.flatMap((block): DocumentSymbol[] => {
    // A view only arranges what is declared elsewhere.
    if (block.key?.text === 'view' && block.name === undefined) return []
    const children = outlineOf(document, block)
    const isPreAggregate = within.key?.text === 'pre_aggregates' && block.kind === 'object'
    const name = isPreAggregate ? block.key : block.name
    if (name === undefined) return children
    const detail = isPreAggregate ? 'pre_aggregate' : (block.key?.text ?? '')
    const whole = { start: Math.min(block.start, name.start), end: Math.max(block.end, name.end) }
    return [
      {
        name: name.text,
        detail,
        kind: KINDS.get(familyOf(detail)) ?? SymbolKind.Object,
        range: document.rangeOf(whole),
        selectionRange: document.rangeOf(name),
        children,
      },
    ]
  })
}

/** For an editor that cannot show a tree. */
export function flattened(
  symbols: readonly DocumentSymbol[],
  uri: string,
  containerName?: string,
): SymbolInformation[] {
  return symbols.flatMap(({ name, kind, range, children = [] }) => [
    { name, kind, location: { uri, range }, containerName },
    ...flattened(children, uri, name),
  ])
}
