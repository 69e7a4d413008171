import { DurableObject } from 'cloudflare:workers'
import type { RegistryEnv } from './env.ts'

export const PROJECT_HEADER: string = 'Ledge-Project'

export class ProjectRegistry extends DurableObject<RegistryEnv> {
  override fetch(): Response {
    return new Response('This release does not serve git.\n', { status: 501 })
  }
}
