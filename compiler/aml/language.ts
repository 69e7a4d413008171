import { type Dataset, openDataset } from '../dataset/dataset.ts'
import {
  DATASET_FORMAT,
  DIALECT_FORMAT,
  GUARDED_FORMAT,
  type StoredDataset,
} from '../dataset/stored.ts'
import type { Language } from '../language.ts'
import { known } from '../mistake.ts'
import { UnknownFormatError } from '../version.ts'
import { translateQuery } from './translate.ts'

export const aml: Language = {
  // A location that only answers queries never evaluates the reader or the checker.
  async compile(input) {
    if (!input.reuse) return (await import('./compile.ts')).compileAml(input)
    return (await import('./reuse/recompile.ts')).recompileAml(input, input.reuse.memo)
  },

  async translate(query, units, calendar) {
    if (!units.named || (query.form !== 'structured' && query.form !== 'aql')) {
      throw new Error(`AML was given a query of the form "${query.form}"`)
    }
    return translateQuery(
      await units.load(units.named.unit, openUnit),
      query,
      calendar,
      units.tables,
      units.viewer,
    )
  },

  async outline(units, calendar, number) {
    const dataset = await units.load(known(units.named).unit, openUnit)
    return (await import('./outline.ts')).outlineOf(dataset, calendar, number)
  },
}

function openUnit(json: string): Dataset {
  const stored: StoredDataset = JSON.parse(json)
  if (![DATASET_FORMAT, GUARDED_FORMAT, DIALECT_FORMAT].includes(stored.format)) {
    throw new UnknownFormatError(`this release cannot read a dataset of format ${stored.format}`)
  }
  return openDataset(stored)
}
