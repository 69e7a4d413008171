import { userInfo } from 'node:os'
import pg from 'pg'
import { isNeonHost } from '../../warehouse/postgres/neon.ts'
import { postgresWarehouse } from '../../warehouse/postgres/postgres.ts'
import { Failure, messageOf } from '../failure.ts'
import { randomSecret, shortHash } from '../files.ts'
import { databaseRoute, type Route } from '../gateway/routes.ts'
import { note } from '../terminal/output.ts'
import type { GivenWarehouse } from './warehouses.ts'

const OLDEST_RELEASE: number = 15

const RELEASE_QUERY: string = `SELECT current_setting('server_version_num')::int / 10000 AS release`

/** These say where to connect and how. The rest would set up the session, which Neon ignores. */
const CONNECTION_PARAMETERS: RegExp = /^(host|port|user|password|ssl(mode|cert|key|rootcert))$/

/** Each `sslmode`, as the modes to try in turn. */
const SSL_ATTEMPTS: ReadonlyMap<string, readonly string[]> = new Map([
  ['disable', ['disable']],
  ['allow', ['disable', 'require']],
  ['prefer', ['require', 'disable']],
  ['require', ['require']],
  ['verify-ca', ['verify-ca']],
  ['verify-full', ['verify-full']],
])

/** Connects once, to fail early. A Neon database needs no route: the driver goes straight to it. */
export async function routeTo(warehouse: GivenWarehouse): Promise<Route | undefined> {
  const { url, origin } = warehouse
  const attempts = clientsFor(warehouse)
  const problems: unknown[] = []
  for (const { client, config } of attempts) {
    const { host, port, user, database } = client
    try {
      if (isNeonHost(host)) {
        await postgresWarehouse({ url, secret: origin }).query('SELECT 1', [])
        return undefined
      }
      await checkRelease(client)
      const label = `db-${shortHash(JSON.stringify([host, port, user, database]))}`
      return databaseRoute(label, config, randomSecret())
    } catch (error) {
      problems.push(error)
      // Another way of encrypting can help only if something answered.
      if (isNeonHost(host) || /^(connect|getaddrinfo) |^timeout/.test(messageOf(error))) break
    }
  }
  const telling = problems.find((problem) => !/does not support SSL/.test(messageOf(problem)))
  const place = `${attempts[0]?.client.host}:${attempts[0]?.client.port}`
  throw new Failure(
    `cannot use the warehouse at ${place} (${origin}): ${messageOf(telling ?? problems[0])}`,
  )
}

interface Attempt {
  readonly config: pg.ClientConfig
  /** Not yet connected. */
  readonly client: pg.Client
}

/** Reads the URL as `psql` does, where that differs from `pg`. */
function clientsFor({ url, origin }: GivenWarehouse): readonly Attempt[] {
  const malformed = new Failure(
    `${origin} must look like postgresql://user:password@host:5432/database, with any # / ? in the password percent-encoded`,
  )
  const [, address, query = ''] = /^(postgres(?:ql)?:\/\/[^?#]*)(?:\?(.*))?$/.exec(url) ?? []
  if (address === undefined) throw malformed
  const given = new URLSearchParams(query)
  if (given.has('options')) {
    note(`ledge: "options" in ${origin} has no effect, here or on Neon; use ALTER ROLE`)
  }
  const trustsSystem = given.get('sslrootcert') === 'system'
  if (trustsSystem) given.delete('sslrootcert')
  const sslMode = given.get('sslmode') ?? (trustsSystem ? 'verify-full' : 'prefer')
  const modes = SSL_ATTEMPTS.get(sslMode)
  if (modes === undefined) {
    throw new Failure(`sslmode in ${origin} must be one of ${[...SSL_ATTEMPTS.keys()].join(', ')}`)
  }

  const kept = new URLSearchParams([...given].filter(([name]) => CONNECTION_PARAMETERS.test(name)))
  kept.set('uselibpqcompat', 'true')
  // With no user anywhere, `pg` looks no further than $USER, which containers leave unset.
  if (!address.includes('@')) pg.defaults.user ??= userInfo().username
  return modes.map((mode) => {
    kept.set('sslmode', mode)
    const config = { connectionString: `${address}?${kept}`, connectionTimeoutMillis: 10_000 }
    try {
      return { config, client: new pg.Client(config).on('error', () => {}) }
    } catch (error) {
      const isUrlAtFault = error instanceof TypeError || error instanceof URIError
      throw isUrlAtFault ? malformed : new Failure(`${origin}: ${messageOf(error)}`)
    }
  })
}

async function checkRelease(client: pg.Client): Promise<void> {
  try {
    await client.connect()
    const [{ release }] = (await client.query(RELEASE_QUERY)).rows
    if (release < OLDEST_RELEASE) {
      throw new Error(`it is Postgres ${release}, and Ledge needs ${OLDEST_RELEASE} or later`)
    }
  } catch (error) {
    const lacksPassword = /password must be a (non-empty )?string/.test(messageOf(error))
    throw lacksPassword ? new Error('it asks for a password, and the URL has none') : error
  } finally {
    await client.end()
  }
}
