// Guesses from a column's English name what may be done with its numbers.
import type { ListedColumn } from '../../warehouse/listing.ts'
import { singular, wordSet, wordsOf } from './names.ts'

export type Aggregate = 'sum' | 'avg'

/** Numbers that name, place or flag something. */
const LABELS: ReadonlySet<string> = wordSet(`
  id uid key pk fk sk ref code no nr num number zip zipcode postcode phone fax ssn isbn ean upc sku
  pin port year yr quarter month week day hour minute dow weekday date time timestamp epoch at on
  by to via status state type kind category class level tier grade rank priority position order
  index idx seq sequence version revision flag active enabled deleted discontinued gender sex
  lat latitude lon lng longitude x y z hash checksum extension floor`)

const LABEL_OPENINGS: ReadonlySet<string> = wordSet('id is has can fk pk code year')

/** Numbers that have a mean and no total. */
const LEVELS: ReadonlySet<string> = wordSet(`
  price rate ratio percent percentage pct discount score rating age temperature temp speed height
  width avg average mean median min max minimum maximum per factor probability limit`)

/** `customerid` and `birthyear`, but not `paid`. */
const RUN_TOGETHER: RegExp = /(?<!^b|pa|^vo|val|liqu|flu)id$|(code|year|key)$/

/** For a number that is part of no key. */
export function aggregatesFor({ name, type, isSerial }: ListedColumn): readonly Aggregate[] {
  if (isSerial) return []
  const words = wordsOf(name).filter((word) => !/^\d+$/.test(word))
  const [first] = words
  const last = words.at(-1)
  // A name in another script tells nothing, and whole numbers are often codes.
  if (first === undefined || last === undefined) return type === 'integer' ? [] : ['sum', 'avg']
  if (words.includes('per')) return ['avg']
  const isTally = words.length > 1 && /^(number of|num|units|qty|quantity) /.test(words.join(' '))
  const isLabel = LABELS.has(last) || LABEL_OPENINGS.has(first) || RUN_TOGETHER.test(last)
  if (isLabel && !(isTally && !/^(id|code|key|type)$/.test(last))) return []
  const isTotal = first === 'total' || /^(total|amount|count)$/.test(last)
  const isLevel = words.some((word) => LEVELS.has(singular(word))) || last.endsWith('price')
  return isLevel && !isTotal ? ['avg'] : ['sum', 'avg']
}
