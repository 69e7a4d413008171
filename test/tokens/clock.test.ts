// What depends on minutes passing or on other secrets, outside workerd so that the clock can move.
import { timingSafeEqual } from 'node:crypto'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { mintToken } from '../../cli/token.ts'
import { withoutMessage } from '../../worker/log.ts'
import { countRequest } from '../../worker/rate-limit.ts'
import { identify } from '../../worker/token/identify.ts'
import { callerOfJwt } from '../../worker/token/jwt.ts'
import { makeKey, startIssuer } from './issuer.ts'

const SECRET = 's'.repeat(32)

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date'] })
  vi.spyOn(console, 'warn').mockImplementation(() => {})
})
afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

const wait = (seconds: number) => vi.setSystemTime(Date.now() + seconds * 1000)

async function check(token: string, env) {
  const work = []
  const outcome = await callerOfJwt(token, { env, background: (it) => work.push(it) }).then(
    () => 'accepted',
    ({ status, message }) => `${status} ${message}`,
  )
  await Promise.all(work)
  return outcome
}

describe('a shared secret', () => {
  const env = { LEDGE_JWT_SECRET: SECRET }

  test('a remembered token begins and ends on time', async () => {
    const token = mintToken(SECRET, { nbf: Math.floor(Date.now() / 1000) + 10 }, 60)
    expect(await check(token, env)).toMatch(/^401 .*not valid yet/)
    wait(10)
    expect(await check(token, env)).toBe('accepted')
    wait(50)
    expect(await check(token, env)).toMatch(/^401 .*expired/)
  })

  test.each([
    [{ LEDGE_JWT_SECRET: 't'.repeat(32) }, 'signature'],
    [{ LEDGE_JWT_SECRET: undefined }, 'no LEDGE_JWT_SECRET'],
    [{ LEDGE_JWT_SECRET: 'short' }, 'shorter than 32 bytes'],
    [{ LEDGE_JWT_AUDIENCE: 'ledge' }, '"aud"'],
    [{ LEDGE_JWT_ISSUER: 'app' }, '"iss"'],
  ])('a remembered token ends with the change %o', async (change, words) => {
    const token = mintToken(SECRET)
    expect(await check(token, env)).toBe('accepted')
    expect(await check(token, { ...env, ...change })).toMatch(new RegExp(`^401 .*${words}`))
  })
})

describe('a key set', () => {
  async function setUp() {
    const [old, fresh] = [await makeKey('old'), await makeKey('fresh', 'EdDSA')]
    const issuer = await startIssuer(old)
    onTestFinished(issuer.stop)
    return { issuer, env: issuer.env, old, fresh, token: await old.sign() }
  }

  test('needs an issuer, an audience and https', async () => {
    const { env, token } = await setUp()
    for (const name of Object.keys(env)) {
      expect(await check(token, { ...env, [name]: '' })).toMatch(new RegExp(`^401 .*${name}`))
    }
    const LEDGE_JWKS_URL = env.LEDGE_JWKS_URL.replace('http', 'ftp')
    expect(await check(token, { ...env, LEDGE_JWKS_URL })).toContain('https')
  })

  test('a withdrawn key ends its remembered tokens', async () => {
    const { issuer, env, fresh, token } = await setUp()
    expect(await check(token, env)).toBe('accepted')
    issuer.published = [fresh]
    wait(300)
    expect(await check(token, env)).toMatch(/^401 .*not in the key set/)
  })

  test('unknown keys cause one fetch in five seconds', async () => {
    const { issuer, env, fresh, token } = await setUp()
    await check(token, env)
    for (let round = 0; round < 5; round++) {
      expect(await check(await fresh.sign(), env)).toMatch(/^401/)
    }
    expect(issuer.fetches).toBe(2)
    issuer.published = [fresh]
    wait(5)
    expect(await check(await fresh.sign(), env)).toBe('accepted')
  })

  test('while the issuer is down, known keys last an hour and the rest is 503', async () => {
    const { issuer, env, fresh, token } = await setUp()
    await check(token, env)
    issuer.status = 500
    wait(3000)
    expect(await check(token, env)).toBe('accepted')
    expect(await check(await fresh.sign(), env)).toMatch(/^503 .*answered 500/)
    expect(issuer.fetches).toBe(2)
    wait(600)
    expect(await check(token, env)).toMatch(/^503/)
    issuer.status = 200
    wait(5)
    expect(await check(token, env)).toBe('accepted')
  })
})

describe('the rate limit', () => {
  function count(address: string, limit = '2') {
    const request = { headers: new Headers({ 'CF-Connecting-IP': address }) }
    try {
      countRequest({ env: { LEDGE_RATE_LIMIT: limit }, request }, { kind: 'anonymous' })
      return 'allowed'
    } catch ({ extras }) {
      return extras.headers['Retry-After']
    }
  }

  test('lets a caller in again when it said that it would', () => {
    expect([1, 2, 3].map(() => count('192.0.2.1'))).toEqual(['allowed', 'allowed', '30'])
    expect([count('192.0.2.2'), count('192.0.2.1', '0')]).toEqual(['allowed', 'allowed'])
    wait(30)
    expect([1, 2].map(() => count('192.0.2.1'))).toEqual(['allowed', '30'])
  })

  test('counts an IPv6 network as one caller', () => {
    const addresses = ['2001:db8::1', '2001:db8:0:0:1:2:3:4', '2001:db8::5:6', '2001:db8:0:1::1']
    expect(addresses.map((it) => count(it))).toEqual(['allowed', 'allowed', '30', 'allowed'])
  })
})

test('an admin token may itself have the shape of a JWT', async () => {
  // Only workerd has it there.
  Object.assign(crypto.subtle, { timingSafeEqual })
  onTestFinished(() => void Reflect.deleteProperty(crypto.subtle, 'timingSafeEqual'))
  const [admin, other] = [mintToken(SECRET, { sub: 'a' }), mintToken(SECRET, { sub: 'b' })]
  const env = { LEDGE_ADMIN_TOKEN: admin, LEDGE_JWT_SECRET: SECRET }
  const kindOf = async (token: string) => {
    const request = { headers: new Headers({ Authorization: `Bearer ${token}` }) }
    return (await identify({ env, request, url: new URL('http://ledge/v1/projects') })).kind
  }
  expect([await kindOf(admin), await kindOf(other)]).toEqual(['admin-token', 'jwt'])
})

test('a bug is logged by its kind and place, without the values in its message', () => {
  const text = withoutMessage(new RangeError('hunter2\n    at hunter2'))
  expect(text).toMatch(/^RangeError\n +at .*clock\.test\.ts/)
  expect(text).not.toContain('hunter2')
})
