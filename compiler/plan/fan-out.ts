// Keeps a row from counting twice when a grouping or a filter lies across a step to many.

import { AND, IN, NOT, OR } from '../aql/functions/operators.ts'
import { ancestry, nodesOf } from './join-nodes.ts'
import type { Branch, JoinNode, LookupTerm, Rows, SpreadTerm, Term } from './plan.ts'

/**
 * A filter keeps the rows linked to a match, and a row linked to nothing has none. So each test
 * of the far side is made unknown where the join found no row, even `is null`.
 */
export function requireLinkedRows(condition: Term): Term {
  if (condition.kind === 'call' && isConnective(condition)) {
    return { ...condition, args: condition.args.map(requireLinkedRows) }
  }
  let guarded = condition
  // A metric is looked up by the row's group, and the NULL group has a value like any other.
  for (const node of nodesOf(condition, () => [])) {
    const fork = ancestry(node).find(({ toMany }) => toMany)
    if (fork && !isNullWithout(guarded, fork)) {
      guarded = { kind: 'guard', type: 'boolean', node: fork, term: guarded }
    }
  }
  return guarded
}

/** Hands each key and condition to the branch that it lies in, if they all lie in one or none. */
export function splitIntoBranches(
  root: JoinNode,
  keys: readonly Term[],
  conditions: readonly Term[],
): Pick<Rows, 'conditions' | 'fanOut'> {
  const entangled = { conditions, fanOut: 'deduplicate' } as const
  const branches = new Map<JoinNode, { keys: Term[]; conditions: Term[] } & Branch>()
  const near: Term[] = []
  // A lookup or a spread is joined beside the root, so no branch can hold it.
  const ofLookup = (term: LookupTerm | SpreadTerm): JoinNode[] => [
    root,
    ...(term.kind === 'lookup' ? term.keys : [term.unit]).flatMap((it) => nodesOf(it, ofLookup)),
  ]
  for (const [index, term] of [...keys, ...conditions].entries()) {
    const role = index < keys.length ? 'keys' : 'conditions'
    const forks = new Set(nodesOf(term, ofLookup).map(firstFork))
    const [fork] = forks
    if (forks.size > 1 || (fork && !isNullWithout(term, fork))) return entangled
    if (!fork) {
      if (role === 'conditions') near.push(term)
      continue
    }
    const joinsOnEquality = fork.pairs.length > 0 && fork.conditions.length === 0
    if (role === 'keys' && !joinsOnEquality) return entangled
    const branch = branches.get(fork) ?? { root: fork, keys: [], conditions: [] }
    branches.set(fork, branch)
    branch[role].push(term)
  }
  return { conditions: near, fanOut: [...branches.values()] }
}

export function allConditions({ conditions, fanOut }: Rows): Term[] {
  const far = fanOut === 'deduplicate' ? [] : fanOut.flatMap((branch) => branch.conditions)
  return [...conditions, ...far]
}

function isConnective({ fn }: Term & { kind: 'call' }): boolean {
  return fn === AND || fn === OR || fn === NOT
}

function firstFork(node: JoinNode): JoinNode | undefined {
  return ancestry(node).findLast(({ toMany }) => toMany)
}

/** Whether the term is sure to be NULL where the join found no row for `node`. */
function isNullWithout(term: Term, node: JoinNode): boolean {
  const vanishes = (part: Term): boolean => isNullWithout(part, node)
  switch (term.kind) {
    case 'column':
    case 'derived':
      return ancestry(term.node).includes(node)
    case 'guard':
      return ancestry(term.node).includes(node) || vanishes(term.term)
    case 'call':
      if (isConnective(term)) return term.args.every(vanishes)
      if (term.fn === IN) return term.args.slice(0, 1).every(vanishes)
      return !term.fn.toleratesNull && term.args.some(vanishes)
    default:
      return false
  }
}
