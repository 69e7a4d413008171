import { canonicalZone } from '../../compiler/time/zone.ts'
import { contentHash } from '../../compiler/version.ts'
import { connectionSecret } from '../../warehouse/connections.ts'
import type { Env } from '../env.ts'
import type { Plan } from '../run.ts'
import { meaningEnd, periodEnd } from './period.ts'

/** Raise it when the same rows come to be written another way: the Cache API outlives a release. */
const FORMAT: number = 1

/** Where a plan's answer is kept, and for how long that stays the place. */
export interface Slot {
  readonly key: string
  readonly periodEnd: number
  /** For a cache that knows the request's URL alone, and not its statement. */
  readonly meaningEnd: number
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
  const key = await contentHash(JSON.stringify(parts))
  return { key, periodEnd: end, meaningEnd: meaningEnd(statement, end, now) }
}
