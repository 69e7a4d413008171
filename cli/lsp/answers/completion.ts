import { type CompletionItem, CompletionItemKind, type CompletionList } from 'vscode-languageserver'
import { BUILTINS } from '../../../compiler/aml/evaluate/builtins.ts'
import { FAMILIES } from '../../../compiler/aml/evaluate/kinds.ts'
import type { Module } from '../../../compiler/aml/evaluate/modules.ts'
import type { Binding } from '../../../compiler/aml/evaluate/scope.ts'
import { signatureOf } from '../../../compiler/aql/functions/signature.ts'
import { FUNCTIONS } from '../../../compiler/aql/functions/table.ts'
import { layOut } from '../read/layout.ts'
import { mend } from '../read/mend.ts'
import type { Mention } from '../read/mention.ts'
import { describe, headingOf } from './describe.ts'
import { isModel, type Lookup, type Target } from './lookup.ts'
import { namesIn, namesSeen } from './names.ts'
import { familyWritten, type Member, propertyOf } from './objects.ts'
import { choicesOf, FLAGS, shapeOf } from './shapes.ts'

/** Of a project's declarations. With more, the editor is told to ask again as the word grows. */
const MOST_DECLARATIONS: number = 50
/** Written in at the cursor, so that there is a word to place even where none is typed yet. */
const PROBE: string = 'x'
const DECLARATION_WORDS: readonly string[] = ['const', 'Func', 'Type', 'use', ...FAMILIES.keys()]
const AML_WORDS: readonly string[] = ['true', 'false', 'if']
const AQL_WORDS: readonly string[] =
  'and or not is in like ilike matches true false null interval'.split(' ')

const { Class, Constant, EnumMember, Field, Keyword, Method, Property, Variable } =
  CompletionItemKind

export function complete(lookup: Lookup, offset: number): CompletionList {
  const { document } = lookup
  const text = document.text.slice(0, offset) + PROBE + document.text.slice(offset)
  const { mentions } = layOut(text, mend({ path: document.path, text }, false))
  const mention = mentions.find(({ start, end }) => start <= offset && offset < end)
  // Typing a quote asks for completion, and the one that ends a string should get none.
  const isAfterString =
    text[offset - 1] === "'" && mention?.role !== 'choice' && mention?.role !== 'model'
  if (mention === undefined || isAfterString) return { isIncomplete: false, items: [] }
  const offer = new Offer(lookup, mention, text.slice(mention.start, offset))
  offer.fill()
  // Editors replace the word before the cursor by themselves, but a choice may hold a space.
  const range = document.rangeOf({ start: mention.start, end: offset })
  const items = [...offer.items.values()].map((item) =>
    mention.role === 'choice' ? { ...item, textEdit: { range, newText: item.label } } : item,
  )
  return { isIncomplete: offer.isIncomplete, items }
}

/** What may be written in place of one word, the likeliest first. */
class Offer {
  readonly items: Map<string, CompletionItem> = new Map()
  isIncomplete: boolean = false
  readonly #lookup: Lookup
  readonly #mention: Mention
  readonly #typed: string

  constructor(lookup: Lookup, mention: Mention, typed: string) {
    this.#lookup = lookup
    this.#mention = mention
    this.#typed = typed
  }

  fill(): void {
    const lookup = this.#lookup
    const { role, names, block, property, aliases = [] } = this.#mention
    if (role === 'declared' || role === 'child') return
    if (role === 'keyword') this.#words(DECLARATION_WORDS, Keyword)
    else if (role === 'key') this.#keys()
    else if (role === 'choice') this.#words(this.#choices(), EnumMember)
    else if (role === 'column') this.#targets(lookup.siblings(block).filter(isColumn))
    else if (role === 'sibling') this.#siblings()
    else if (names.length > 1) this.#qualified()
    else if (role === 'module') this.#declarations(({ kind }) => kind === 'module')
    else if (role === 'aql' || role === 'call') this.#aql()
    else if (role === 'value') this.#value()
    else if (role === 'relation' && property === 'definition') this.#words(['SOURCE'], Keyword)
    else {
      this.#words(aliases, Variable)
      this.#targets(lookup.localsFor(this.#mention))
      // A relationship joins models of its own dataset.
      if (block.kind === 'arguments' || property === 'model') this.#modelsOfDatasets()
      this.#declarations((it) => it.kind === 'module' || isModel(it))
    }
  }

