import type { LanguageName } from '../../compiler/catalog.ts'
import { CATALOG_FIELDS } from '../../compiler/malloy/limits.ts'
import type { ListedTable } from '../../warehouse/listing.ts'
import { amlWriter } from './aml.ts'
import type { Omission } from './choose.ts'
import { type Link, linkModels } from './links.ts'
import { malloyWriter } from './malloy.ts'
import { draftModels, type Model } from './models.ts'
import { Names } from './names.ts'
import type { Writer } from './writer.ts'

export interface PlanOptions {
  readonly language: LanguageName
  readonly connection: string
  /** The names that the folder's models already have. */
  readonly taken: readonly string[]
}

export interface Plan {
  readonly models: readonly Model[]
  /** Text by path from the models' folder. */
  readonly files: ReadonlyMap<string, string>
  readonly omissions: readonly Omission[]
  readonly links: readonly Link[]
  readonly fieldCount: number
}

/** Malloy's limit. AML has none of its own, and its catalog has to fit in the same memory. */
export const MOST_FIELDS: number = CATALOG_FIELDS.most

const WRITERS: Readonly<Record<LanguageName, Writer>> = { aml: amlWriter, malloy: malloyWriter }

/** As far as Malloy's catalog lists joined fields. */
const FULL_REACH: number = 4

/** Follows keys less far where the datasets would otherwise be too large to deploy. */
export function planFiles(
  tables: readonly ListedTable[],
  options: PlanOptions,
  reach: number = FULL_REACH,
): Plan {
  const { language, connection, taken } = options
  const writer = WRITERS[language]
  const names = new Names([
    ...writer.reserved,
    ...taken,
    ...(language === 'malloy' ? [connection] : []),
  ])
  const { models, omissions } = draftModels(tables, names)
  const links = linkModels(models)
  const { files, fieldCount } = writer.write({ models, links, names, connection, reach })
  if (fieldCount > MOST_FIELDS && reach > 1) return planFiles(tables, options, reach - 1)
  return {
    models,
    files: new Map(Array.from(files, ([path, lines]) => [path, `${lines.join('\n')}\n`])),
    omissions: [...omissions, ...links.omissions],
    links: models.flatMap(links.from),
    fieldCount,
  }
}
