import { accessSync, constants } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { unpackDebianChromium } from './debian-chromium.ts'

const NAMES = ['chromium', 'google-chrome', 'google-chrome-stable', 'chromium-browser']
const MAC_APPS = ['Chromium', 'Google Chrome']
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'ledge', 'chromium')
const ADVICE = 'Install Chromium or Chrome, or set CHROMIUM_PATH to the program.'

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

function onPath(name: string): string[] {
  return (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name))
}

function installed(): string | undefined {
  const onMac = ['/Applications', join(homedir(), 'Applications')].flatMap((folder) =>
    MAC_APPS.map((app) => join(folder, `${app}.app`, 'Contents', 'MacOS', app)),
  )
  return [...NAMES.flatMap(onPath), ...onMac, join(CACHE, 'chromium')].find(isProgram)
}

export function findChromium(): string {
  const given = process.env.CHROMIUM_PATH
  if (given && !isProgram(given)) throw new Error(`CHROMIUM_PATH is ${given}, which is no program.`)
  const found = given || installed()
  if (found === undefined) throw new Error(`The browser tests found no browser. ${ADVICE}`)
  return found
}

/** A failure here is only reported, so that the tests which need no browser still run. */
export async function getChromiumIfMissing(): Promise<void> {
  if (process.env.CHROMIUM_PATH || installed() || !onPath('apt-get').some(isProgram)) return
  console.error(`No browser was found. Unpacking Debian's chromium package into ${CACHE}…`)
  await unpackDebianChromium(CACHE).catch((error: Error) => {
    console.error(`That failed. ${ADVICE}\n${error.message}`)
  })
}