  #keys(): void {
    const { block, start } = this.#mention
    const { properties = [], children = [] } = this.#shape() ?? {}
    const given = new Set(block.properties.filter((it) => it.start !== start).map((it) => it.text))
    this.#words(
      properties.filter((key) => key === 'on' || !given.has(key)),
      Property,
    )
    this.#words(children, Keyword)
  }

  #shape(): ReturnType<typeof shapeOf> {
    const { block } = this.#mention
    const owner = this.#lookup.owner(block)
    return shapeOf(block, owner && familyWritten(owner))
  }

  #choices(): readonly string[] {
    const { block, property } = this.#mention
    const isRelationship =
      block.kind === 'arguments' && /^rel(ationship|_config)?$/.test(block.head ?? '')
    return choicesOf(this.#shape(), property ?? (isRelationship ? 'direction' : undefined))
  }

  /** A query sees its model's params. A field's SQL sees the fields that are SQL too. */
  #siblings(): void {
    const { block, property, names } = this.#mention
    const fits = (it: Member): boolean => {
      const key = it.entry.key.text
      if (property === 'query') return key === 'param'
      const definition = propertyOf(it.entry.value(), 'definition')
      const isAql = definition?.kind === 'text' && definition.tag !== 'sql'
      const isAbove = key === 'measure' && block.key?.text === 'dimension'
      return key !== 'param' && !isAql && !isAbove && it.name !== block.name?.text
    }
    if (names.length === 1) this.#targets(this.#lookup.siblings(block).filter(fits))
  }

  #qualified(): void {
    const { role } = this.#mention
    const qualifier = this.#lookup.qualifier(this.#mention)
    if (qualifier?.kind === 'module') {
      const fits = (it: Binding | Module): boolean =>
        role === 'value' || it.kind === 'module' || (role !== 'module' && isModel(it))
      this.#declarations(fits, namesIn(qualifier))
    } else if (qualifier) {
      const members = this.#lookup.membersFor(qualifier, this.#mention)
      this.#targets(
        members.filter(({ entry }) => role !== 'relation' || entry.key.text !== 'param'),
      )
      if (role === 'value' && familyWritten(qualifier)) this.#words(['extend'], Method)
    }
  }

  #aql(): void {
    const { role, block, within } = this.#mention
    if (role === 'aql') {
      const called = FUNCTIONS.get(within ?? '')
      this.#words((called && signatureOf(called).match(/\w+:/g)) ?? [], Property)
      this.#targets([...this.#lookup.metrics(block), ...this.#lookup.siblings(block)])
      this.#modelsOfDatasets()
      this.#declarations((it) => it.kind === 'module' || isModel(it))
    }
    this.#targets(Array.from(FUNCTIONS, ([name, entry]) => ({ kind: 'function', name, entry })))
    if (role === 'aql') this.#words(AQL_WORDS, Keyword)
  }

  #value(): void {
    const { block, property } = this.#mention
    const isOwn = block.kind === 'object'
    for (const choice of isOwn ? this.#choices() : []) {
      this.#add({ label: `'${choice}'`, filterText: choice, kind: EnumMember })
    }
    if (FLAGS.has(property)) this.#words(['true', 'false'], Keyword)
    this.#targets(this.#lookup.localsFor(this.#mention))
    this.#targets(Array.from(BUILTINS.keys(), (name) => ({ kind: 'builtin', name })))
    this.#declarations(() => true)
    this.#words([...FAMILIES.keys()], Class)
    this.#words(AML_WORDS, Keyword)
  }

  #modelsOfDatasets(): void {
    const { objects, scope } = this.#lookup
    const names = this.#lookup.datasets(this.#mention.block).flatMap((it) => objects.modelsOf(it))
    const models = names.flatMap((name): [string, Binding][] => {
      const last = name.slice(name.lastIndexOf('.') + 1)
      const written = scope.resolve([last])?.binding.name === name ? last : name
      const binding = scope.resolve(written.split('.'))?.binding
      return binding ? [[written, binding]] : []
    })
    this.#declarations(() => true, models)
  }

  /** Those that start with what is typed, and then those that hold its letters in order. */
  #declarations(
    fits: (named: Binding | Module) => boolean,
    among: Iterable<readonly [string, Binding | Module]> = namesSeen(
      this.#lookup.scope,
      this.#lookup.document.mended.syntax,
    ),
  ): void {
    const typed = this.#typed.toLowerCase()
    const starting: (readonly [string, Binding | Module])[] = []
    const holding: typeof starting = []
    for (const pair of among) {
      const name = pair[0].toLowerCase()
      const list = name.startsWith(typed) ? starting : holding
      if (list.length <= MOST_DECLARATIONS && holdsInOrder(name, typed) && fits(pair[1]))
        list.push(pair)
      if (starting.length > MOST_DECLARATIONS) break
    }
    const found = [...starting, ...holding]
    // What was left out for the letters typed so far is wanted again when one is deleted.
    this.isIncomplete ||= found.length > MOST_DECLARATIONS || typed !== ''
    for (const [label, named] of found.slice(0, MOST_DECLARATIONS)) {
      const detail = named.kind === 'module' ? 'module' : headingOf(named)
      this.#add({ label, kind: kindOf(named), detail })
    }
  }

  #targets(targets: readonly Target[]): void {
    for (const target of targets) {
      const { heading, label, prose } = describe(target, this.#lookup.objects)
      const documentation = [label, prose].filter(Boolean).join('\n\n') || undefined
      this.#add({ label: target.name, kind: kindOf(target), detail: heading, documentation })
    }
  }

  #words(words: readonly string[], kind: CompletionItemKind): void {
    for (const label of words) this.#add({ label, kind })
  }

  /** A field may be called `count` or `day`, as a function is, and both are offered. */
  #add(item: CompletionItem): void {
    const key = item.kind === CompletionItemKind.Function ? `${item.label}()` : item.label
    if (this.items.has(key)) return
    this.items.set(key, { ...item, sortText: String(this.items.size).padStart(4, '0') })
  }
}

function isColumn({ entry }: Member): boolean {
  return entry.key.text === 'dimension' && propertyOf(entry.value(), 'definition') === undefined
}

function holdsInOrder(name: string, letters: string): boolean {
  let at = 0
  for (const letter of letters) {
    at = name.indexOf(letter, at) + 1
    if (at === 0) return false
  }
  return true
}

function kindOf(target: Target): CompletionItemKind {
  switch (target.kind) {
    case 'module':
      return CompletionItemKind.Module
    case 'builtin':
    case 'function':
      return CompletionItemKind.Function
    case 'local':
      return Variable
    case 'member':
      return Field
    case 'binding':
      if (target.declaration.kind === 'function') return CompletionItemKind.Function
      return FAMILIES.has(familyWritten(target) ?? '') ? Class : Constant
  }
}
