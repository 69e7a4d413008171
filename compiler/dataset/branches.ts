// What an AML `if` on `H.current_user` becomes: branches, of which each viewer gets exactly one.
import { NUMBER } from '../conditions.ts'
import { known } from '../mistake.ts'
import type { Scalar } from '../query.ts'
import { Refusal } from '../viewer.ts'

/** An attribute's values. Undefined on a push, where there is no viewer. */
export type AttributeReader = (name: string) => readonly Scalar[] | undefined

export const NO_VIEWER: AttributeReader = () => undefined

export type AttributeTest = { readonly attribute: string } & (
  | { readonly op: 'is_set' | 'is_empty' }
  | { readonly op: '==' | '<' | '>'; readonly value: string | number | boolean }
)

/** A test, and how it must come out. */
export type Requirement = AttributeTest & { readonly holds: boolean }

export interface Branch {
  /** In the order written, so that a later attribute is needed only by a viewer who gets that far. */
  readonly when: readonly Requirement[]
}

/** In a list of SQL fragments, it begins a branch that runs up to the next one. */
export interface BranchFragment extends Branch {
  readonly kind: 'branch'
}

const UNSET: ReadonlySet<string> = new Set(['', '0', 'false'])

export function applies({ when }: Branch, read: AttributeReader): boolean {
  return when.every((requirement) => {
    const values = read(requirement.attribute)
    return values !== undefined && passes(requirement, values) === requirement.holds
  })
}

/** With no viewer the last stands in for all. A push checks each of the others for itself. */
export function chosen<B extends Branch>(branches: readonly B[], read: AttributeReader): B {
  return branches.find((branch) => applies(branch, read)) ?? known(branches.at(-1))
}

/** SQL that is the same for everyone is one branch, with no requirements. */
export function branchesOf<F extends { readonly kind: string }>(
  fragments: readonly F[],
): (Branch & { readonly fragments: readonly Exclude<F, BranchFragment>[] })[] {
  const branches: (Branch & { fragments: Exclude<F, BranchFragment>[] })[] = []
  if (fragments[0]?.kind !== 'branch') branches.push({ when: [], fragments: [] })
  for (const fragment of fragments) {
    if (isBranch(fragment)) branches.push({ when: fragment.when, fragments: [] })
    else known(branches.at(-1)).fragments.push(fragment as Exclude<F, BranchFragment>)
  }
  return branches
}

export function readsViewer({ kind }: { readonly kind: string }): boolean {
  return kind === 'branch' || kind === 'attribute'
}

export function onlyValue(name: string, values: readonly Scalar[]): Scalar {
  if (values.length === 1) return known(values[0])
  const message = `the attribute "${name}" has ${values.length} values, but it is used as one`
  throw new Refusal('bad-attribute', message)
}

function isBranch(fragment: { readonly kind: string }): fragment is BranchFragment {
  return fragment.kind === 'branch'
}

function passes(test: AttributeTest, values: readonly Scalar[]): boolean {
  if (!('value' in test)) {
    return test.op === 'is_empty' ? values.length === 0 : values.some((it) => !UNSET.has(`${it}`))
  }
  const { attribute, op, value } = test
  const given = readAs(attribute, String(onlyValue(attribute, values)), value)
  return op === '==' ? given === value : op === '<' ? given < value : given > value
}

/** A value of the wrong type is refused, since `!=` would otherwise let it through. */
function readAs(
  attribute: string,
  text: string,
  model: string | number | boolean,
): string | number | boolean {
  if (typeof model === 'string') return text
  if (typeof model === 'number' && NUMBER.test(text)) return Number(text)
  if (typeof model === 'boolean' && (text === 'true' || text === 'false')) return text === 'true'
  const wanted = typeof model === 'number' ? 'a number' : 'true or false'
  throw new Refusal('bad-attribute', `the attribute "${attribute}" must be ${wanted}`)
}
