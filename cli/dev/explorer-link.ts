import type { RunningDev } from '../remote/running-dev.ts'
import { canSign, sign } from '../signer.ts'

const LINK_SECONDS: number = 24 * 3_600

/**
 * A link that signs in. A token of the user's own may serve elsewhere too and is never printed, so
 * a JWT stands in for it. With a secret too short to sign one, the explorer asks for the token.
 */
export function explorerLink(dev: RunningDev, isTokenGiven: boolean): string {
  const { origin, project, signer } = dev
  const page = `${origin}/#/${project === undefined ? '' : `${project}/explore`}`
  if (!isTokenGiven) return `${page}?token=${encodeURIComponent(dev.token)}`
  if (!canSign(signer)) return page
  return `${page}?token=${sign(signer, { sub: 'ledge dev', scope: 'admin' }, LINK_SECONDS)}`
}
