import { nearestHint } from '../../nearest.ts'
import { type Slot, type TypeSyntax, writtenAt } from '../syntax/tree.ts'
import { across } from './choices.ts'
import { FAMILIES, familyOf } from './kinds.ts'
import type { Runtime } from './runtime.ts'
import type { FileScope } from './scope.ts'
import { BROKEN, type Entry, entryOf, type Located, type ObjectValue, type Value } from './value.ts'

/** A type, with the scope in which its names are read. */
export interface Expected {
  readonly type: TypeSyntax
  readonly scope: FileScope
}

type NamedType = Extract<TypeSyntax, { readonly kind: 'named' }>

/** Which of them an attribute is, only a token can tell. */
const ATTRIBUTE_TYPES: readonly string[] = ['Any', 'String', 'Number', 'Int', 'Boolean', 'List']

/** The value as that type: an object takes the type's name, and a record its defaults. */
export function conform(runtime: Runtime, given: Located, expected: Expected): Value {
  return across(
    runtime,
    given,
    (it) => coerce(runtime, it, expected) ?? runtime.mismatch(it, writtenAt(expected.type.span)),
  )
}

/** Undefined when the value is of another type. */
function coerce(runtime: Runtime, given: Located, { type, scope }: Expected): Value | undefined {
  const { value } = given
  if (value.kind === 'broken') return value
  return runtime.nested(type.span, () => {
    switch (type.kind) {
      case 'literal':
        return value.kind === 'text' && value.text === type.text ? value : undefined
      case 'union':
        return coerceUnion(runtime, given, type.options, scope)
      case 'record':
        if (
          value.kind !== 'object' ||
          (value.type ?? writtenAt(type.span)) !== writtenAt(type.span)
        )
          return undefined
        return buildRecord(runtime, { ...value, type: writtenAt(type.span) }, type.slots, scope)
      case 'named':
        return coerceNamed(runtime, given, type, scope)
    }
  })
}

function coerceUnion(
  runtime: Runtime,
  given: Located,
  options: readonly TypeSyntax[],
  scope: FileScope,
): Value | undefined {
  const { value } = given
  // An untyped object would take the first object type offered, right or wrong.
  const isOpen = value.kind === 'object' && value.type === undefined
  const isRecord = (type: TypeSyntax): boolean =>
    type.kind === 'named' && declaredType(type.name, scope) !== undefined
  if (isOpen && options.filter(isRecord).length > 1) return value
  for (const type of options) {
    const coerced = coerce(runtime, given, { type, scope })
    if (coerced !== undefined) return coerced
  }
  return undefined
}

export function declaredType(name: string, scope: FileScope): Expected | undefined {
  const found = scope.resolve(
    name.split('.'),
    ({ binding, rest }) => rest === 0 && binding.declaration.kind === 'type',
  )
  if (found?.binding.declaration.kind !== 'type') return undefined
  return { type: found.binding.declaration.type, scope: found.binding.scope }
}

function coerceNamed(
  runtime: Runtime,
  given: Located,
  type: NamedType,
  scope: FileScope,
): Value | undefined {
  const { value } = given
  const declared = declaredType(type.name, scope)
  if (declared !== undefined) return coerce(runtime, given, declared)
  const inner = type.of.at(-1)
  const when = (fits: boolean): Value | undefined => (fits ? value : undefined)
  if (value.kind === 'attribute') return when(ATTRIBUTE_TYPES.includes(type.name))
  if (value.kind === 'template')
    return when(coerceNamed(runtime, { ...given, value: value.code }, type, scope) !== undefined)
  switch (type.name) {
    case 'Any':
      return value
    case 'String':
      return when(value.kind === 'text')
    case 'Number':
      return when(value.kind === 'number')
    case 'Int':
      return when(value.kind === 'number' && Number.isInteger(value.value))
    case 'Boolean':
      return when(value.kind === 'boolean')
    case 'Heredoc':
      if (value.kind !== 'text' || value.tag === undefined) return undefined
      return when(inner?.kind !== 'literal' || inner.text === value.tag)
    case 'List': {
      if (value.kind !== 'list' || inner === undefined) return when(value.kind === 'list')
      const items = value.items.map((item) => ({
        ...item,
        value: conform(runtime, item, { type: inner, scope }),
      }))
      return { kind: 'list', items }
    }
    case 'Dict': {
      if (value.kind !== 'object' || inner === undefined) return when(value.kind === 'object')
      if (!runtime.spend(value.entries.size, type.span)) return BROKEN
      const entries = new Map<string, Entry>()
      for (const [id, entry] of value.entries)
        entries.set(id, conformEntry(runtime, entry, { type: inner, scope }))
      return { ...value, entries }
    }
    case 'Partial':
      return when(value.kind === 'object')
    default:
      if (value.kind === 'object' && value.type === undefined) return { ...value, type: type.name }
      // The types of dashboards are not known here, so whatever is given for one is let through.
      if (!FAMILIES.has(type.name)) return value
      return when(value.kind === 'object' && familyOf(value.type ?? '') === familyOf(type.name))
  }
}

function conformEntry(runtime: Runtime, entry: Entry, expected: Expected): Entry {
  const value = conform(runtime, { value: entry.value(), span: entry.span }, expected)
  return { ...entry, value: () => value }
}

function buildRecord(
  runtime: Runtime,
  given: ObjectValue,
  slots: readonly Slot[],
  scope: FileScope,
): Value {
  if (!runtime.spend(slots.length + given.entries.size, given.span)) return BROKEN
  const names = slots.map(({ name }) => name.text)
  let { damaged } = given
  for (const [id, { key }] of given.entries) {
    if (names.includes(id)) continue
    damaged = true
    runtime.fail(
      key.span,
      'unknown-property',
      `${given.type} has no property "${id}"`,
      nearestHint(id, names),
    )
  }
  const entries = new Map<string, Entry>()
  for (const { name, type, fallback, optional } of slots) {
    const entry =
      given.entries.get(name.text) ??
      (fallback && entryOf(name.text, runtime.locate(fallback, { scope })))
    if (entry !== undefined) {
      const isUnset = optional === true && entry.value().kind === 'null'
      entries.set(
        name.text,
        type === undefined || isUnset ? entry : conformEntry(runtime, entry, { type, scope }),
      )
      continue
    }
    if (!optional && !damaged)
      runtime.fail(given.span, 'missing-property', `this ${given.type} needs "${name.text}"`)
    entries.set(
      name.text,
      entryOf(name.text, { value: optional ? { kind: 'null' } : BROKEN, span: given.span }),
    )
  }
  return {
    ...given,
    entries,
    damaged,
    recheck: (extended) => buildRecord(runtime, extended, slots, scope),
  }
}
