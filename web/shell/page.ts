import type { Client, Environment } from '../../client/index.ts'

/** What the shell gives every page. */
export interface PageProps {
  readonly project: string
  /** The chosen branch, tag or version. Undefined is production. */
  readonly branch: string | undefined
  /** For that project and branch, with the user's token. */
  readonly client: Client
  /** Empty where the token may not list them. */
  readonly environments: readonly Environment[]
  /** After a rollback. */
  readonly reloadEnvironments: () => void
}
