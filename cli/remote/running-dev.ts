import { statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { TYPED_IN } from '../command.ts'
import { askRunningDev, stateFolder } from '../state.ts'

/** The name under which `ledge dev` tells other commands how to reach it. */
export const DEPLOYMENT_OFFER: string = 'deployment'

export interface RunningDev {
  readonly origin: string
  readonly token: string
  /** Absent with `--empty`. */
  readonly project?: string
  readonly signer: Signer
}

/** What a deployment asks of a JWT that is signed with its shared secret. */
export interface Signer {
  readonly secret: string
  readonly issuer?: string
  readonly audience?: string
}

/** The folder that `--state` names, or else each `.ledge` from here upwards, nearest first. */
export function stateFolders(flag: string | undefined): string[] {
  if (flag !== undefined) return [stateFolder(flag)]
  const folders = [join(TYPED_IN, '.ledge')]
  for (let here = TYPED_IN; dirname(here) !== here; here = dirname(here)) {
    folders.push(join(dirname(here), '.ledge'))
  }
  return [...new Set([...folders, stateFolder(undefined)])].filter(isOwnFolder)
}

/** What the nearest running `ledge dev` offers under that name. */
export async function askNearestDev<T>(
  stateFlag: string | undefined,
  offer: string,
): Promise<T | undefined> {
  for (const folder of stateFolders(stateFlag)) {
    const answer = await askRunningDev(folder, offer)
    if (answer !== undefined) return JSON.parse(answer)
  }
  return undefined
}

export function findRunningDev(stateFlag: string | undefined): Promise<RunningDev | undefined> {
  return askNearestDev(stateFlag, DEPLOYMENT_OFFER)
}

/** Another user's folder, as in `/tmp`, must not decide where a query and a token go. */
function isOwnFolder(path: string): boolean {
  try {
    const found = statSync(path)
    return found.isDirectory() && found.uid === (process.getuid?.() ?? found.uid)
  } catch {
    return false
  }
}
