// Walks a file's tokens, and notes its blocks and each word that names something. The syntax tree
// drops a whole value for one mistake in it, and that value is where the cursor is.
import { FIELD_KEYS } from '../../../compiler/aml/syntax/expressions.ts'
import type { Token } from '../../../compiler/aml/syntax/token.ts'
import type { Declaration } from '../../../compiler/aml/syntax/tree.ts'
import { known } from '../../../compiler/mistake.ts'
import { mentionsInHeredoc } from './heredoc.ts'
import type { Mended } from './mend.ts'
import {
  type Block,
  type Mention,
  mentionsOf,
  outwards,
  type Role,
  type Word,
  wordsIn,
} from './mention.ts'

export interface Layout {
  readonly file: Block
  readonly mentions: readonly Mention[]
}

type Opening = Pick<Block, 'key' | 'name' | 'head' | 'model'>

const CLOSERS: ReadonlyMap<string, readonly Block['kind'][]> = new Map([
  ['}', ['object', 'code']],
  [')', ['arguments']],
  [']', ['list']],
])
/** After any other symbol, a value is still to come. */
const BEFORE_A_KEY: ReadonlySet<string> = new Set(['{', '}', ']', ')', ',', ';'])
const MODEL_PROPERTIES: ReadonlySet<string> = new Set(['model', 'models'])
const MODEL_FUNCTIONS: ReadonlySet<string> = new Set(['r', 'relationship', 'rel'])

export function layOut(text: string, { tokens, syntax }: Mended): Layout {
  const file = newBlock('file', undefined, 0, {})
  const mentions: Mention[] = []
  const declarations = new Map(syntax.declarations.map((it) => [it.name.span.start, it]))
  new Walk(text, tokens, file, mentions, declarations).run()
  return { file, mentions }
}

function newBlock(
  kind: Block['kind'],
  parent: Block | undefined,
  start: number,
  opening: Opening,
): Block {
  const block: Block = {
    kind,
    parent,
    children: [],
    properties: [],
    locals: [],
    start,
    end: start,
    ...opening,
  }
  parent?.children.push(block)
  return block
}

class Walk {
  readonly #text: string
  readonly #tokens: readonly Token[]
  readonly #mentions: Mention[]
  /** By where the name starts. */
  readonly #declarations: ReadonlyMap<number, Declaration>
  readonly #outermost: Block
  #block: Block
  #at: number = 0

  constructor(
    text: string,
    tokens: readonly Token[],
    block: Block,
    mentions: Mention[],
    declarations: ReadonlyMap<number, Declaration> = new Map(),
  ) {
    this.#text = text
    this.#tokens = tokens
    this.#outermost = block
    this.#block = block
    this.#mentions = mentions
    this.#declarations = declarations
  }

  run(): void {
    for (let token = this.#peek(); token && token.kind !== 'end'; token = this.#peek()) {
      if (token.kind === 'name') this.#name(token)
      else if (token.kind === 'symbol') this.#symbol(token)
      else this.#literal(token)
    }
    this.#closeUpTo(this.#outermost)
  }

