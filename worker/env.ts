import type { RegistryEnv } from '../registry/index.ts'
import type { warehouseFor } from '../warehouse/connections.ts'

type WarehouseEnv = Parameters<typeof warehouseFor>[0]

export type Env = RegistryEnv & WarehouseEnv & { readonly LEDGE_ADMIN_TOKEN?: string }

/** What one request may reach. Nothing in it may be kept for another request. */
export interface Call {
  readonly env: Env
  readonly request: Request
  readonly url: URL
  /** Lets work go on after the answer is sent. */
  readonly background: (work: Promise<unknown>) => void
}
