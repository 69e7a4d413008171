import { once } from 'node:events'
import { createServer } from 'node:http'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'

const [ISSUER, AUDIENCE] = ['https://id.example.com/', 'ledge']

export async function makeKey(kid: string, alg = 'ES256') {
  const { publicKey, privateKey } = await generateKeyPair(alg)
  return {
    jwk: { ...(await exportJWK(publicKey)), kid },
    sign: (claims = {}) =>
      new SignJWT({ iss: ISSUER, aud: AUDIENCE, exp: Date.now() / 1000 + 86_400, ...claims })
        .setProtectedHeader({ alg, kid })
        .sign(privateKey),
  }
}

/** An identity provider's key set, on loopback. */
export async function startIssuer(...published) {
  const state = { published, status: 200, fetches: 0 }
  const server = createServer((_, response) => {
    state.fetches++
    response.statusCode = state.status
    response.end(JSON.stringify({ keys: state.published.map(({ jwk }) => jwk) }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return Object.assign(state, {
    env: {
      LEDGE_JWKS_URL: `http://127.0.0.1:${server.address().port}/keys`,
      LEDGE_JWT_ISSUER: ISSUER,
      LEDGE_JWT_AUDIENCE: AUDIENCE,
    },
    stop() {
      server.close()
      server.closeAllConnections()
    },
  })
}
