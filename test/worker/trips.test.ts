import { expect, test } from 'vitest'
import { SMALL_TABLE } from '../../bench/http/shop.ts'
import { countTrips } from '../../bench/http/trips.ts'
import { createDatabase } from '../support/database.ts'

const READ = 'Cache API read'
const WRITE = 'Cache API write'

test('a warm uncached query leaves its location once, and a cached one not at all', async () => {
  const database = await createDatabase(SMALL_TABLE.join(';'))
  const trips = await countTrips(database.env).finally(() => database.close())
  const made = (status: RegExp, waited: string[], background: string[] = []) => ({
    cache: expect.stringMatching(status),
    waited,
    background,
  })

  expect(trips).toEqual({
    'Cold: a new isolate in a new location': made(
      /fwd=miss/,
      ['key set', 'Durable Object', READ, 'R2', READ, 'R2', READ, 'warehouse'],
      [WRITE, WRITE, WRITE],
    ),
    'Cold: a new isolate in a warm location': made(
      /fwd=miss/,
      ['key set', 'Durable Object', READ, READ, READ, 'warehouse'],
      [WRITE],
    ),
    'Warm, uncached': made(/fwd=miss/, [READ, 'warehouse'], [WRITE]),
    'Warm, with no-store': made(/fwd=request/, ['warehouse']),
    'Cached in the isolate': made(/detail=isolate/, []),
    'Cached in the location': made(/detail=location/, [READ]),
    'Cached, with pointers 1 to 2 s old': made(/detail=isolate/, [], ['Durable Object']),
    'Cached, with pointers over 2 s old': made(/detail=isolate/, ['Durable Object']),
  })
})
