import { Cron } from 'croner'
import { SECONDS_PER_DAY } from '../../compiler/time/civil.ts'
import { offsetAt } from '../../compiler/time/zone.ts'

/** The first time after `after` that one of the expressions names. Both are in milliseconds. */
export function nextDue(
  expressions: readonly string[],
  zone: string,
  after: number,
): number | undefined {
  const second = Math.floor(after / 1000)
  const first = Math.min(...expressions.map((expression) => nextInstant(expression, zone, second)))
  return Number.isFinite(first) ? first * 1000 : undefined
}

/** Croner lists the wall times, as if in UTC. Around a change of offset they come out of order. */
function nextInstant(expression: string, zone: string, after: number): number {
  const cron = new Cron(expression.trim(), { mode: '5-part', utcOffset: 0 })
  const isHourly = /^(@hourly|\S+\s+\*)/i.test(expression.trim())
  let best = Number.POSITIVE_INFINITY
  let wall = after + Math.min(...offsetsAround(zone, after))
  for (;;) {
    const next = cron.nextRun(new Date(wall * 1000))
    if (!next) return best
    wall = next.getTime() / 1000
    if (wall - Math.max(...offsetsAround(zone, wall)) >= best) return best
    best = Math.min(best, ...instantsOf(zone, wall, isHourly).filter((it) => it > after))
  }
}

/** As in Unix cron, a fixed hour runs once a day whatever the clocks do, and `*` follows them. */
function instantsOf(zone: string, wall: number, isHourly: boolean): number[] {
  const offsets = offsetsAround(zone, wall)
  const real = offsets.filter((it) => offsetAt(zone, wall - it) === it).map((it) => wall - it)
  return isHourly ? real : [real[0] ?? wall - offsets[0]]
}

function offsetsAround(zone: string, time: number): [before: number, after: number] {
  return [offsetAt(zone, time - SECONDS_PER_DAY), offsetAt(zone, time + SECONDS_PER_DAY)]
}
