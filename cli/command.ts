import { realpathSync, statSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import { type ParseArgsConfig, parseArgs } from 'node:util'
import { nearestName } from '../compiler/nearest.ts'
import { IS_NPM_SCRIPT } from './checkout.ts'
import { Failure, messageOf } from './failure.ts'
import type { Lifetime } from './lifetime.ts'

/** Gives the exit status. What it starts, it hands to `lifetime` to be stopped. */
export type Command = (args: readonly string[], lifetime: Lifetime) => Promise<number>

type Flags = NonNullable<ParseArgsConfig['options']>

export interface Arguments<F extends Flags> {
  readonly flags: ReturnType<typeof parseArgs<{ options: F }>>['values']
  /** The one argument that is not a flag: a folder that exists, as a real path. */
  readonly folder: string | undefined
}

/** Where the command was typed. npm runs its scripts in the checkout, wherever that was. */
export const TYPED_IN: string = (IS_NPM_SCRIPT && process.env.INIT_CWD) || process.cwd()

export function readArguments<F extends Flags>(args: readonly string[], options: F): Arguments<F> {
  const { flags, argument } = readOneArgument(args, options, 'folder')
  return { flags, folder: argument === undefined ? undefined : existingFolder(argument) }
}

/** `noun` says what the one argument that is not a flag stands for. */
export function readOneArgument<F extends Flags>(
  args: readonly string[],
  options: F,
  noun: string,
): { flags: Arguments<F>['flags']; argument: string | undefined } {
  const { values, positionals } = parse(args, options)
  if (positionals.length > 1) throw new Failure(`give one ${noun}, not ${positionals.length}`)
  return { flags: values, argument: positionals[0] }
}

export function readFlagsAlone<F extends Flags>(
  args: readonly string[],
  options: F,
): Arguments<F>['flags'] {
  const {
    values,
    positionals: [stray],
  } = parse(args, options)
  if (stray !== undefined) throw new Failure(`this command takes flags alone, not "${stray}"`)
  return values
}

function parse<F extends Flags>(
  args: readonly string[],
  options: F,
): { values: Arguments<F>['flags']; positionals: string[] } {
  const { tokens } = parseArgs({ args: [...args], options, strict: false, tokens: true })
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    if (token.value === '') throw new Failure(`${token.rawName} needs a value`)
    if (Object.hasOwn(options, token.name)) continue
    const nearest = nearestName(token.name, Object.keys(options))
    const advice = nearest === undefined ? 'see --help' : `the closest is --${nearest}`
    throw new Failure(`there is no flag ${token.rawName}; ${advice}`)
  }
  try {
    return parseArgs({ args: [...args], options, allowPositionals: true })
  } catch (error) {
    throw new Failure(messageOf(error).replaceAll('\n', ' '))
  }
}

function existingFolder(typed: string): string {
  const path = resolve(TYPED_IN, typed)
  const found = statSync(path, { throwIfNoEntry: false })
  if (found === undefined) throw new Failure(`there is no folder ${typed}`)
  if (!found.isDirectory()) throw new Failure(`${typed} is a file; give the folder of the models`)
  return realpathSync(path)
}

/** From where the command was typed if it lies below that, and otherwise in full. */
export function shownPath(path: string): string {
  const below = relative(TYPED_IN, path)
  return below.startsWith('..') ? path : below || '.'
}
