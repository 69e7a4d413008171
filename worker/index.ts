import { app } from './app.ts'
import type { Env } from './env.ts'

export {
  ProjectDirectory,
  ProjectPointers,
  ProjectRegistry,
  ProjectUpstream,
} from '../registry/index.ts'

export default {
  fetch: app.fetch,

  /** No project has scheduled work, so a tick wakes neither a registry nor a warehouse. */
  scheduled(): void {},
} satisfies ExportedHandler<Env>
