// Finds the names in AQL and in SQL's templates. The compiler's scanners stop at the first mistake.
import type { Token } from '../../../compiler/aml/syntax/token.ts'
import { type Mention, mentionsOf, type Setting, type Word, wordsIn } from './mention.ts'

type Place = Pick<Setting, 'block' | 'property'>

const AQL_PART: RegExp =
  /\/\/.*|'(?:\\.|[^'\\\n])*'?|"(?:\\.|[^"\\\n])*"?|@\([^()\n]*\)?|[@\d][\w:]*|([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)(!?\s*\(|\s*:)?|[()]/g
const SQL_PART: RegExp =
  /--.*|\/\*[\s\S]*?(?:\*\/|$)|'(?!\{\{)[^'\n]*'|'?\{\{([^{}\n]*)(\}\}'?)?|\{%\s*filter\s*\(\s*(\w+)|[()]|\b(?:union|intersect|except)\b/dgi
const TEMPLATE: RegExp = /^\s*(#\s*)?([A-Za-z_][\w.]*)(?:\s+(?:as\s+)?([A-Za-z_]\w*)\s*$)?/di

export function mentionsInHeredoc(text: string, token: Token, place: Place): Mention[] {
  const start = token.start + 1 + token.text.length
  const code = withoutInterpolations(text, token, start)
  if (token.text === 'sql') return inSql(code, start, place)
  return token.text === 'aql' || token.text === 'aml' ? inAql(code, start, place) : []
}

/** Each becomes a number, which names nothing and joins the words beside it. */
function withoutInterpolations(text: string, { parts, end }: Token, start: number): string {
  const written = text.slice(start, end)
  if (parts === undefined) return written.replace(/\$\{[^}\n]*\}?/g, (it) => '0'.repeat(it.length))
  let code = ''
  for (const part of parts) {
    if (part.kind === 'piece') code = code.padEnd(part.span.start - start, '0') + part.text
  }
  return code
}

function inAql(code: string, offset: number, place: Place): Mention[] {
  const mentions: Mention[] = []
  const calls: (string | undefined)[] = []
  for (const { 0: part, 1: path, 2: after = '', index } of code.matchAll(AQL_PART)) {
    if (part === ')') calls.pop()
    if (part === '(') calls.push(undefined)
    if (path === undefined || after.endsWith(':')) continue
    const isCall = after.endsWith('(')
    const role = isCall && !path.includes('.') ? 'call' : 'aql'
    mentions.push(
      ...mentionsOf(wordsIn(path, offset + index), { ...place, role, within: calls.at(-1) }),
    )
    if (isCall) calls.push(path)
  }
  return mentions
}

/** A pair of parentheses, or one arm of a UNION: where an alias holds. */
interface Reach {
  readonly outer?: Reach
  readonly aliases: Map<string, string[]>
}

function inSql(code: string, offset: number, place: Place): Mention[] {
  const mentions: Mention[] = []
  const relations: { words: Word[]; reach: Reach }[] = []
  const everywhere = new Map<string, string[]>()
  let reach: Reach = { aliases: new Map() }
  for (const { 0: part, 1: inside, 2: closer, 3: param, indices } of code.matchAll(SQL_PART)) {
    if (part === '(') reach = { outer: reach, aliases: new Map() }
    else if (part === ')') reach = reach.outer ?? reach
    else if (/^\w/.test(part)) reach = { outer: reach.outer, aliases: new Map() }
    if (param !== undefined) {
      const words = wordsIn(param, offset + (indices?.[3]?.[0] ?? 0))
      mentions.push(...mentionsOf(words, { ...place, role: 'sibling' }))
      reach = { outer: reach, aliases: new Map() }
    }
    const template = inside === undefined ? null : TEMPLATE.exec(inside)
    if (template === null) continue
    const [, hash, path = '', alias] = template
    const words = wordsIn(
      path,
      offset + (indices?.[1]?.[0] ?? 0) + (template.indices?.[2]?.[0] ?? 0),
    )
    if (hash === undefined) {
      mentions.push(...mentionsOf(words, { ...place, role: 'sibling' }))
    } else if (words[0]?.text === 'SOURCE') {
      mentions.push(...mentionsOf(words.slice(1), { ...place, role: 'column' }))
    } else {
      relations.push({ words, reach })
      if (alias === undefined || closer === undefined) continue
      for (const aliases of [reach.aliases, everywhere]) aliases.set(alias, path.split('.'))
    }
  }

  const setting: Setting = { ...place, role: 'relation', aliases: [...everywhere.keys()] }
  for (const { words, reach } of relations) {
    const [first, ...rest] = words
    // Alone, it is a model even where an alias is spelt the same.
    const isQualifier = first !== undefined && code[first.end - offset] === '.'
    const model = isQualifier && (aliasIn(reach, first.text) ?? everywhere.get(first.text))
    if (model) {
      mentions.push({ ...first, ...setting, names: model }, ...mentionsOf(rest, setting, model))
    } else {
      mentions.push(...mentionsOf(words, setting))
    }
  }
  return mentions
}

function aliasIn(reach: Reach | undefined, alias: string): string[] | undefined {
  return reach && (reach.aliases.get(alias) ?? aliasIn(reach.outer, alias))
}
