import { nearestHint } from '../../nearest.ts'
import type { Annotation, ExpressionOf, Member, Name } from '../syntax/tree.ts'
import { across } from './choices.ts'
import { FAMILIES, familyOf } from './kinds.ts'
import type { Environment, Runtime } from './runtime.ts'
import { conform } from './types.ts'
import {
  BROKEN,
  describe,
  type Entry,
  type Lazy,
  type Located,
  type ObjectValue,
  type Tag,
  type Value,
} from './value.ts'

/** Blocks that may be written several times in one object. They are read as one list. */
const REPEATABLE: ReadonlySet<string> = new Set(['on'])

/** Steps also bound memory, and a member takes more of it than most. */
const STEPS_PER_MEMBER = 4

/** No property is evaluated until it is read. */
export function buildObject(
  runtime: Runtime,
  syntax: ExpressionOf<'object'>,
  environment: Environment,
): Value {
  const { members, span, damaged, type } = syntax
  if (!runtime.spend((members.length + 1) * STEPS_PER_MEMBER, span)) return BROKEN
  const entries = new Map<string, Entry>()
  for (const member of members) {
    const { key, name, value } = member
    const id = name === undefined ? key.text : `${key.text} ${name.text}`
    const repeats = REPEATABLE.has(id) && value?.kind === 'object'
    if (entries.has(id)) {
      if (!repeats) runtime.fail((name ?? key).span, 'duplicate-name', `"${id}" is given twice`)
      continue
    }
    const read = repeats
      ? (): Value => gather(runtime, members, id, environment)
      : (): Value => valueOfMember(runtime, member, environment)
    const annotations =
      member.annotations.length === 0 ? undefined : tagsOf(runtime, member.annotations, environment)
    const lazy = runtime.lazy(name ?? key, read)
    entries.set(id, { key, name, span: value?.span ?? key.span, value: lazy, annotations })
  }
  const value: Value = { kind: 'object', span, entries, damaged }
  return type === undefined
    ? value
    : conform(runtime, { value, span }, { type, scope: environment.scope })
}

function valueOfMember(
  runtime: Runtime,
  { key, name, value }: Member,
  environment: Environment,
): Value {
  if (value !== undefined) return runtime.evaluate(value, environment)
  return runtime.fail(key.span, 'syntax', `"${key.text} ${name?.text}" needs a body in braces`)
}

function gather(
  runtime: Runtime,
  members: readonly Member[],
  id: string,
  environment: Environment,
): Value {
  const items = members
    .filter(({ key, name }) => key.text === id && name === undefined)
    .map((member) => ({
      value: valueOfMember(runtime, member, environment),
      span: member.key.span,
    }))
  return { kind: 'list', items }
}

export function tagsOf(
  runtime: Runtime,
  annotations: readonly Annotation[],
  environment: Environment,
): Tag[] {
  return annotations.map(({ name, args }) => ({
    name,
    args: args.map(({ value }) =>
      runtime.lazy({ text: `@${name}`, span: value.span }, () =>
        runtime.evaluate(value, environment),
      ),
    ),
  }))
}

/** `base.extend(patch)` */
export function extend(runtime: Runtime, base: Located, patch: Located): Value {
  if (base.value.kind !== 'object') return runtime.mismatch(base, 'an object to extend')
  const { type } = base.value
  const fits =
    patch.value.kind === 'object' &&
    (type === undefined || familyOf(patch.value.type ?? type) === familyOf(type))
  if (!fits || patch.value.kind !== 'object') {
    runtime.mismatch(
      patch,
      type === undefined ? 'an object' : `properties of ${describe(base.value)}`,
    )
    return { ...base.value, declaredAs: undefined, damaged: true }
  }
  const merged = merge(runtime, base.value, patch.value)
  return merged.kind === 'object' && merged.recheck !== undefined ? merged.recheck(merged) : merged
}

/** Named children merge property by property. Everything else, lists included, is replaced. */
function merge(runtime: Runtime, base: ObjectValue, patch: ObjectValue): Value {
  if (!runtime.spend(base.entries.size + patch.entries.size, patch.span)) return BROKEN
  const entries = new Map(base.entries)
  for (const [id, entry] of patch.entries) {
    const inherited = entries.get(id)
    if (inherited === undefined) {
      entries.set(id, entry)
      continue
    }
    const value =
      entry.name === undefined
        ? entry.value
        : mergeChild(runtime, entry.name, inherited.value, entry.value)
    // A child stays where it was first written: its mistakes are then reported there, once.
    const annotations = entry.annotations ?? inherited.annotations
    entries.set(id, { ...entry, name: inherited.name, value, annotations, overrides: true })
  }
  const damaged = base.damaged || patch.damaged
  return { ...base, type: base.type ?? patch.type, entries, damaged, declaredAs: undefined }
}

function mergeChild(runtime: Runtime, name: Name, inherited: Lazy, given: Lazy): Lazy {
  return runtime.lazy(name, () => {
    const base = inherited()
    const patch = given()
    if (base.kind === 'broken') return base
    return base.kind === 'object' && patch.kind === 'object' ? merge(runtime, base, patch) : patch
  })
}

/** `target.name`: a property, a named child, or all the children with that key. */
export function propertyOf(runtime: Runtime, target: Located, name: Name): Value {
  const { value } = target
  if (value.kind === 'choice') return across(runtime, target, (it) => propertyOf(runtime, it, name))
  if (value.kind !== 'object') return runtime.mismatch(target, `an object with "${name.text}"`)
  const direct = value.entries.get(name.text)
  if (direct !== undefined) return detached(direct)
  if (!runtime.spend(value.entries.size, name.span)) return BROKEN
  const children = new Map<string, Entry>()
  for (const entry of value.entries.values()) {
    if (entry.name?.text === name.text) return detached(entry)
    if (entry.name !== undefined && entry.key.text === name.text)
      children.set(entry.name.text, entry)
  }
  if (children.size > 0)
    return { kind: 'object', span: value.span, entries: children, damaged: value.damaged }
  if (value.damaged) return BROKEN
  const names = [...value.entries.values()].map((entry) => (entry.name ?? entry.key).text)
  const message = `this ${value.type ?? 'object'} has no property "${name.text}"`
  return runtime.fail(name.span, 'unknown-property', message, nearestHint(name.text, names))
}

/** Away from its model, a field still says what it is, so that a misuse is reported where it happens. */
function detached({ key, name, value: read }: Entry): Value {
  const value = read()
  const type = key.text.charAt(0).toUpperCase() + key.text.slice(1)
  const isField = name !== undefined && FAMILIES.has(type)
  return isField && value.kind === 'object' ? { ...value, type: value.type ?? type } : value
}
