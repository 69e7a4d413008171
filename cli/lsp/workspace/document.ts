import type { Position, Range } from 'vscode-languageserver'
import { TextDocument } from 'vscode-languageserver-textdocument'
import { Problems } from '../../../compiler/aml/problems.ts'
import { parseFile } from '../../../compiler/aml/syntax/parser.ts'
import type { FileSyntax } from '../../../compiler/aml/syntax/tree.ts'
import type { Diagnostic } from '../../../compiler/diagnostic.ts'
import type { SourceFile } from '../../../compiler/source/span.ts'
import { type Layout, layOut } from '../read/layout.ts'
import { type Mended, mend } from '../read/mend.ts'
import type { Source } from './source.ts'

/** One state of an AML file. All that is worked out from it is worked out once, on first use. */
export class Document implements SourceFile {
  /** From the project's folder. */
  readonly path: string
  /** Names it to the workspace: an absolute path, or the URI of a buffer that is no file. */
  readonly id: string
  readonly text: string
  readonly refusal: Diagnostic | undefined
  /** As the compiler reads it. */
  readonly syntax: FileSyntax
  readonly syntaxErrors: readonly Diagnostic[]
  /** The types of what it declared when it last had no syntax error, by name. */
  readonly lastSound: ReadonlyMap<string, string>
  #mended: Mended | undefined
  #layout: Layout | undefined
  #words: ReadonlySet<string> | undefined
  #lines: TextDocument | undefined

  constructor(id: string, path: string, { text, refusal }: Source, earlier?: Document) {
    this.id = id
    this.path = path
    this.text = text
    this.refusal = refusal
    const problems = new Problems()
    this.syntax = parseFile({ path, text }, problems)
    this.syntaxErrors = refusal ? [refusal] : problems.sorted()
    const isSound = this.syntaxErrors.length === 0
    this.lastSound = isSound ? typesOf(this.syntax) : (earlier?.lastSound ?? new Map())
  }

  /** With its half-written parts kept from swallowing the rest. Offsets are the same. */
  get mended(): Mended {
    this.#mended ??= mend(this.syntax.file, this.syntaxErrors.length === 0 && this.syntax)
    return this.#mended
  }

  get layout(): Layout {
    this.#layout ??= layOut(this.text, this.mended)
    return this.#layout
  }

  has(word: string): boolean {
    this.#words ??= new Set(this.text.match(/\w+/g))
    return this.#words.has(word)
  }

  offsetAt(position: Position): number {
    return this.#indexed().offsetAt(position)
  }

  rangeOf({ start, end }: { readonly start: number; readonly end: number }): Range {
    return { start: this.#indexed().positionAt(start), end: this.#indexed().positionAt(end) }
  }

  #indexed(): TextDocument {
    this.#lines ??= TextDocument.create(this.id, 'aml', 0, this.text)
    return this.#lines
  }
}

export function typesOf({ declarations }: FileSyntax): Map<string, string> {
  return new Map(
    declarations.map((it) => [
      it.name.text,
      it.kind === 'value' && it.type?.kind === 'named' ? it.type.name : 'const',
    ]),
  )
}
