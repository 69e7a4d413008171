import assert from 'node:assert/strict'
import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { known } from '../compiler/mistake.ts'
import { git, gitUrl } from './git.ts'
import { describeTiming, printTable, race } from './measure.ts'
import { startRemote } from './scale/remote.ts'
import type { Stage } from './stage.ts'

const EARLY: number = 10
const LATE: number = 1000
const ROUNDS: number = 15
/** The race's own pushes, warm-ups included, lie on both sides of the one that is named. */
const LEAD: number = 10

/** A push by stock git to a project with 10 pushes behind it, beside one with 1,000. */
export async function pushTime(stage: Stage): Promise<void> {
  const { origin, token, folder, stop } = await startRemote(stage)
  try {
    const pushers: (() => Promise<void>)[] = []
    for (const count of [LATE, EARLY]) {
      const url = gitUrl(origin, token, `after${count}`)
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
    await stop()
  }
}

/** Each commit is a new version. None has models, whose compile would hide the registry's share. */
async function preparePushes(
  cwd: string,
  url: string,
  count: number,
): Promise<() => Promise<void>> {
  const commits = Array.from({ length: count }, (_, index) => {
    const text = `{ "cache_seconds": ${index} }`
    return `commit refs/heads/main\ncommitter Bench <bench@example.com> ${index} +0000\ndata 0
M 644 inline ledge.json\ndata ${text.length}\n${text}\n`
  })
  await mkdir(cwd)
  await git(cwd, 'init', '--bare')
  await writeFile(join(cwd, 'commits'), commits.join(''))
  await git(cwd, '-c', 'alias.load=!git fast-import --quiet < commits', 'load')
  let ahead = count
  return async () => {
    const { stderr } = await git(cwd, 'push', url, `main~${--ahead}:refs/heads/main`)
    assert.match(stderr, /Deployed main/)
  }
}
