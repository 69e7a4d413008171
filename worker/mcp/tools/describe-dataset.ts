import * as z from 'zod'
import { nameSchema } from '../../../compiler/api/filter-schema.ts'
import type { CatalogField } from '../../../compiler/catalog.ts'
import { nearestName } from '../../../compiler/nearest.ts'
import { closedObject } from '../../../compiler/shape.ts'
import { shortened } from '../../../compiler/wording.ts'
import { readAs } from '../../request/json.ts'
import { captionOf, DATASET_HINTS, oneDataset, ownFirst } from '../catalog.ts'
import { EXPRESSIONS } from '../expressions.ts'
import {
  type ListingArguments,
  listingOf,
  listingShape,
  matching,
  OFFSET_HINT,
  relevance,
  wordsOf,
} from '../listing.ts'
import { bytesOf, ROOM_BYTES } from '../size.ts'
import type { Tool } from '../tool.ts'

const LONGEST_DESCRIPTION: number = 3000
const LONGEST_TAGS: number = 2000

/** In the order in which they fill a page: there are usually few of the first. */
const KINDS = ['params', 'views', 'measures', 'dimensions'] as const

interface Arguments extends ListingArguments {
  readonly dataset: string
  readonly model?: string
  readonly kind?: (typeof KINDS)[number]
}

const schema: z.ZodType<Arguments> = closedObject({
  dataset: nameSchema,
  model: nameSchema.optional(),
  kind: z.enum(KINDS).optional(),
  ...listingShape,
})

export const describeDataset: Tool = {
  name: 'describe_dataset',
  title: 'Describe a dataset',
  description:
    "Lists a dataset's fields, with their types and meanings, named as query takes them: measures " +
    'to compute, dimensions to group and filter by, views (ready-made queries) and params. ' +
    'A large dataset comes in pages, so search it.',
  forms: [schema],
  hints: {
    ...DATASET_HINTS,
    kind: 'Lists only this kind of field.',
    search:
      'Words to look for in the names, labels and descriptions of the fields. Any one may match, ' +
      'and the best matches come first. Leave it out to list all.',
    offset: OFFSET_HINT,
  },

  async run(json, context): Promise<string> {
    const { kind, search, offset, ...naming } = readAs(json, schema)
    const dataset = await oneDataset(context, naming)
    const { timezone, week_start, fiscal_year_start } = context.target.manifest.settings
    const opening = {
      name: dataset.name,
      language: dataset.language,
      model: naming.model,
      ...captionOf(dataset, LONGEST_DESCRIPTION),
      expressions: EXPRESSIONS[dataset.language],
      calendar: { timezone, week_start, fiscal_year_start },
    }
    const kinds = kind === undefined ? KINDS : [kind]
    const fields = kinds.flatMap((each) =>
      ownFirst(dataset[each]).map((field) => ({ kind: each, field })),
    )
    const found = matching(fields, wordsOf(search), ({ field }, words) => relevance(field, words))
    const names = fields.map(({ field }) => field.name)
    const { shown, ending } = listingOf(found, (it) => [it.kind, summaryOf(it.field)] as const, {
      noun: 'field',
      offset,
      room: ROOM_BYTES - bytesOf(JSON.stringify(opening)),
      ifNone: found.length > 0 ? '' : noneFound(search, names),
    })
    const lists = KINDS.map(
      (each) => [each, shown.filter(([it]) => it === each).map(([, it]) => it)] as const,
    )
    return JSON.stringify({
      ...opening,
      ...Object.fromEntries(lists.filter(([, list]) => list.length > 0)),
      ...ending,
    })
  },
}

function summaryOf(field: CatalogField): object {
  const { name, type, format, tags } = field
  const written = JSON.stringify(tags)
  const shownTags = written.length > LONGEST_TAGS ? shortened(written, LONGEST_TAGS) : tags
  return {
    name,
    type,
    ...captionOf(field, LONGEST_DESCRIPTION),
    format: format ?? undefined,
    tags: written === '{}' ? undefined : shownTags,
  }
}

function noneFound(search: string, names: readonly string[]): string {
  if (names.length === 0) return 'The dataset lists no such fields.'
  const nearest = nearestName(search, names)
  const advice = nearest ? `The closest name is "${nearest}".` : 'Try other words, or none.'
  return `No field matches. ${advice}`
}
