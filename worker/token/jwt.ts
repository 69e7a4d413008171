import { BoundedCache } from '../../compiler/bounded-cache.ts'
import type { Call } from '../env.ts'
import type { Caller } from './caller.ts'
import { KeySet } from './key-set.ts'
import { areSameSettings, type JwtSettings, jwtSettings } from './settings.ts'
import type { Verified } from './verify.ts'

const CACHE_BYTES: number = 4_000_000

/** What an isolate knows under one set of secrets. */
interface Memory {
  readonly settings: JwtSettings
  readonly keySet: KeySet
  readonly tokens: BoundedCache<Verified>
}

let memory: Memory | undefined

/** A token seen before costs a look-up, until it expires or what vouched for it changes. */
export async function callerOfJwt(
  token: string,
  { env, background }: Pick<Call, 'env' | 'background'>,
): Promise<Caller> {
  const { settings, keySet, tokens } = memoryFor(jwtSettings(env))
  const known = tokens.get(token)
  if (known !== undefined) {
    const isVouchedFor = known.keys === undefined || known.keys === keySet.atHand(background)
    if (isVouchedFor && Date.now() < known.expiresAt) return known.caller
    tokens.delete(token)
  }
  const { verify } = await import('./verify.ts')
  const verified = await verify(token, settings, keySet, background)
  // The text, its signed part and the claims read from it.
  tokens.set(token, verified, token.length * 6 + 600)
  return verified.caller
}

function memoryFor(settings: JwtSettings): Memory {
  if (memory === undefined || !areSameSettings(memory.settings, settings)) {
    const tokens = new BoundedCache<Verified>(CACHE_BYTES)
    memory = { settings, keySet: new KeySet(settings.keysUrl), tokens }
  }
  return memory
}
