// Shares out among its files what one compile found, and what each of them relied on.
import type { CheckedAml } from '../../../compiler/aml/compile.ts'
import type { ModelDefinition } from '../../../compiler/aml/definitions.ts'
import type { Reading } from '../../../compiler/aml/read.ts'
import { claimsOf } from '../../../compiler/aml/reuse/record.ts'
import type { LinkedFile } from '../../../compiler/aml/reuse/slice.ts'
import type { Diagnostic } from '../../../compiler/diagnostic.ts'
import { known } from '../../../compiler/mistake.ts'
import type { Span } from '../../../compiler/source/span.ts'
import { isStandIn, type Unit } from './units.ts'

export interface Outcome extends LinkedFile {
  readonly diagnostics: readonly Diagnostic[]
  /** The metrics of its datasets, and after a dot the dimensions that they add. */
  readonly offers: readonly string[]
  /** Spelt alike. A model that is in no dataset may use what any dataset offers. */
  readonly wants: readonly string[]
}

type Lists<T> = { -readonly [K in keyof T]: T[K] extends readonly (infer I)[] ? I[] : T[K] }

/** A name that ends a path, and is neither called nor the name of an argument. */
const LAST_NAME: RegExp = /(\.\s*)?\b([A-Za-z_]\w*)\b(?!\s*[.(:])/g

export function outcomesOf(
  units: readonly Unit[],
  { definition, trace }: Reading,
  { output, withFieldsLeftOut }: CheckedAml,
): Outcome[] {
  const outcomes = new Map<string, Lists<Outcome>>()
  for (const { path, declares } of units) {
    outcomes.set(path, {
      path,
      declares: [...declares],
      needs: [...trace.soughtFrom(path)],
      dependsOnUsers: withFieldsLeftOut.has(path),
      diagnostics: [],
      offers: [],
      wants: [],
    })
  }
  const at = ({ file }: Span): Lists<Outcome> => known(outcomes.get(file.path))
  // Two files that claim one table or view are then read together, as with any name.
  const asNames = (claims: string[]): string[] => claims.map((claim) => `claim ${claim}`)

  const used = new Set(definition.datasets.flatMap(({ models }) => models.map(({ name }) => name)))
  for (const model of definition.models.values()) {
    at(model.span).declares.push(...asNames(claimsOf([model], [])))
    if (!used.has(model.name)) at(model.span).wants.push(...wantsOf(model))
  }
  for (const dataset of definition.datasets) {
    const { declares, offers } = at(dataset.span)
    declares.push(...asNames(claimsOf([], [dataset])))
    offers.push(...dataset.metrics.map(({ name }) => name))
    offers.push(...dataset.dimensions.map(({ name }) => `.${name}`))
  }
  for (const diagnostic of output.diagnostics) {
    const outcome = known(outcomes.get(diagnostic.file ?? known(units[0]).path))
    if (isStandIn(outcome.path)) continue
    outcome.diagnostics.push(diagnostic)
    outcome.dependsOnUsers = true
  }
  return [...outcomes.values()]
}

function wantsOf({ name: model, fields }: ModelDefinition): string[] {
  const own = new Set(fields.map(({ name }) => name))
  const texts = fields.flatMap(({ body }) =>
    body.kind === 'aql' ? (body.branches ?? [body]).map(({ aql }) => aql.snippet.text) : [],
  )
  return texts.flatMap((text) =>
    [...text.matchAll(LAST_NAME)].flatMap(({ 1: dot, 2: name = '', index }) => {
      const isOwn = own.has(name) && (!dot || text.endsWith(model, index))
      return isOwn ? [] : `${dot ? '.' : ''}${name}`
    }),
  )
}
