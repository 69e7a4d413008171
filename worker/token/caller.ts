import type { Viewer } from '../../compiler/viewer.ts'
import { Problem } from '../problem.ts'

/**
 * - `query`: the catalog and queries, on the version that production serves.
 * - `preview`: the same on any version, and what shows a project's insides.
 * - `push`: git.
 * - `admin`: everything.
 */
export const SCOPES = ['query', 'preview', 'push', 'admin'] as const
export type Scope = (typeof SCOPES)[number]

export interface Caller {
  /** A stranger has a JWT, but for other projects than the one asked about. */
  readonly kind: 'anonymous' | 'admin-token' | 'jwt' | 'stranger'
  readonly scopes: ReadonlySet<Scope>
  /** Absent, all. */
  readonly projects?: readonly string[]
  readonly viewer: Viewer
  /** A JWT's `sub`. */
  readonly subject?: string
  /** A JWT without its signature, which its holder could spell in several ways. */
  readonly signedPart?: string
}

export function badToken(detail: string): Problem {
  return new Problem(401, 'bad-token', detail)
}
