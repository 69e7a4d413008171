import { parseAccept } from 'hono/utils/accept'
import type { Call } from '../env.ts'
import { Problem } from '../problem.ts'
import { parameter } from './parameters.ts'

export const FORMATS = ['json', 'csv'] as const
export type FormatName = (typeof FORMATS)[number]

/** `?format=` is for links and spreadsheets, which cannot send `Accept`. */
export function requestedFormat({ request, url }: Call): FormatName {
  const named = url.search === '' ? undefined : parameter(url, 'format')
  if (named === undefined) return prefersCsv(request.headers.get('Accept') ?? '') ? 'csv' : 'json'
  const format = FORMATS.find((name) => name === named)
  if (format === undefined) throw new Problem(400, 'bad-value', '"format" must be json or csv')
  return format
}

/** Of two types with the same weight, the one named more exactly wins, and then the one named first. */
function prefersCsv(accept: string): boolean {
  if (accept === '' || accept === '*/*' || accept === 'application/json') return false
  const ranges = parseAccept(accept.toLowerCase())
  const [csv, json] = [
    ['text/csv', 'text/*', '*/*'],
    ['application/json', 'application/*', '*/*'],
  ].map((names) => {
    const places = names.map((name) => ranges.findIndex(({ type }) => type === name))
    const vagueness = places.findIndex((place) => place >= 0)
    const place = places[vagueness] ?? -1
    return { weight: ranges[place]?.q ?? 0, vagueness, place }
  })
  if (!csv?.weight || !json) return false
  return (json.weight - csv.weight || csv.vagueness - json.vagueness || csv.place - json.place) < 0
}
