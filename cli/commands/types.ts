import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { decodeSource } from '../../compiler/source/decode.ts'
import { readArguments, TYPED_IN } from '../command.ts'
import { codeOf, Failure, messageOf } from '../failure.ts'
import type { Lifetime } from '../lifetime.ts'
import { DEPLOYMENT_FLAGS, DEPLOYMENT_HELP, openRemote } from '../remote/deployment.ts'
import { print, printJson } from '../terminal/output.ts'
import { declarationsOf, HEADER } from '../types/declarations.ts'

const HELP: string = `Usage: ledge types [dir] [flags]

Prints a deployment's datasets as a TypeScript type, for createClient<Project>().
With dir: those of the models in it, compiled as by ledge check.

  --out FILE       Write it there. Only a file that ledge types wrote is replaced
  --check          Write nothing, and exit 1 unless --out is up to date
  --name NAME      The type's name. Default: Project
  --warehouse URL  With dir: compile against this warehouse

${DEPLOYMENT_HELP}`

const FLAGS = {
  out: { type: 'string' },
  check: { type: 'boolean' },
  name: { type: 'string' },
  warehouse: { type: 'string' },
  ...DEPLOYMENT_FLAGS,
} as const

export async function run(args: readonly string[], lifetime: Lifetime): Promise<number> {
  const { flags, folder } = readArguments(args, FLAGS)
  if (flags.help) return print(HELP).then(() => 0)
  const { out, check, name = 'Project' } = flags
  if (check && out === undefined) throw new Failure('--check needs --out, the file to check')
  // No keyword starts with a capital, and the declarations use `Record`.
  if (!/^[A-Z]\w*$/.test(name) || name === 'Record') {
    throw new Failure(`--name must be a new type's name that starts with a capital, not "${name}"`)
  }
  const misplaced = folder === undefined ? ['warehouse'] : ['project', 'ref', 'url', 'token']
  const stray = misplaced.find((flag) => flag in flags)
  if (stray) throw new Failure(`--${stray} ${folder ? 'cannot go with' : 'needs'} a folder`)

  const datasets =
    folder === undefined
      ? (await (await openRemote(flags)).client.catalog()).datasets
      : await (await import('../types/folder-catalog.ts')).catalogOfFolder(folder, flags, lifetime)
  const types = `${declarationsOf(datasets, name)}\n`
  if (out === undefined) {
    await (flags.json ? printJson({ types }) : print(types.trimEnd()))
    return 0
  }

  const status = await update(out, types, check === true)
  const said = {
    current: `${out} is up to date`,
    written: `Wrote ${out}`,
    stale: `${out} is out of date; run this without --check`,
    missing: `There is no ${out}; run this without --check`,
  }
  await (flags.json ? printJson({ file: out, status }) : print(said[status]))
  return status === 'current' || status === 'written' ? 0 : 1
}

async function update(
  out: string,
  types: string,
  isCheck: boolean,
): Promise<'current' | 'written' | 'stale' | 'missing'> {
  const path = resolve(TYPED_IN, out)
  const bytes = await readFile(path).catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return undefined
    throw new Failure(`${out} cannot be read: ${messageOf(error)}`)
  })
  // A checkout may have changed its line ends, and a merge may have left a conflict in it.
  const decoded = bytes && decodeSource(out, bytes)
  const old = decoded?.ok ? decoded.value.text : bytes?.toString()
  if (old === types) return 'current'
  if (isCheck) return old === undefined ? 'missing' : 'stale'
  if (old?.trim() && !old.includes(HEADER)) {
    throw new Failure(`${out} was not written by ledge types; remove it, or give another --out`)
  }
  await mkdir(dirname(path), { recursive: true })
  await writeFile(path, types)
  return 'written'
}
