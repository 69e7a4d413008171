import type { Grain } from '../query.ts'

/** The grains whose periods are made of whole periods of each. */
const COARSER: Readonly<Record<Grain, readonly Grain[]>> = {
  minute: ['hour'],
  hour: ['day'],
  day: ['week', 'month'],
  week: [],
  month: ['quarter', 'fiscal_quarter'],
  quarter: ['year'],
  fiscal_quarter: ['fiscal_year'],
  year: [],
  fiscal_year: [],
}

/** For functions of a time, the grain within whose periods their value does not vary. */
const STEADY_WITHIN: ReadonlyMap<string, Grain> = new Map([
  ...(Object.keys(COARSER) as Grain[]).map((grain) => [grain, grain] as const),
  ...(['year', 'quarter', 'month', 'day', 'hour', 'minute'] as const).map(
    (grain) => [`${grain}_num`, grain] as const,
  ),
  ['week_num', 'day'],
  ['dayofweek_num', 'day'],
  ['convert date', 'day'],
])

/** Whether each period of `coarse` is a whole number of periods of `fine`. */
export function isMadeOf(coarse: Grain, fine: Grain): boolean {
  return coarse === fine || COARSER[fine].some((between) => isMadeOf(coarse, between))
}

/** Whether the function gives for a period's start what it gives for every time in the period. */
export function survives(functionName: string, grain: Grain): boolean {
  if (functionName === 'is null' || functionName === 'is not null') return true
  const steady = STEADY_WITHIN.get(functionName)
  return steady !== undefined && isMadeOf(steady, grain)
}
