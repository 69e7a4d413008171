// `{{ H.current_user.x }}` in code, which is also what `${H.current_user.x}` leaves there.
import type { AttributeFragment, Placed } from '../definitions.ts'
import type { SqlPart } from './sql-scanner.ts'

type Text = { readonly kind: 'text'; readonly text: string }
type Refuse = (place: Placed<unknown>, message: string, hint: string) => undefined

export const ATTRIBUTES: RegExp = /\{\{\s*H\.current_user\.(\w+)\s*\}\}/g
const LONE_ATTRIBUTE: RegExp = new RegExp(`^(?:[eE]?['"])?${ATTRIBUTES.source}['"]?$`)
const SQL_NOISE: RegExp = /--[^\n]*|\/\*.*?\*\/|'[^']*'|"[^"]*"|\{\{.*?\}\}/gs
const AQL_PARTS: RegExp = new RegExp(
  String.raw`//[^\n]*|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|${ATTRIBUTES.source}`,
  'gs',
)

/** Their arguments may be of any type, so Postgres cannot tell a parameter's from them. */
const TAKES_ANYTHING: RegExp =
  /^(concat|concat_ws|format|count|num_n\w+|jsonb?_build_\w+|jsonb?_object_agg|pg_typeof|row)\($/
const FROM_IS_ARGUMENT: RegExp = /^(extract|substring|trim|overlay)\($/
const TYPED_LITERAL: RegExp = /\b(date|time|timestamp|timestamptz|interval|uuid)$/

export const FIXED_NAMES_HINT: string =
  "choose between fixed names, which a push can check: if (H.current_user.x == 'a') { 'a.orders' } else { 'b.orders' }"

/** The attributes in one piece of SQL. Each becomes a bound value, in the form that its place takes. */
export class SqlAttributes {
  readonly #sql: string
  readonly #refuse: Refuse
  #outline: string | undefined

  constructor(sql: string, refuse: Refuse) {
    this.#sql = sql
    this.#refuse = refuse
  }

  isIn(part: SqlPart): boolean {
    if (part.kind === 'template') return LONE_ATTRIBUTE.test(this.#textOf(part))
    return part.kind === 'quoted' && part.text.search(ATTRIBUTES) >= 0
  }

  /** Undefined after a mistake. */
  fragments(part: SqlPart): (AttributeFragment | Text)[] | undefined {
    const text = this.#textOf(part)
    const { before, after, opener } = this.#around(part)
    const touchesName =
      /[\w."]/.test(this.#sql.charAt(part.start - 1) + this.#sql.charAt(part.end)) ||
      before.endsWith('.') ||
      after.startsWith('.')
    const isRelation =
      /(?<!distinct\s+)\b(from|join)$/.test(before) && !FROM_IS_ARGUMENT.test(opener)
    if (text.startsWith('"') || isRelation || (part.kind === 'template' && touchesName)) {
      const message =
        'an attribute is a value in SQL, and cannot name a table, a schema or a column'
      return this.#refuse(part, message, FIXED_NAMES_HINT)
    }
    if (text.startsWith('$') || /\\\{\{/.test(text)) {
      const message = 'an attribute cannot stand between dollar quotes, or after a backslash'
      return this.#refuse(part, message, "join the text: 'a' || {{ H.current_user.x }}")
    }
    const type = TYPED_LITERAL.exec(before)?.[1]
    if (type && part.kind === 'quoted') {
      const message = `an attribute cannot stand in a literal that begins with "${type}"`
      return this.#refuse(part, message, `write cast(${text} as ${type})`)
    }
    const name = LONE_ATTRIBUTE.exec(text)?.[1]
    if (name === undefined) return joinedText(text)
    if (/\bin$/.test(before)) {
      return [plain('('), { kind: 'attribute', name, form: 'list' }, plain(')')]
    }
    return [{ kind: 'attribute', name, form: formAt(before, after, opener) }]
  }

  #textOf({ start, end }: SqlPart): string {
    return this.#sql.slice(start, end)
  }

  /** The SQL on either side, less quotes and comments, and the open bracket with its word: `in(`. */
  #around({ start, end }: SqlPart): { before: string; after: string; opener: string } {
    this.#outline ??= this.#sql
      .replace(SQL_NOISE, (noise) => (/^[-/]/.test(noise) ? ' ' : '?').repeat(noise.length))
      .replace(/[A-Z]+/g, (word) => word.toLowerCase())
    const outline = this.#outline
    const ending = (at: number): string => outline.slice(0, at).trimEnd().slice(-40)
    let at = start
    for (let depth = 1; depth > 0 && --at >= 0; ) {
      if (')]'.includes(outline.charAt(at))) depth++
      else if ('(['.includes(outline.charAt(at))) depth--
    }
    const opener = at < 0 ? '' : `${/\w*$/.exec(ending(at))?.[0]}${outline.charAt(at)}`
    return { before: ending(start), after: outline.slice(end).trimStart().slice(0, 40), opener }
  }
}

function formAt(before: string, after: string, opener: string): AttributeFragment['form'] {
  const isItem = /[([,]$/.test(before) && /^[)\],]/.test(after)
  if (isItem && (opener === 'in(' || opener === 'array[')) return 'list'
  if (/\b(any|all|some)\s*\($/.test(before) && /^(\)|::[\w ]+\[\])/.test(after)) return 'array'
  if (
    (isItem && TAKES_ANYTHING.test(opener)) ||
    /^(is\s+(not\s+)?null|isnull|notnull)\b/.test(after)
  )
    return 'text'
  // Beside a whole number it would be taken for one, and a rate of 1.5 would be refused.
  const isFactor = /[*/]$/.test(before) || /^[*/]/.test(after)
  return isFactor && !after.startsWith('::') ? 'decimal' : 'inferred'
}

/** `'a{{ … }}b'` becomes `('a' || … || 'b')`. */
function joinedText(quoted: string): (AttributeFragment | Text)[] {
  const opening = quoted.slice(0, quoted.indexOf("'") + 1)
  const pieces = quoted.slice(opening.length, -1).split(ATTRIBUTES)
  return pieces.map((piece, index) => {
    if (index % 2 === 1) return { kind: 'attribute', name: piece, form: 'text' }
    const [lead, tail] = [index === 0 ? '(' : ' || ', index === pieces.length - 1 ? ')' : ' || ']
    return plain(`${lead}${opening}${piece}'${tail}`)
  })
}

function plain(text: string): Text {
  return { kind: 'text', text }
}

/** AQL reads attributes itself, so their braces and quotes are blanked. Offsets stay as they are. */
export function withBareAttributes(aql: string, refuse: Refuse): string {
  if (!aql.includes('H.current_user')) return aql
  return aql.replace(AQL_PARTS, (part: string, _: unknown, start: number) => {
    if (LONE_ATTRIBUTE.test(part)) return part.replace(/['"{}]/g, ' ')
    if (!part.startsWith('//') && part.search(ATTRIBUTES) >= 0) {
      const message = 'an attribute cannot stand inside a longer string in AQL'
      refuse({ start, end: start + part.length }, message, "write concat('a', H.current_user.x)")
    }
    return part
  })
}
