/** From the folder of the project that installed the package. */
const INSTALLED: string = 'node_modules/ledge/dist/package'

const CHANGES: readonly (readonly [RegExp, string])[] = [
  [/^main = .*$/m, `main = "${INSTALLED}/worker/index.js"\nno_bundle = true`],
  [/^minify = .*\r?\nkeep_names = .*\r?\n/m, ''],
  [/^\[build\]\r?\n(?:.+\r?\n)+\r?\n/m, ''],
  [/^directory = .*$/m, `directory = "${INSTALLED}/explorer"`],
]

/** Turns the checkout's `wrangler.toml` into one that deploys the package's files as they are. */
export function installedConfiguration(original: string): string {
  return CHANGES.reduce((text, [pattern, replacement]) => {
    if (!pattern.test(text)) throw new Error(`wrangler.toml has nothing like ${pattern}`)
    return text.replace(pattern, replacement)
  }, original)
}
