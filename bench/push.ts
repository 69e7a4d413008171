import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { devNull, tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { randomSecret } from '../cli/files.ts'
import { productionBundle } from '../cli/worker/bundle.ts'
import { startWorkerd } from '../cli/worker/workerd.ts'
import { known } from '../compiler/mistake.ts'
import { describeTiming, printTable, race } from './measure.ts'

const EARLY: number = 10
const LATE: number = 1000
const ROUNDS: number = 15
/** The race's own pushes, warm-ups included, lie on both sides of the one that is named. */
const LEAD: number = 10

const GIT_ENV: NodeJS.ProcessEnv = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: devNull,
  GIT_CONFIG_NOSYSTEM: '1',
}

/** A push by stock git to a project with 10 pushes behind it, beside one with 1,000. */
export async function pushTime(): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'ledge-bench-'))
  const token = randomSecret()
  const workerd = await startWorkerd({
    bundle: await productionBundle(),
    secrets: { LEDGE_ADMIN_TOKEN: token },
    folder: join(folder, 'state'),
  })
  try {
    const { host } = new URL(workerd.origin)
    const pushers: (() => Promise<void>)[] = []
    for (const count of [LATE, EARLY]) {
      const url = `http://git:${token}@${host}/git/after${count}.git`
      const pushNext = await preparePushes(join(folder, `${count}`), url, count + ROUNDS)
      for (let done = 0; done < count - LEAD; done++) await pushNext()
      pushers.push(pushNext)
    }
    const timings = await race(pushers, ROUNDS)
    const [late, early] = [known(timings[0]), known(timings[1])]
    printTable(
      ['Around the 10th push', 'Around the 1,000th', 'Ratio'],
      [[describeTiming(early), describeTiming(late), (late.median / early.median).toFixed(2)]],
    )
  } finally {
    await workerd.stop()
    await rm(folder, { recursive: true, force: true })
  }
}

/** Each commit is a new version. None has models, whose compile would hide the registry's share. */
async function preparePushes(
  cwd: string,
  url: string,
  count: number,
): Promise<() => Promise<void>> {
  const git = (...args: string[]): Promise<{ stderr: string }> =>
    promisify(execFile)('git', args, { cwd, env: GIT_ENV })
  const commits = Array.from({ length: count }, (_, index) => {
    const text = `{ "cache_seconds": ${index} }`
    return `commit refs/heads/main\ncommitter Bench <bench@example.com> ${index} +0000\ndata 0
M 644 inline ledge.json\ndata ${text.length}\n${text}\n`
  })
  await mkdir(cwd)
  await git('init', '--bare')
  await writeFile(join(cwd, 'commits'), commits.join(''))
  await git('-c', 'alias.load=!git fast-import --quiet < commits', 'load')
  let ahead = count
  return async () => {
    const { stderr } = await git('push', url, `main~${--ahead}:refs/heads/main`)
    assert.match(stderr, /Deployed main/)
  }
}
