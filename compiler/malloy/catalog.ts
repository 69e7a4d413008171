import {
  expressionIsCalculation,
  type FieldDef,
  isAtomic,
  isSourceDef,
  type ModelDef,
  type SourceDef,
} from '@malloydata/malloy'
import type { CatalogDataset, CatalogField, ValueType } from '../catalog.ts'
import { settableGivens } from './givens.ts'
import { type Notes, presentationOf } from './notes.ts'
import { withCertainTimeframes } from './timeframes.ts'
import { activeName } from './tree.ts'
import { valueTypeOf } from './types.ts'

/** Paths multiply with every join, so the listing stops here. Longer ones can still be queried. */
export const DEEPEST_JOIN: number = 4

export function emptyCatalog(name: string, model: string, notes?: Notes): CatalogDataset {
  const { label, description } = presentationOf(name, notes)
  const fields = { dimensions: [], measures: [], views: [], params: [] }
  return { name, language: 'malloy', label, description, model, ...fields }
}

export function catalogOf(
  name: string,
  source: SourceDef,
  path: string,
  model: ModelDef,
): CatalogDataset {
  const dimensions: CatalogField[] = []
  const measures: CatalogField[] = []

  function list(fields: readonly FieldDef[], joins: readonly string[]): void {
    for (const field of fields.filter(isPublic)) {
      if (isSourceDef(field)) {
        if (joins.length < DEEPEST_JOIN) list(field.fields, [...joins, activeName(field)])
      } else if (isAtomic(field)) {
        const kind = expressionIsCalculation(field.expressionType) ? measures : dimensions
        kind.push(...entry(joins, activeName(field), valueTypeOf(field), field.annotations))
      }
    }
  }
  list(withCertainTimeframes(source).fields, [])

  const views = publicViews(source).flatMap((view) =>
    entry([], activeName(view), 'table', view.annotations),
  )
  const params = Array.from(settableGivens(model), ([given, { type, annotations }]) =>
    entry([], given, paramType(type), annotations),
  ).flat()
  return { ...emptyCatalog(name, path, source.annotations), dimensions, measures, views, params }
}

/** How many fields `catalogOf` would go through. It stops counting once it is past `most`. */
export function countFields({ fields }: SourceDef, most: number, depth: number = 0): number {
  let count = 0
  for (const field of fields.filter(isPublic)) {
    if (count > most) break
    if (isAtomic(field)) count++
    else if (isSourceDef(field) && depth < DEEPEST_JOIN) {
      count += countFields(field, most - count, depth + 1)
    }
  }
  return count
}

export function paramType(type: NonNullable<ModelDef['givens']>[string]['type']): ValueType {
  return type.type === 'filter expression' ? 'text' : valueTypeOf(type)
}

export function publicViews(source: SourceDef): FieldDef[] {
  return source.fields.filter((field) => field.type === 'turtle' && isPublic(field))
}

function isPublic(field: FieldDef): boolean {
  return field.accessModifier === undefined
}

/** Empty for a field tagged `# hidden`. */
function entry(
  joins: readonly string[],
  name: string,
  type: ValueType,
  notes: Notes,
): CatalogField[] {
  const presentation = presentationOf(name, notes)
  if (presentation.tags.hidden === true) return []
  return [{ name: [...joins, name].join('.'), type, ...presentation }]
}
