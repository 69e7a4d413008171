import type { Expr, FieldDef } from '@malloydata/malloy'
import { Mistake } from '../../mistake.ts'
import { activeName } from '../tree.ts'

/** Fields built on fields can double in size at each step. */
const MOST_STEPS = 20_000

/** What differs between two spellings of one expression. */
const INCIDENTAL: ReadonlySet<string> = new Set(['at', 'typeDef', 'overload'])

export function keyOf(e: Expr): string {
  return JSON.stringify(e, (name, part) => (INCIDENTAL.has(name) ? undefined : part))
}

export function mapKids(e: Expr, change: (kid: Expr) => Expr): Expr {
  if ('e' in e && e.e !== undefined) return { ...e, e: change(e.e) } as Expr
  if (!('kids' in e)) return e
  const kids = Object.entries(e.kids).map(([name, kid]) => [
    name,
    Array.isArray(kid) ? kid.map(change) : kid && change(kid),
  ])
  return { ...e, kids: Object.fromEntries(kids) }
}

export function kidsOf(e: Expr): Expr[] {
  if ('e' in e && e.e !== undefined) return [e.e]
  return 'kids' in e ? Object.values(e.kids).flatMap((kid) => kid ?? []) : []
}

export function bare(e: Expr): Expr {
  return e.node === '()' ? bare(e.e) : e
}

/** Malloy reads an operand's type from the operand, to decide whether a time zone applies. */
export function inPlaceOf(old: Expr, e: Expr): Expr {
  return 'typeDef' in old ? ({ ...e, typeDef: old.typeDef } as Expr) : e
}

/** SQL of our own, with an expression between each two strings. */
export function sqlExpr(src: readonly string[], ...args: readonly Expr[]): Expr {
  return { node: 'genericSQLExpr', src: [...src], kids: { args: [...args] } }
}

export function fieldAt(
  fields: readonly FieldDef[],
  path: readonly string[],
): FieldDef | undefined {
  const field = fields.find((each) => activeName(each) === path[0])
  if (field === undefined || path.length === 1) return field
  return 'fields' in field ? fieldAt(field.fields, path.slice(1)) : undefined
}

/** Makes a function to call at each step of a walk through definitions. */
export function stepCounter(): () => void {
  let steps = 0
  return () => {
    if (++steps <= MOST_STEPS) return
    throw new Mistake(undefined, 'too-complex', 'this is built of too many parts for a fill')
  }
}

export interface Scope {
  readonly fields: readonly FieldDef[]
  given(id: string): Expr | undefined
}

/** The expression with each definition in place of its name, so that it names columns alone. */
export function inlined(root: Expr, { fields, given }: Scope): Expr {
  const step = stepCounter()
  const visit = (e: Expr, joins: readonly string[]): Expr => {
    step()
    const bound = e.node === 'given' ? given(e.id) : undefined
    if (bound !== undefined && bound.node !== 'filterLiteral') {
      return inPlaceOf(e, { node: '()', e: visit(bound, []) })
    }
    if (e.node !== 'field') return mapKids(e, (kid) => visit(kid, joins))
    const path = [...joins, ...e.path]
    const field = fieldAt(fields, path)
    const own = field !== undefined && 'e' in field ? field.e : undefined
    if (own === undefined || own.node === 'compositeField') return { ...e, path }
    return inPlaceOf(e, { node: '()', e: visit(own, path.slice(0, -1)) })
  }
  return visit(root, [])
}
