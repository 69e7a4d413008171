import { execFile } from 'node:child_process'
import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import type { Project } from './project.ts'

export async function push(
  { files }: Pick<Project, 'files'>,
  cwd: string,
  origin: string,
): Promise<void> {
  await mkdir(cwd)
  for (const [path, text] of Object.entries(files)) await writeFile(join(cwd, path), text)
  const identity = ['-c', 'user.name=Bench', '-c', 'user.email=bench@example.com']
  const git = (...args: string[]): Promise<unknown> =>
    promisify(execFile)('git', [...identity, ...args], { cwd })
  await git('init')
  await git('add', '--all')
  await git('commit', '--message', 'Add the models')
  await git('push', `${origin}/git/heap.git`, 'HEAD:refs/heads/main')
}
