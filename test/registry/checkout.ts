import { expect } from 'vitest'
import { run } from '../support/process.ts'
import { type Files, scratchFolder, writeFiles } from '../support/scratch.ts'

export const FIRST_COMMIT_TIME = 1_700_000_000

const IDENTITY = {
  GIT_AUTHOR_NAME: 'Test Author',
  GIT_AUTHOR_EMAIL: 'author@example.com',
  GIT_COMMITTER_NAME: 'Test Committer',
  GIT_COMMITTER_EMAIL: 'committer@example.com',
}

/** Stock git in a new folder. `git` and `fails` assert the outcome, and give the output. */
export function checkout() {
  const dir = scratchFolder()
  const options = { cwd: dir, env: { ...IDENTITY, LC_ALL: 'C' } }
  const attempt = (...args: string[]) => run('git', args, options)

  async function expecting(succeeds: boolean, args: string[]): Promise<string> {
    const { ok, output } = await attempt(...args)
    expect(ok, `git ${args.join(' ')}\n${output}`).toBe(succeeds)
    return output.trim()
  }

  const git = (...args: string[]) => expecting(true, args)

  return {
    dir,
    attempt,
    git,
    fails: (...args: string[]) => expecting(false, args),
    /** Writes the files, commits them, and returns the commit's id. */
    async commit(files: Files = {}, message = 'Change') {
      writeFiles(dir, files)
      await git('add', '-A')
      await git('commit', '--allow-empty', '-m', message)
      return git('rev-parse', 'HEAD')
    },
    /** Makes `count` commits on a new branch, a minute apart, each changing one long file a little. */
    async history(branch: string, count: number) {
      const lines = Array.from({ length: 300 }, (_, index) => `line ${index} of ${branch}`)
      let script = ''
      for (let index = 0; index < count; index++) {
        lines[(index * 7) % lines.length] = `changed in ${index}`
        const text = lines.join('\n')
        script += `commit refs/heads/${branch}\n`
        script += `committer Test <test@example.com> ${FIRST_COMMIT_TIME + index * 60} +0000\n`
        script += `data 0\nM 644 inline notes/long.txt\ndata ${text.length}\n${text}\n`
      }
      writeFiles(dir, { '.git/script': script })
      await git('-c', 'alias.load=!git fast-import --quiet < .git/script', 'load')
    },
  }
}
