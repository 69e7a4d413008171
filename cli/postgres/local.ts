import { startGateway } from '../gateway/gateway.ts'
import { serverRoute } from '../gateway/routes.ts'
import { type PostgresOptions, startPostgres } from './embedded.ts'

/** An embedded Postgres with a gateway in front. The superuser's URLs name the database `postgres`. */
export interface LocalNeon {
  /** For `pg` and `psql`. */
  readonly directUrl: string
  /** For `LEDGE_WAREHOUSE_URL`. Any of the server's users and databases may be put in. */
  readonly neonUrl: string
  /** For `LEDGE_NEON_ENDPOINT`. */
  readonly endpoint: string
  stop(): Promise<void>
}

/** For tests and benchmarks, which make databases and roles of their own. */
export async function startLocalNeon(options: PostgresOptions): Promise<LocalNeon> {
  const postgres = await startPostgres(options)
  const route = serverRoute('local', postgres.url)
  const gateway = await startGateway([route])
  return {
    directUrl: postgres.url,
    neonUrl: route.url,
    endpoint: gateway.endpoint,
    async stop(): Promise<void> {
      await gateway.stop()
      await postgres.stop()
    },
  }
}
