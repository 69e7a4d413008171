import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The folder of Ledge's own files, found alike from the sources and from a build in `dist/`. */
export const ROOT: string = rootAbove(dirname(fileURLToPath(import.meta.url)))

export const EXAMPLE_FOLDER: string = join(ROOT, 'models')

export const EXAMPLE_PROJECT: string = 'shop'

/** What the package holds in place of the sources. */
export const PREBUILT: string = join(ROOT, 'dist', 'package')

/** Whether this is the installed package, which builds nothing and writes nothing under `ROOT`. */
export const IS_INSTALLED: boolean = !existsSync(join(ROOT, 'cli', 'main.ts'))

const NPM_EVENT: string = process.env.npm_lifecycle_event ?? ''

/** Whether this process is the checkout's `npm start` or `npm run ledge`. */
export const IS_NPM_SCRIPT: boolean = !IS_INSTALLED && /^(start|ledge)$/.test(NPM_EVENT)

/** Whether npm or npx waits for this process. The shell between them passes on no signal. */
export const IS_UNDER_NPM: boolean = /^(start|dev|ledge|npx)$/.test(NPM_EVENT)

/** How to type `ledge <words>`, for someone who started this process as they did. */
export function commandLine(words: string): string {
  if (!IS_NPM_SCRIPT) return NPM_EVENT === '' ? `ledge ${words}` : `npx ledge ${words}`
  return words === 'dev' ? 'npm start' : `npm run ledge -- ${words}`
}

function rootAbove(folder: string): string {
  if (existsSync(join(folder, 'package.json'))) return folder
  if (dirname(folder) === folder) throw new Error("Ledge's package.json is missing")
  return rootAbove(dirname(folder))
}
