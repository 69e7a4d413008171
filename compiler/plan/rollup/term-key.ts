import { type Field, sqlBodyOf } from '../../dataset/dataset.ts'
import { known } from '../../mistake.ts'
import { type JoinCondition, keysOf } from '../expression.ts'
import type { JoinNode, Measure, Term } from '../plan.ts'

/**
 * Equal for terms that have the same value for each row of the root, in any two join trees.
 * Undefined for one that holds a subquery, which is never matched.
 */
export function termKey(term: Term): string | undefined {
  switch (term.kind) {
    case 'literal':
      return term.key
    case 'column': {
      const value = term.definition ? termKey(term.definition) : sqlKey(term.field)
      // Only the root always has a row. Elsewhere a field is NULL where its definition may not be.
      if (term.definition && !term.node.parent) return value
      return value && `${pathOf(term.node)}:${value}`
    }
    case 'call':
      return callKey(term.fn.name, term.args)
    case 'guard':
      return callKey(`guard ${pathOf(term.node)}`, [term.term])
    default:
      return undefined
  }
}

export function measureKey({ fn, args }: Pick<Measure, 'fn' | 'args'>): string | undefined {
  return fn.authored ? undefined : callKey(fn.name, args)
}

/** A path is named by its relationships alone, though a param may change what one joins on. */
export function joinKey({ pairs, conditions }: JoinCondition): string {
  return keysOf([...pairs.flatMap(({ from, to }) => [from, to]), ...conditions])
}

function callKey(name: string, args: readonly Term[]): string | undefined {
  const keys = args.map(termKey)
  return keys.includes(undefined) ? undefined : `${name}(${keys.join()})`
}

function pathOf({ parent, via }: JoinNode): string {
  return parent ? `${pathOf(parent)}/${via?.index}` : ''
}

const SQL_KEYS: WeakMap<Field, string> = new WeakMap()

/** By its SQL and not its name, so that a measure of `{{ total }}` meets the dimension `total`. */
function sqlKey(field: Field): string {
  const key = SQL_KEYS.get(field) ?? writeSqlKey(field)
  SQL_KEYS.set(field, key)
  return key
}

function writeSqlKey(field: Field): string {
  const pieces = sqlBodyOf(field).fragments.flatMap((fragment) => {
    if (fragment.kind === 'sibling') return sqlKey(known(field.model?.fields.get(fragment.name)))
    return fragment.kind === 'text' && fragment.text.trim() === '' ? [] : JSON.stringify(fragment)
  })
  return pieces.length === 1 ? pieces.join() : `(${pieces.join()})`
}
