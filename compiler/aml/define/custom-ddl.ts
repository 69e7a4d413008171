import { nearestHint } from '../../nearest.ts'
import type { DdlVariable, PersistedModel } from '../../persistence.ts'
import type { Runtime } from '../evaluate/runtime.ts'
import type { TextValue } from '../evaluate/value.ts'
import { TemplateReader } from './template.ts'

const NEEDED: readonly DdlVariable[] = ['persisted_table', 'parsed_query']
const VARIABLES: readonly DdlVariable[] = [...NEEDED, 'index_name']

type Fragment =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'variable'; readonly variable: DdlVariable }

/** Splits `custom_ddl` at its variables. Undefined after a mistake. */
export function readCustomDdl(sql: TextValue, runtime: Runtime): PersistedModel['customDdl'] {
  const reader = new TemplateReader(sql, runtime, 'several')
  const template = reader.finish((part): Fragment | undefined => {
    if (part.kind === 'quoted') return reader.quoted(part, VARIABLES, () => false)
    const variable = VARIABLES.find((name) => name === part.inside)
    if (part.kind === 'template' && variable !== undefined) return { kind: 'variable', variable }
    const hint = nearestHint(part.inside, VARIABLES) ?? `use one of: ${VARIABLES.join(', ')}`
    return reader.refuseForm(part, hint)
  })
  if (template === undefined) return undefined
  const { fragments } = template
  const missing = NEEDED.find(
    (name) => !fragments.some((each) => each.kind === 'variable' && each.variable === name),
  )
  if (missing === undefined)
    return fragments.map((each) => (each.kind === 'text' ? each.text : { variable: each.variable }))
  const hint = 'begin with CREATE TABLE {{ persisted_table }} AS {{ parsed_query }};'
  runtime.fail(sql.span, 'template', `"custom_ddl" must use {{ ${missing} }}`, hint)
  return undefined
}
