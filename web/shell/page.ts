import type { Catalog, Client, Environment } from '../../client/index.ts'
import type { Remote } from '../ui/remote.ts'

/** What the shell gives every page. */
export interface PageProps {
  readonly project: string
  /** The chosen branch, tag or version. Undefined is production. */
  readonly branch: string | undefined
  /** For that project and branch, with the user's token. */
  readonly client: Client
  /** The shell shows its failure, in place of the page. */
  readonly catalog: Remote<Catalog>
  /** Fails where the token may not list them, and is empty with no token. */
  readonly environments: Remote<readonly Environment[]>
}
