import { nearestHint } from '../../nearest.ts'
import type { FieldDefinition, FieldFragment, SqlTemplate } from '../definitions.ts'
import type { Runtime } from '../evaluate/runtime.ts'
import type { TextValue } from '../evaluate/value.ts'
import type { ModelOutline } from './context.ts'
import { IDENTIFIER, type Marker, TemplateReader } from './template.ts'

const COLUMN: RegExp = /^#\s*SOURCE\.\s*(\S.*)$/

/** The `@sql` of a field of `model`. Undefined after a mistake. */
export function resolveFieldSql(
  sql: TextValue,
  kind: FieldDefinition['kind'],
  model: ModelOutline,
  runtime: Runtime,
): SqlTemplate<FieldFragment> | undefined {
  const reader = new TemplateReader(sql, runtime)
  return reader.finishForViewer((part): FieldFragment | undefined => {
    if (part.kind === 'quoted')
      return reader.quoted(part, [...model.fields.keys()], (path) => /^SOURCE\./i.test(path))
    if (part.kind === 'directive')
      return reader.refuseForm(part, "{% filter %} works only in a query model's query")
    const column = COLUMN.exec(part.inside)?.[1]
    if (column !== undefined) {
      const name = /^".+"$/.test(column) ? column.slice(1, -1).replaceAll('""', '"') : column
      return { kind: 'column', name }
    }
    if (IDENTIFIER.test(part.inside)) return sibling(reader, part, kind, model)
    const hint =
      "a field's SQL sees {{ #SOURCE.column }} and {{ field }} of its own model; use @aql to reach others"
    return reader.refuseForm(part, hint)
  })
}

function sibling(
  reader: TemplateReader,
  marker: Marker,
  kind: FieldDefinition['kind'],
  model: ModelOutline,
): FieldFragment | undefined {
  const name = marker.inside
  const found = model.fields.get(name)
  if (found === undefined) {
    if (model.incomplete) return undefined
    const hint =
      nearestHint(name, model.fields.keys()) ?? `for a column, write {{ #SOURCE.${name} }}`
    return reader.refuse(marker, 'unknown-field', `this model has no field called "${name}"`, hint)
  }
  if (found.kind === 'param') {
    return reader.refuse(
      marker,
      'template',
      `"${name}" is a param, which a field's SQL cannot read`,
      "use it in @aql, or in a query model's query",
    )
  }
  if (found.isAql) {
    return reader.refuse(
      marker,
      'template',
      `"${name}" is defined in @aql, which @sql cannot refer to`,
      'write this definition in @aql too',
    )
  }
  if (found.kind === 'measure' && kind === 'dimension') {
    return reader.refuse(marker, 'template', `a dimension cannot use the measure "${name}"`)
  }
  return { kind: 'sibling', name }
}
