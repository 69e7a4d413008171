import { mkdir, readdir, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { shownPath, TYPED_IN } from './command.ts'
import { Failure, messageOf } from './failure.ts'
import { readIfPresent, writePrivately } from './files.ts'
import type { Lifetime } from './lifetime.ts'
import { acquireLock, askHolder, type Lock } from './lock.ts'

const FORMAT: number = 1
const FORMAT_FILE: string = 'ledge-state-format'
const LOCK_FILE: string = 'ledge.lock'

export const JWT_SECRET_FILE: string = 'jwt-secret'

export type StateUser = 'ledge dev' | 'ledge check'

/** A state folder that this process alone is using. */
export interface State {
  readonly folder: string
  readonly lock: Lock
}

/** The folder that `--state` names. By default `.ledge`, in the checkout when npm runs us. */
export function stateFolder(flag: string | undefined): string {
  return flag === undefined ? resolve('.ledge') : resolve(TYPED_IN, flag)
}

export async function openState(
  folder: string,
  user: StateUser,
  lifetime: Lifetime,
): Promise<State> {
  const shown = shownPath(folder)
  const attempt = await prepare(folder)
    // A check ends soon. A server is waited for only in case it is on its way out.
    .then(() =>
      acquireLock(join(folder, LOCK_FILE), user, ({ purpose }) =>
        purpose === 'ledge check' ? 60_000 : 1_500,
      ),
    )
    .catch((error: unknown) => {
      throw new Failure(`the state folder ${shown} cannot be used: ${messageOf(error)}`)
    })
  if ('holder' in attempt) {
    const { purpose, pid } = attempt.holder
    throw new Failure(
      `the state folder ${shown} is in use by ${purpose} (process ${pid}); stop that, or give another --state`,
    )
  }
  lifetime.keep({ stop: attempt.lock.release })
  return { folder, lock: attempt.lock }
}

/** Asks the `ledge dev` that is running on this folder, if one is, for what it offers. */
export function askRunningDev(folder: string, offer: string): Promise<string | undefined> {
  return askHolder(join(folder, LOCK_FILE), offer)
}

async function prepare(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 })
  const format = await readIfPresent(join(folder, FORMAT_FILE))
  if (format !== undefined) {
    if (Number(format) !== FORMAT) throw new Error('a later release of Ledge wrote it')
    return
  }
  // It will hold secrets, and may lie inside a repository of models.
  if ((await readdir(folder)).length === 0) await writeFile(join(folder, '.gitignore'), '*\n')
  await writePrivately(join(folder, FORMAT_FILE), `${FORMAT}\n`)
}
