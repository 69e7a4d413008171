// What turns on a deployment's own address, which the local runtime cannot have.
import { expect, test } from 'vitest'
import { checkOrigin } from '../../worker/mcp/origin.ts'
import { answerMetadata, METADATA_PREFIX, pointToSignIn } from '../../worker/mcp/sign-in.ts'

const SITE = 'https://ledge.example.com'
const PATH = '/v1/projects/shop/mcp'

const callTo = (address: string, env = {}, headers = {}) => ({
  env,
  url: new URL(address),
  request: new Request(address, { headers }),
})

test("a page of the Worker's own origin is let in over https, or if all are", () => {
  const from = (Origin: string, env?: object) => () =>
    checkOrigin(callTo(Origin + PATH, env, { Origin }))
  expect(from(SITE)).not.toThrow()
  expect(from('http://rebound.example.com')).toThrow('LEDGE_MCP_ORIGINS')
  expect(from('http://rebound.example.com', { LEDGE_MCP_ORIGINS: '*' })).not.toThrow()
})

test.each([
  [SITE, SITE],
  ['ledge', SITE + PATH],
])('with the audience %s, the resource is %s', async (LEDGE_JWT_AUDIENCE, resource) => {
  const issuer = 'https://id.example.com/'
  const env = { LEDGE_JWKS_URL: `${issuer}keys`, LEDGE_JWT_ISSUER: issuer, LEDGE_JWT_AUDIENCE }
  const answer = answerMetadata(callTo(SITE + METADATA_PREFIX + PATH, env))
  expect(await answer.json()).toMatchObject({ resource })
})

test('with no identity provider, nothing leads to one', () => {
  const refusal = new Response(null, { status: 401 })
  pointToSignIn(callTo(SITE + PATH), refusal)
  expect(refusal.headers.get('WWW-Authenticate')).toBeNull()
  expect(() => answerMetadata(callTo(SITE + METADATA_PREFIX + PATH))).toThrow('Authorization')
})
