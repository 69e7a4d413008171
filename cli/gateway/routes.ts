import type pg from 'pg'
import type { Login } from './protocol.ts'

/** A Postgres as the gateway serves it. */
export interface Route {
  readonly host: string
  /** How to connect for a login, or nothing if that login is not taken. */
  compute(login: Login): pg.ClientConfig | undefined
  /** What the Neon driver is given in place of the server's own URL. */
  readonly url: string
}

/** Names under `.invalid` never resolve, so nothing but the gateway can be reached by one. */
function hostNamed(label: string): string {
  return `${label}.ledge.invalid`
}

/** A whole server: as on Neon, the request brings the login, and Postgres judges it. */
export function serverRoute(label: string, serverUrl: string): Route {
  const url = new URL(serverUrl)
  const address = { host: url.hostname, port: Number(url.port), ssl: false }
  url.hostname = hostNamed(label)
  url.port = ''
  return {
    host: url.hostname,
    compute: ({ user, password, database }) => ({ ...address, user, password, database }),
    url: url.href,
  }
}

/** One database, however it is logged in to. Its own password, if any, stays with the gateway. */
export function databaseRoute(label: string, config: pg.ClientConfig, key: string): Route {
  const host = hostNamed(label)
  return {
    host,
    compute: ({ password }) => (password === key ? config : undefined),
    url: `postgresql://ledge:${key}@${host}/warehouse`,
  }
}
