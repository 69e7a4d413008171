import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The folder of Ledge's own files, found alike from the sources and from a build in `dist/`. */
export const ROOT: string = rootAbove(dirname(fileURLToPath(import.meta.url)))

export const EXAMPLE_FOLDER: string = join(ROOT, 'models')

export const EXAMPLE_PROJECT: string = 'shop'

/** Whether this process is `npm start` or `npm run ledge`. */
export const IS_NPM_SCRIPT: boolean = /^(start|ledge)$/.test(process.env.npm_lifecycle_event ?? '')

function rootAbove(folder: string): string {
  if (existsSync(join(folder, 'wrangler.toml'))) return folder
  if (dirname(folder) === folder) throw new Error("Ledge's wrangler.toml is missing")
  return rootAbove(dirname(folder))
}
