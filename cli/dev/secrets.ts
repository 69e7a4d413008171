import { join } from 'node:path'
import { keptSecret, writePrivately } from '../files.ts'
import { JWT_SECRET_FILE, type State } from '../state.ts'
import { isWarehouseSecret } from '../warehouses/warehouses.ts'

export interface AdminToken {
  readonly value: string
  /** Holds the user's own token, so that a printed command can use it without showing it. */
  readonly file?: string
}

/** These tell a command which deployment to talk to, and are no business of the Worker's. */
const CLIENT_VARIABLES: readonly string[] = ['LEDGE_URL', 'LEDGE_TOKEN']

/** Every `LEDGE_*` variable but the warehouses', which the Worker gets as the gateway names them. */
export function secretsFromEnvironment(): Record<string, string> {
  const secrets: Record<string, string> = {}
  for (const [name, value] of Object.entries(process.env)) {
    const isSecret = name.startsWith('LEDGE_') && !CLIENT_VARIABLES.includes(name)
    if (isSecret && value && !isWarehouseSecret(name)) secrets[name] = value
  }
  return secrets
}

/** `LEDGE_ADMIN_TOKEN`, or else a random token that the state folder keeps. */
export async function adminToken(state: State): Promise<AdminToken> {
  const value = process.env.LEDGE_ADMIN_TOKEN
  if (!value) return { value: await keptSecret(join(state.folder, 'admin-token')) }
  const file = join(state.folder, 'given-admin-token')
  await writePrivately(file, value)
  return { value, file }
}

export interface JwtSecret {
  readonly value: string
  /** Where it is kept, unless it is the user's own. */
  readonly file?: string
}

/** `LEDGE_JWT_SECRET`, or else a random secret that the state folder keeps. */
export async function jwtSecret(state: State): Promise<JwtSecret> {
  const value = process.env.LEDGE_JWT_SECRET
  if (value) return { value }
  const file = join(state.folder, JWT_SECRET_FILE)
  return { value: await keptSecret(file), file }
}
