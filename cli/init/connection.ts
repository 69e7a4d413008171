import { DEFAULT_SECRET, secretNameFor } from '../../warehouse/connections.ts'
import { Failure } from '../failure.ts'
import type { GivenWarehouse } from '../warehouses/warehouses.ts'

const DEFAULT_CONNECTION: string = 'warehouse'

/** The name that the models give their warehouse, by which a deployment finds its secret. */
export function chooseConnection(
  flag: string | undefined,
  given: ReadonlyMap<string, GivenWarehouse>,
): string {
  if (flag !== undefined && !/^[A-Za-z][\w-]*$/.test(flag)) {
    throw new Failure(
      '--connection must begin with a letter, and hold only letters, digits, _ and -',
    )
  }
  const named = [...given.keys()].map((secret) =>
    secret.slice(DEFAULT_SECRET.length + 1).toLowerCase(),
  )
  if (flag === undefined && !given.has(DEFAULT_SECRET) && named.length > 1) {
    throw new Failure(
      `several warehouses are set; choose with --connection: ${named.sort().join(', ')}`,
    )
  }
  const connection =
    flag ?? (given.has(DEFAULT_SECRET) ? undefined : named[0]) ?? DEFAULT_CONNECTION
  const secret = secretNameFor(connection)
  if (!given.has(secret) && !given.has(DEFAULT_SECRET)) {
    const variable = flag === undefined ? DEFAULT_SECRET : secret
    throw new Failure(
      `there is no warehouse to read; give --warehouse postgresql://user:password@host/database, or set ${variable}`,
    )
  }
  if (given.has(secret) && given.get(DEFAULT_SECRET)?.origin === '--warehouse') {
    throw new Failure(`${secret} would be read in place of --warehouse; give another --connection`)
  }
  return connection
}

/** For showing: what is printed ends up in logs. */
export function withoutPassword(url: string): string {
  return url
    .trim()
    .replace(/^([^:]*:\/\/[^:/?]*):[^/?]*@/, '$1:PASSWORD@')
    .replace(/([?&]\w*password=)[^&]*/gi, '$1PASSWORD')
}
