import { tick } from '../registry/index.ts'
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

  /** The event's own time tells a repeated tick from a new one. */
  async scheduled({ scheduledTime }: ScheduledController, env: Env): Promise<void> {
    await tick(env, scheduledTime)
  },
} satisfies ExportedHandler<Env>
