import type { Expression, TypeSyntax } from '../syntax/tree.ts'
import type { Binding, FileScope } from './scope.ts'

/** The built-in object types that a served dataset is made of, each with the family it is one of. */
export const FAMILIES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    Model: ['TableModel', 'QueryModel', 'PartialModel', 'PartialTableModel', 'PartialQueryModel'],
    Dataset: ['PartialDataset'],
    Dimension: ['PartialDimension'],
    Measure: ['PartialMeasure'],
    Metric: ['PartialMetric'],
    Param: [],
    Relationship: ['EqualityRelationship', 'RangeRelationship', 'ManyToManyRelationship'],
    RelationshipConfig: [],
    FieldRef: [],
    Persistence: ['FullPersistence', 'IncrementalPersistence', 'ExternalPersistence'],
    PreAggregate: ['PartialPreAggregate'],
    Schedule: ['PreAggregateSchedule', 'ImportSchedule'],
  }).flatMap(([family, others]) =>
    [family, ...others].map((type): [string, string] => [type, family]),
  ),
)

export const PLAIN_TYPES: ReadonlySet<string> = new Set([
  'String',
  'Number',
  'Int',
  'Boolean',
  'Any',
  'List',
  'Dict',
  'Heredoc',
  'Partial',
])

const LONGEST_ALIAS_CHAIN = 100

export function familyOf(type: string): string {
  return FAMILIES.get(type) ?? type
}

/** The family of a declaration's whole object, as far as its text tells. A partial has none. */
export function declaredFamily(binding: Binding): string | undefined {
  let { declaration, scope } = binding
  for (let step = 0; step < LONGEST_ALIAS_CHAIN && declaration.kind === 'value'; step++) {
    if (declaration.type !== undefined) return wholeFamily(declaration.type)
    const origin = originOf(declaration.value)
    if (origin.kind === 'object') return origin.type && wholeFamily(origin.type)
    const source = sourceOf(origin, scope)
    if (source === undefined) return undefined
    declaration = source.declaration
    scope = source.scope
  }
  return undefined
}

/** `const a = b` gives `b` a second name. Every other declaration makes an object of its own. */
export function isAlias({ declaration }: Binding): boolean {
  if (declaration.kind !== 'value' || declaration.type !== undefined) return false
  return declaration.value.kind !== 'extend' && declaration.value.kind !== 'object'
}

/** The declaration that `Model b = a.extend(…)` starts from. */
export function extendedBy({ declaration, scope }: Binding): Binding | undefined {
  if (declaration.kind !== 'value') return undefined
  return sourceOf(originOf(declaration.value), scope)
}

function wholeFamily(type: TypeSyntax): string | undefined {
  return type.kind === 'named' && !type.name.startsWith('Partial') ? familyOf(type.name) : undefined
}

function originOf(expression: Expression): Expression {
  let origin = expression
  while (origin.kind === 'extend') origin = origin.base
  return origin
}

function sourceOf(expression: Expression, scope: FileScope): Binding | undefined {
  if (expression.kind !== 'path') return undefined
  const found = scope.resolve(expression.names.map(({ text }) => text))
  return found?.rest === 0 ? found.binding : undefined
}
