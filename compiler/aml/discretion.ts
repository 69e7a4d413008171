// A hidden field can be queried by whoever knows its name, so an error must not give the name away.
import { type Dataset, fieldsOf } from '../dataset/dataset.ts'
import type { Diagnostic } from '../diagnostic.ts'
import type { Query } from '../query.ts'

const NAME: RegExp = /"\w+"|\w+(?:\.\w+)+/g
const UNNAMED: string = '(hidden)'

/** A name that the query has spelled itself is no secret from its author. */
export function withoutHiddenNames(
  diagnostics: readonly Diagnostic[],
  dataset: Dataset,
  query: Query,
): Diagnostic[] {
  const spelled = new Set(JSON.stringify(query).match(/\w+/g))
  const masks = new Map<string, string>()
  for (const { hidden, id, name, model } of fieldsOf(dataset)) {
    if (!hidden || spelled.has(name)) continue
    if (model) masks.set(id, `${model.name}.${UNNAMED}`)
    else masks.set(`"${id}"`, UNNAMED)
  }
  const masked = (text: string): string => text.replace(NAME, (name) => masks.get(name) ?? name)
  return diagnostics.map(({ message, hint, ...rest }) => ({
    ...rest,
    message: masked(message),
    ...(hint === undefined ? {} : { hint: masked(hint) }),
  }))
}
