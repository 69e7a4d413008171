import { convertTo } from '../../aql/functions/operators.ts'
import { UUID } from '../../dataset/types.ts'
import { known } from '../../mistake.ts'
import { survives } from '../../time/grains.ts'
import { addNode, moved, rootNode } from '../join-nodes.ts'
import { type ColumnTerm, callTerm, type JoinNode, type Term } from '../plan.ts'
import { boundOnPeriods, startsWithin } from './grains.ts'
import type { Rollup, RollupSource, StoredColumn, StoredDimension } from './rollup.ts'
import { termKey } from './term-key.ts'

/** Finds the node that takes another's place, if there can be one. */
type Relocate = (node: JoinNode) => JoinNode | undefined

type KeyPair = JoinNode['pairs'][number]

/**
 * Restates terms over a source's rows as terms over a rollup's. What is not stored is joined from a
 * key that is. Each method gives undefined where the rollup has lost what the term needs.
 */
export class RollupRewriter {
  readonly root: JoinNode
  private readonly rollup: Rollup
  private readonly source: RollupSource
  private readonly nodes = new Map<JoinNode, JoinNode | undefined>()

  constructor(rollup: Rollup, source: RollupSource) {
    this.rollup = rollup
    this.source = source
    this.root = rootNode(rollup.model)
  }

  column({ field, type }: StoredColumn): ColumnTerm {
    return { kind: 'column', type, node: this.root, field }
  }

  terms(
    terms: readonly Term[],
    relocate: Relocate = this.rejoin,
    joining?: JoinNode,
  ): Term[] | undefined {
    const rewritten = terms.map((term) => this.term(term, relocate, joining))
    return rewritten.every((term) => term !== undefined) ? rewritten : undefined
  }

  /** In the condition that joins a node, its own columns must be read from it, even if stored. */
  private term(term: Term, relocate: Relocate, joining: JoinNode | undefined): Term | undefined {
    const stored = joining && mentions(term, joining) ? undefined : this.stored(term)
    if (stored) return stored
    switch (term.kind) {
      case 'literal':
        return term
      case 'column': {
        if (term.definition && !term.node.parent)
          return this.term(term.definition, relocate, joining)
        const node = relocate(term.node)
        return node && { ...term, node }
      }
      case 'derived': {
        const node = relocate(term.node)
        return node && { ...term, node }
      }
      case 'call': {
        const args = this.terms(term.args, relocate, joining)
        return args && { ...term, args }
      }
      case 'guard': {
        const [node, inner] = [relocate(term.node), this.term(term.term, relocate, joining)]
        return node && inner && { ...term, node, term: inner }
      }
      case 'exists': {
        const terms = this.terms(
          term.values.map((value) => value.term),
          relocate,
          joining,
        )
        const values = terms?.map((it, at) => ({
          term: it,
          matchesNull: !!term.values[at]?.matchesNull,
        }))
        return values && { ...term, values }
      }
      default:
        return undefined
    }
  }

  private stored(term: Term): Term | undefined {
    const whole = this.storing(term).find(({ grain }) => !grain)
    if (whole) return this.column(whole)
    if (term.kind !== 'call') return undefined
    const [time] = term.args
    const { calendar } = this.rollup
    const truncated = time ? this.storing(time) : []
    const exact = truncated.find(({ grain }) => grain === term.fn.name)
    if (exact) return this.column(exact)
    for (const dimension of truncated) {
      const { grain } = dimension
      if (!grain || !startsWithin(grain, calendar)) continue
      const column = this.column(dimension)
      if (survives(term.fn.name, grain)) return { ...term, args: [column] }
      const bounded = boundOnPeriods(term, column, grain, calendar)
      if (bounded) return bounded
    }
    return undefined
  }

  private storing(term: Term): StoredDimension[] {
    const key = termKey(term)
    return this.source.dimensions.filter((dimension) => dimension.key === key)
  }

  private readonly rejoin: Relocate = (old) => {
    if (!this.nodes.has(old)) this.nodes.set(old, this.join(old))
    return this.nodes.get(old)
  }

  private join(old: JoinNode): JoinNode | undefined {
    if (!old.parent) return undefined
    const isStored = (terms: readonly Term[]): boolean =>
      this.terms(terms, (node) => (node === old ? old : undefined), old) !== undefined
    const storedPairs = old.pairs.map((pair) => (isStored([pair.parent]) ? pair : asText(pair)))
    const isKeyStored = isStored([
      ...storedPairs.flatMap(({ parent, child }) => [parent, child]),
      ...old.conditions,
    ])
    const pairs = isKeyStored ? storedPairs : old.pairs
    const parent = isKeyStored ? this.root : this.rejoin(old.parent)
    if (!parent) return undefined
    const node = addNode(parent, old)
    // Under a rejoined parent nothing stored is used, since a branch may be reduced by itself.
    const restate = (term: Term): Term =>
      isKeyStored
        ? known(this.term(term, () => node, old))
        : moved(term, (it) => (it === old ? node : parent))
    node.pairs.push(
      ...pairs.map((it) => ({ parent: restate(it.parent), child: restate(it.child) })),
    )
    node.conditions.push(...old.conditions.map(restate))
    return node
  }
}

/**
 * Uuids and integers are joined as they are, but stored as their field's type, which may be text.
 * Two of them are equal just where their texts are, which is not so for decimals.
 */
function asText(pair: KeyPair): KeyPair {
  const hasOneSpelling = (term: Term): boolean =>
    term.type === 'integer' ||
    (term.kind === 'column' &&
      term.field.body.kind === 'sql' &&
      UUID.test(term.field.body.nativeType ?? ''))
  if (!hasOneSpelling(pair.parent) || !hasOneSpelling(pair.child)) return pair
  const text = (term: Term): Term => callTerm(convertTo('text'), 'text', term)
  return { parent: text(pair.parent), child: text(pair.child) }
}

function mentions(term: Term, node: JoinNode): boolean {
  if (term.kind === 'call') return term.args.some((arg) => mentions(arg, node))
  if (term.kind === 'guard') return term.node === node || mentions(term.term, node)
  return term.kind === 'column' && term.node === node
}
