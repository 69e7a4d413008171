// The bodies of the routes that change a project. Each is built on use, to keep start-up light.
import * as z from 'zod'
import { closedObject } from '../../compiler/shape.ts'
import type { BuildRequest, Provider } from '../../registry/index.ts'

export const PROVIDERS: readonly Provider[] = ['github', 'gitlab']

export function projectBody(): z.ZodType<{ production_branch: string }> {
  return closedObject({ production_branch: z.string().min(1).max(400) })
}

export function rollbackBody(): z.ZodType<{ version?: string }> {
  return closedObject({ version: z.string().min(1).max(100).optional() })
}

export function buildBody(): z.ZodType<BuildRequest> {
  return closedObject({ refresh: z.boolean().optional(), full: z.boolean().optional() })
}

export function upstreamBody(): z.ZodType<{ url: string; provider?: Provider | null }> {
  return closedObject({ url: z.string(), provider: z.enum(PROVIDERS).nullish() })
}
