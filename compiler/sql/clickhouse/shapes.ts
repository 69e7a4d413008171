// The few shapes of expression that the rest of the dialect is written in.
import { Mistake } from '../../mistake.ts'
import {
  keyword,
  list,
  nativeTypeOf,
  type Operand,
  type Sql,
  sql,
  withNativeType,
} from '../tree.ts'
import { quoteText } from './quoting.ts'

/** An expression of up to this many nodes is written out again, which reads better and runs faster. */
const MOST_REPEATED_NODES: number = 16

/** What `failIf` and `strictly` have written. */
const FALLIBLE: WeakSet<Sql> = new WeakSet()

/** A string is a keyword of ours. */
export function call(name: string, ...args: readonly (Sql | string | number)[]): Sql {
  return sql`${keyword(name)}(${list(args.map((it) => (typeof it === 'object' ? it : keyword(it))))})`
}

/** The same facts, about other SQL. */
export function rewritten(operand: Operand, written: Sql, type = operand.type): Operand {
  return { ...operand, sql: written, type, literal: undefined }
}

export function unsupported(what: string, hint?: string): Mistake {
  return new Mistake(undefined, 'unsupported', `${what} is not supported on ClickHouse`, hint)
}

/** Postgres stops where ClickHouse would carry on with NaN, NULL or a number that has wrapped. */
export function failIf(condition: Sql, message: string, otherwise: Sql): Sql {
  const thrown = call('throwIf', call('ifNull', condition, 0), quoteText(message))
  FALLIBLE.add(thrown)
  return withNativeType(call('if', sql`${thrown} = 0`, otherwise, 'null'), nativeTypeOf(otherwise))
}

/** Whether some row's value may stop the statement. */
export function mayFail(node: Sql): boolean {
  if (FALLIBLE.has(node)) return true
  if (node.kind === 'operand' || node.kind === 'native') return mayFail(node.sql)
  return (node.kind === 'template' || node.kind === 'list') && node.parts.some(mayFail)
}

/**
 * For SQL that uses its operands more than once, and so would double in length with each nesting.
 * `body` must read no value but those that it is handed, since it may become a lambda.
 */
export function shared<Operands extends readonly Operand[]>(
  operands: readonly [...Operands],
  body: (...operands: Operands) => Sql,
): Sql {
  if (operands.every((it) => nodesIn(it, MOST_REPEATED_NODES) <= MOST_REPEATED_NODES)) {
    return body(...operands)
  }
  const names: Sql[] = []
  const arrays: Sql[] = []
  const standIns = operands.map((operand): Operand => {
    if (operand.literal !== undefined) return operand
    const name = keyword(`ledge_x${names.length + 1}`)
    names.push(name)
    arrays.push(sql`[${operand}]`)
    return rewritten(operand, withNativeType(name, nativeTypeOf(operand)))
  })
  const written = body(...(standIns as unknown as Operands))
  const mapped = sql`arrayMap((${list(names)}) -> ${written}, ${list(arrays)})[1]`
  return withNativeType(mapped, nativeTypeOf(written))
}

/**
 * NULL if any operand is. `body` never sees a NULL, which some functions refuse, and which makes
 * others answer a mistake with NULL. `blanks` are what it sees in their place.
 */
export function strictly<Operands extends readonly Operand[]>(
  operands: readonly [...Operands],
  blanks: readonly string[],
  body: (...operands: Operands) => Sql,
): Sql {
  return shared(operands, (...given) => {
    const absent = given.filter((it) => it.literal === undefined).map((it) => call('isNull', it))
    const present = given.map((it, index) =>
      it.literal === undefined ? rewritten(it, call('ifNull', it, blanks[index] ?? 0)) : it,
    )
    const written = body(...(present as unknown as Operands))
    if (absent.length === 0) return written
    FALLIBLE.add(written)
    return withNativeType(call('if', list(absent, ' or '), 'null', written), nativeTypeOf(written))
  })
}

/** It stops counting once it is past `most`. */
function nodesIn(node: Sql, most: number): number {
  switch (node.kind) {
    case 'operand':
      return node.literal === undefined ? nodesIn(node.sql, most) : 1
    case 'native':
      return nodesIn(node.sql, most)
    case 'identifier':
    case 'value':
    case 'untyped':
    case 'authored':
      return 1
    case 'template':
    case 'list': {
      let count = 1
      for (const part of node.parts) {
        if (count > most) break
        count += nodesIn(part, most - count)
      }
      return count
    }
    default:
      return most + 1
  }
}
