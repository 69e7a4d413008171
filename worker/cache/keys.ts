import { canonicalZone } from '../../compiler/time/zone.ts'
import { contentHash } from '../../compiler/version.ts'
import type { ServedTable } from '../../registry/index.ts'
import { connectionSecret } from '../../warehouse/connections.ts'
import { BoundedCache } from '../edge/bounded-cache.ts'
import type { Env } from '../env.ts'
import type { Plan } from '../run.ts'
import type { Target } from '../target.ts'
import { periodEnd } from './period.ts'

/** Raise it when the same rows come to be written another way: the Cache API outlives a release. */
const FORMAT: number = 1

/** Where a plan's answer is kept, and for how long that stays the place. */
export interface Slot {
  readonly key: string
  readonly periodEnd: number
}

/** Hashed with the deployment's secrets, so nobody else can name an entry, or meet it by chance. */
export async function slotOf(env: Env, plan: Plan, format: string): Promise<Slot> {
  const { target, query, statement, tables, now } = plan
  const { holdsUntil: _changesEachSecond, ...lasting } = statement
  const zones = [query.timezone, target.manifest.settings.timezone].flatMap(
    (name) => (name && canonicalZone(name)) ?? [],
  )
  const end = periodEnd(statement, zones, now)
  const deployment = [env.LEDGE_ADMIN_TOKEN, connectionSecret(env, statement.connection)]
  const caller = [target.viewer, query.attributes]
  const source = [target.project, target.version, tables]
  const parts = [FORMAT, format, deployment, caller, source, lasting, query.limit, end]
  return { key: await contentHash(JSON.stringify(parts)), periodEnd: end }
}

/** All that planning takes but the clock. No JSON holds a line break, so the parts cannot blur. */
export function requestKey(target: Target, format: string, text: string): string {
  const { project, version, viewer, tables } = target
  return `${JSON.stringify([format, project, version, viewer, numberOf(tables)])}\n${text}`
}

const numbersByList: WeakMap<readonly ServedTable[], number> = new WeakMap()
const numbersByContent: BoundedCache<number> = new BoundedCache(1_000_000)
let lastNumber: number = 0

/** Stands for a branch's tables, which may be hundreds. A number is never given out twice. */
function numberOf(tables: readonly ServedTable[] | undefined): number | undefined {
  if (tables === undefined) return undefined
  if (tables.length === 0) return 0
  const known = numbersByList.get(tables)
  if (known !== undefined) return known

  const content = JSON.stringify(tables)
  const number = numbersByContent.get(content) ?? ++lastNumber
  numbersByContent.set(content, number, content.length * 2)
  numbersByList.set(tables, number)
  return number
}
