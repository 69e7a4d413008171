import type { WarehouseEnv } from '../warehouse/connections.ts'
import type { ProjectDirectory } from './directory.ts'
import type { ProjectPointers } from './pointers.ts'
import type { ProjectRegistry } from './project-registry.ts'

/** The bindings that wrangler.toml declares. */
export interface RegistryEnv {
  readonly STORE: R2Bucket
  readonly REGISTRY: DurableObjectNamespace<ProjectRegistry>
  readonly POINTERS: DurableObjectNamespace<ProjectPointers>
  readonly DIRECTORY: DurableObjectNamespace<ProjectDirectory>
}

/** What the object that compiles needs: the warehouses' secrets too. */
export type ProjectEnv = RegistryEnv & WarehouseEnv
