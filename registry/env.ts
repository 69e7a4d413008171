import type { WarehouseEnv } from '../warehouse/connections.ts'
import type { ProjectDirectory } from './directory.ts'
import type { ProjectPointers } from './pointers.ts'
import type { ProjectRegistry } from './project-registry.ts'
import type { ProjectUpstream } from './upstream/project-upstream.ts'

/** The bindings that wrangler.toml declares. */
export interface RegistryEnv {
  readonly STORE: R2Bucket
  readonly REGISTRY: DurableObjectNamespace<ProjectRegistry>
  readonly POINTERS: DurableObjectNamespace<ProjectPointers>
  readonly DIRECTORY: DurableObjectNamespace<ProjectDirectory>
  readonly UPSTREAM: DurableObjectNamespace<ProjectUpstream>
}

/** What the object that compiles needs: the warehouses' secrets too. */
export type ProjectEnv = RegistryEnv & WarehouseEnv