  #peek(ahead: number = 0): Token | undefined {
    return this.#tokens[this.#at + ahead]
  }

  #is(symbol: string, ahead: number = 0): boolean {
    const token = this.#peek(ahead)
    return token?.kind === 'symbol' && token.text === symbol
  }

  #isNameOnLine(ahead: number = 0): boolean {
    return this.#peek(ahead)?.kind === 'name' && !this.#peek(ahead)?.startsLine
  }

  #open(kind: Block['kind'], start: number, opening: Opening): void {
    this.#block = newBlock(kind, this.#block, start, opening)
  }

  #closeUpTo(outer: Block): void {
    while (this.#block !== outer && this.#block !== this.#outermost) {
      this.#block.end = Math.max(this.#block.start, this.#peek(-1)?.end ?? 0)
      this.#block = known(this.#block.parent)
    }
  }

  #around(accepts: (block: Block) => boolean): Block | undefined {
    for (const block of outwards(this.#block)) if (accepts(block)) return block
    return undefined
  }

  #property(): string | undefined {
    const { kind, key, properties } = this.#block
    return (kind === 'list' ? key : properties.at(-1))?.text
  }

  #mention(words: readonly Word[], role: Role, prefix?: readonly string[]): void {
    const setting = { role, block: this.#block, property: this.#property() }
    this.#mentions.push(...mentionsOf(words, setting, prefix))
  }

  /** `a.b.c`, short of `.extend(` and of a dot that ends its line. */
  #path(): Word[] {
    const words: Word[] = [known(this.#peek())]
    this.#at++
    while (this.#is('.') && this.#isNameOnLine(1)) {
      if (this.#peek(1)?.text === 'extend' && this.#is('(', 2)) break
      words.push(known(this.#peek(1)))
      this.#at += 2
    }
    return words
  }

  #name(token: Token): void {
    const declaration = this.#declarations.get(this.#peek(1)?.start ?? -1)
    const own = this.#declarations.get(token.start)
    if (declaration && !own) this.#declaration(token, 1)
    else if (own) this.#declaration({ ...token, text: typeWritten(own) }, 0)
    else if (token.startsLine && this.#isAtTop()) this.#topLevelWord(token)
    else if (this.#startsMember(token)) this.#member(token)
    else this.#value(token)
  }

  #isAtTop(): boolean {
    const { kind } = this.#block
    const before = this.#peek(-1)
    const isOver = before?.kind !== 'symbol' || BEFORE_A_KEY.has(before.text)
    return (
      this.#outermost.kind === 'file' && (kind === 'file' || (kind === 'declaration' && isOver))
    )
  }

  /** `ahead` is how far its name is. */
  #declaration(key: Word, ahead: number): void {
    this.#closeUpTo(this.#outermost)
    if (ahead > 0) this.#mention([key], 'keyword')
    const name = known(this.#peek(ahead))
    this.#at += ahead + 1
    this.#open('declaration', key.start, { key, name })
    this.#mention([name], 'declared')
    const declaration = this.#declarations.get(name.start)
    if (declaration?.kind !== 'function') return
    for (const { name } of declaration.parameters)
      this.#block.locals.push({ ...name.span, text: name.text })
  }

  #topLevelWord(token: Token): void {
    this.#closeUpTo(this.#outermost)
    this.#at++
    if (token.text !== 'use' || !this.#isNameOnLine()) {
      this.#mention([token], 'keyword')
      return
    }
    const path = this.#path()
    this.#mention(path, 'module')
    if (!this.#is('{')) return
    const module = path.map(({ text }) => text)
    for (this.#at++; this.#peek()?.kind === 'name' || this.#is(',') || this.#is(':'); this.#at++) {
      if (this.#declarations.has(this.#peek(1)?.start ?? -1)) return
      if (this.#peek()?.kind === 'name' && (this.#is('{', -1) || this.#is(',', -1))) {
        this.#mention([known(this.#peek())], 'value', module)
      }
    }
  }

  /** It closes the brackets that were left open before a member. */
  #startsMember(token: Token): boolean {
    const object = this.#around(({ kind }) => kind === 'object' || kind === 'code')
    if (object?.kind !== 'object' || this.#outermost.kind !== 'file') return false
    const isNamed = this.#isNameOnLine(1) && (this.#is('{', 2) || this.#is(':', 2))
    if (isNamed && FIELD_KEYS.has(token.text) && !this.#is(':', -1)) {
      const isInField = object.name !== undefined && FIELD_KEYS.has(object.key?.text ?? '')
      this.#closeUpTo(isInField ? known(object.parent) : object)
      return true
    }
    if (this.#is(':', 1) && (this.#block === object || (token.startsLine && !this.#takesNames()))) {
      this.#closeUpTo(object)
      return true
    }
    if (this.#block !== object) return false
    const before = this.#peek(-1)
    if (token.startsLine && isNamed) return true
    return before?.kind !== 'symbol' || BEFORE_A_KEY.has(before.text)
  }

  #takesNames(): boolean {
    return this.#block.kind === 'arguments' && (this.#is('(', -1) || this.#is(',', -1))
  }

  #member(key: Token): void {
    const owner = this.#block
    this.#at++
    // In `{ wor type: 'text' }`, a key is being typed before another.
    const isNamed = this.#isNameOnLine() && (!this.#is(':', 1) || FIELD_KEYS.has(key.text))
    owner.properties.push(key)
    this.#mention([key], 'key')
    const path = isNamed ? this.#path() : []
    const [name] = path
    const isInView = this.#around((it) => it.key?.text === 'view' && it.name === undefined)
    const model = isInView && key.text === 'model' ? path.map(({ text }) => text) : undefined
    if (model) this.#mention(path, 'model')
    else if (!isInView) this.#mention(path, 'child')
    else if (key.text === 'metric') this.#mention(path, 'aql')
    else if (key.text === 'field')
      this.#mention(path, 'model', this.#around((it) => !!it.model)?.model)

    if (this.#is('{')) {
      this.#at++
      this.#open('object', key.start, { key, name, model })
    } else if (name !== undefined && !isInView) {
      newBlock('member', owner, key.start, { key, name }).end = name.end
    }
  }

  #value(token: Token): void {
    const block = this.#block
    if (this.#is('.', -1) || ['if', 'else', 'const'].includes(token.text)) {
      this.#at++
      return
    }
    const isParameter = block.parent?.locals.some(({ start }) => start === token.start)
    if (isParameter || (block.kind === 'code' && (this.#is('=', 1) || this.#is(':', 1)))) {
      if (!isParameter) block.locals.push(token)
      this.#mention([token], 'value')
      this.#at++
      return
    }
    if (block.kind === 'arguments' && (this.#is(':', 1) || this.#is('=', 1))) {
      block.properties.push(token)
      this.#at++
      return
    }

    const property = this.#property() ?? ''
    const path = this.#path()
    const names = path.map(({ text }) => text)
    const isModel = MODEL_PROPERTIES.has(property) || MODEL_FUNCTIONS.has(block.head ?? '')
    this.#mention(path, isModel ? 'model' : 'value')
    if (property === 'model') block.model = names
    const isFunctionHeader = block.kind === 'declaration' && block.key?.text === 'Func'
    const kind = this.#is('{') && !isFunctionHeader ? 'object' : undefined
    if (kind === undefined && (!this.#is('(') || this.#peek()?.startsLine)) return
    this.#at++
    this.#open(kind ?? 'arguments', token.start, { key: this.#key(), head: names.join('.') })
  }

  #key(): Word | undefined {
    return this.#block.properties.at(-1)
  }

  #symbol({ text, start }: Token): void {
    const before = this.#peek(-1)
    const { kind, key } = this.#block
    this.#at++
    if (text === '[') this.#open('list', start, { key: this.#key() })
    if (text === '(')
      this.#open('arguments', start, { head: before?.text === 'extend' ? 'extend' : undefined })
    if (text === '{') {
      const isBody = kind === 'declaration' && key?.text === 'Func'
      const isCode = isBody || before?.text === ')' || before?.text === 'else'
      this.#open(isCode ? 'code' : 'object', start, { key: this.#key() })
    }
    const kinds = CLOSERS.get(text)
    if (kinds === undefined) return
    // Only a brace closes what was left open inside it.
    const isBrace = (it: Block): boolean => it.kind === 'object' || it.kind === 'code'
    const open = this.#around((it) => kinds.includes(it.kind) || isBrace(it))
    if (open?.parent && kinds.includes(open.kind)) this.#closeUpTo(open.parent)
  }

  #literal(token: Token): void {
    const block = this.#block
    const written = this.#text.slice(token.start, token.end)
    if (/^@\w/.test(written) && token.kind !== 'annotation') {
      const place = { block, property: this.#property() }
      this.#mentions.push(...mentionsInHeredoc(this.#text, token, place))
    } else if (/^['"]/.test(written) && (token.parts?.length ?? 0) <= 1) {
      this.#quoted(/^.([^'"\n]*)/.exec(written)?.[1] ?? '', token.start + 1)
    }
    this.#at++
    for (const part of token.parts ?? []) {
      if (part.kind !== 'embedded') continue
      const inside = newBlock('code', block, token.start, {})
      new Walk(this.#text, part.tokens, inside, this.#mentions).run()
    }
  }

  /** `ref('model', 'field')` and `FieldRef { … }` name things in strings. */
  #quoted(text: string, start: number): void {
    const block = this.#block
    if (block.head !== 'ref' && block.head !== 'FieldRef') {
      this.#mention([{ text, start, end: start + text.length }], 'choice')
      return
    }
    const words = wordsIn(text, start)
    const isField = (this.#property() ?? (block.model ? 'field' : 'model')) === 'field'
    this.#mention(words, 'model', isField ? block.model : [])
    if (!isField) block.model = words.map((it) => it.text)
  }
}

function typeWritten(declaration: Declaration): string {
  const type = declaration.kind === 'value' ? declaration.type : undefined
  return type?.kind === 'named' ? type.name : 'const'
}
