import type { RegistryEnv } from '../registry/index.ts'
import type { WarehouseEnv } from '../warehouse/connections.ts'
import type { Notes } from './log.ts'

export interface Env extends RegistryEnv, WarehouseEnv {
  readonly LEDGE_ADMIN_TOKEN?: string
  readonly LEDGE_JWT_SECRET?: string
  readonly LEDGE_JWKS_URL?: string
  readonly LEDGE_JWT_ISSUER?: string
  readonly LEDGE_JWT_AUDIENCE?: string
  readonly LEDGE_RATE_LIMIT?: string | number
  readonly LEDGE_MCP_ORIGINS?: string
  readonly LEDGE_WEBHOOK_SECRET?: string
}

/** What one request may reach. Nothing in it may be kept for another request. */
export interface Call {
  readonly env: Env
  readonly request: Request
  readonly url: URL
  /** Lets work go on after the answer is sent. */
  readonly background: (work: Promise<unknown>) => void
  readonly notes?: Notes
}
