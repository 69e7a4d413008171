import { percentDecoded } from '../secrets.ts'
import { type Connection, WarehouseError } from '../warehouse.ts'

export interface Address {
  /** With the user, the password and the database in their usual places, however they were given. */
  readonly url: URL
  readonly user: string
  readonly password: string
  /** Empty for the user's default one. */
  readonly database: string
}

const FORM: string = 'https://user:password@host:8443/database'

const PARAMETERS: readonly string[] = ['user', 'password', 'database']

/** `clickhouse://` is among them so that it is refused in ClickHouse's terms. */
export function isClickhouseUrl(url: string): boolean {
  return /^(https?|clickhouses?):/i.test(url)
}

/** Its errors do not repeat the URL. */
export function addressOf({ url: text, secret }: Connection): Address {
  const url = parsed(text)
  if (!url?.protocol.startsWith('http') || url.hash !== '' || /.\/./.test(url.pathname)) {
    const message = `${secret} must be the URL of ClickHouse's HTTP interface, as in ${FORM}, with any # / ? in the password percent-encoded`
    throw new WarehouseError('unreachable', message)
  }
  const given = url.searchParams
  if ([...given.keys()].some((name) => !PARAMETERS.includes(name))) {
    const message = `${secret} may have no parameters but ${PARAMETERS.join(', ')}; put settings in the user's profile`
    throw new WarehouseError('unreachable', message)
  }
  const user = given.get('user') ?? (percentDecoded(url.username) || 'default')
  const password = given.get('password') ?? percentDecoded(url.password)
  const database = given.get('database') ?? percentDecoded(url.pathname.replaceAll('/', ''))
  url.username = encodeURIComponent(user)
  url.password = encodeURIComponent(password)
  url.pathname = encodeURIComponent(database)
  url.search = ''
  return { url, user, password, database }
}

export function clickhouseIdentity(connection: Connection): string {
  const { url, user, database } = addressOf(connection)
  return `clickhouse ${user}@${url.host}/${database}`
}

function parsed(text: string): URL | undefined {
  try {
    return new URL(text)
  } catch {
    return undefined
  }
}
