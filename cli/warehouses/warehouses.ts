import { join } from 'node:path'
import { isClickhouseUrl } from '../../warehouse/clickhouse/address.ts'
import { DEFAULT_SECRET } from '../../warehouse/connections.ts'
import { startGateway } from '../gateway/gateway.ts'
import { type Route, serverRoute } from '../gateway/routes.ts'
import type { Lifetime } from '../lifetime.ts'
import { type EmbeddedPostgres, startPostgres } from '../postgres/embedded.ts'
import type { State } from '../state.ts'
import { withProgress } from '../terminal/progress.ts'
import { loadExampleData } from './example-data.ts'
import { checkClickhouse } from './own-clickhouse.ts'
import { routeTo } from './own-postgres.ts'

/** The name under which `ledge dev` offers its warehouses' secrets to other commands. */
export const WAREHOUSES_OFFER: string = 'warehouses'

export interface GivenWarehouse {
  readonly url: string
  /** The flag or the variable that gave it, for messages. */
  readonly origin: string
}

export interface Warehouses {
  /** `LEDGE_WAREHOUSE_URL*` and `LEDGE_NEON_ENDPOINT`, as the Worker needs them. */
  readonly secrets: Readonly<Record<string, string>>
  /** Changes when a warehouse is swapped for another, or the example's data is loaded anew. */
  readonly identity: string
  readonly embedded?: EmbeddedPostgres
}

export function isWarehouseSecret(name: string): boolean {
  return name === DEFAULT_SECRET || name.startsWith(`${DEFAULT_SECRET}_`)
}

/** The user's warehouses by the name of their secret. `--warehouse` is the default one. */
export function givenWarehouses(flag: string | undefined): ReadonlyMap<string, GivenWarehouse> {
  const given = new Map<string, GivenWarehouse>()
  for (const [origin, url = ''] of Object.entries(process.env)) {
    if (isWarehouseSecret(origin) && url.trim()) given.set(origin, { url: url.trim(), origin })
  }
  if (flag !== undefined) given.set(DEFAULT_SECRET, { url: flag.trim(), origin: '--warehouse' })
  return given
}

/**
 * Tries each of the user's warehouses, and puts a gateway in front of each Postgres that Neon does
 * not host. With `embedIn`, the embedded Postgres is started there as the default warehouse.
 */
export async function openWarehouses(
  given: ReadonlyMap<string, GivenWarehouse>,
  embedIn: State | undefined,
  lifetime: Lifetime,
): Promise<Warehouses> {
  const routes: Route[] = []
  const secrets: Record<string, string> = {}
  const identity: string[] = []
  for (const [secret, warehouse] of given) {
    const isClickhouse = isClickhouseUrl(warehouse.url)
    if (isClickhouse) await checkClickhouse(warehouse)
    const route = isClickhouse ? undefined : await routeTo(warehouse)
    if (route !== undefined) routes.push(route)
    secrets[secret] = route?.url ?? warehouse.url
    identity.push(`${secret}=${route?.host ?? warehouse.url}`)
  }

  let embedded: EmbeddedPostgres | undefined
  if (embedIn !== undefined) {
    const folder = join(embedIn.folder, 'postgres')
    embedded = lifetime.keep(
      await withProgress('Starting Postgres', () => startPostgres({ folder })),
    )
    const route = serverRoute('embedded', embedded.url)
    routes.push(route)
    secrets[DEFAULT_SECRET] = route.url
    identity.push(await loadExampleData(embedded.url))
  }

  secrets.LEDGE_NEON_ENDPOINT = lifetime.keep(await startGateway(routes)).endpoint
  return { secrets, identity: identity.sort().join(' '), embedded }
}
