import type * as z from 'zod'
import type { CatalogDataset, CatalogField } from '../../../compiler/catalog.ts'
import { datasetsByName } from '../../../compiler/manifest-index.ts'
import { closedObject } from '../../../compiler/shape.ts'
import { visibleCatalog } from '../../catalog.ts'
import { readAs } from '../../request/json.ts'
import { captionOf, ownFirst } from '../catalog.ts'
import {
  type ListingArguments,
  listingOf,
  listingShape,
  matching,
  OFFSET_HINT,
  relevance,
  wordsOf,
} from '../listing.ts'
import { ROOM_BYTES } from '../size.ts'
import type { Tool } from '../tool.ts'

const LONGEST_DESCRIPTION: number = 500
const FIELDS_NAMED: number = 8

const schema: z.ZodType<ListingArguments> = closedObject(listingShape)

export const listDatasets: Tool = {
  name: 'list_datasets',
  title: 'List datasets',
  description:
    'Lists the datasets that you may query, each with its description and some of its measures. ' +
    'Start here. A query reads one dataset.',
  forms: [schema],
  hints: {
    search:
      'Words to look for in the names, labels and descriptions of datasets and of their fields. ' +
      'Any one may match, and the best matches come first. Leave it out to list all.',
    offset: OFFSET_HINT,
  },

  async run(json, { call, target }): Promise<string> {
    const { search, offset } = readAs(json, schema)
    const words = wordsOf(search)
    const named = datasetsByName(target.manifest.datasets)
    const summarise = (dataset: CatalogDataset): object => {
      const { name, language, model, measures } = dataset
      const found = words.length > 0 ? matching(fieldsOf(dataset), words, relevance) : undefined
      return {
        name,
        language,
        model: named.get(name)?.length === 1 ? undefined : model,
        ...captionOf(dataset, LONGEST_DESCRIPTION),
        ...(found
          ? { matching_fields: namesOf(found) }
          : { some_measures: namesOf(ownFirst(measures)) }),
      }
    }
    const ifNone =
      words.length > 0
        ? 'Nothing matches. Try other words, or leave "search" out.'
        : 'The project has no dataset that this token may query.'
    const datasets = matching(await visibleCatalog(call, target), words, relevanceWithFields)
    const paging = { noun: 'dataset', offset, room: ROOM_BYTES, ifNone }
    const { shown, ending } = listingOf(datasets, summarise, paging)
    return JSON.stringify({ datasets: shown, ...ending })
  },
}

function fieldsOf({ measures, dimensions, views }: CatalogDataset): CatalogField[] {
  return ownFirst([...measures, ...views, ...dimensions])
}

/** Only its best field counts, or the widest dataset would always come first. */
function relevanceWithFields(dataset: CatalogDataset, words: string[]): number {
  const best = fieldsOf(dataset).reduce((most, it) => Math.max(most, relevance(it, words)), 0)
  return relevance(dataset, words) + best
}

function namesOf(fields: readonly CatalogField[]): string[] {
  return fields.slice(0, FIELDS_NAMED).map(({ name }) => name)
}
