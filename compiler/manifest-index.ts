// Lets a query find its dataset and its unit at a cost that does not grow with the project.
import type { LanguageName } from './catalog.ts'
import type { Manifest, ManifestDataset } from './version.ts'

export const datasetsByName: (
  datasets: Manifest['datasets'],
) => ReadonlyMap<string, readonly ManifestDataset[]> = once((datasets) => {
  const named = new Map<string, ManifestDataset[]>()
  for (const dataset of datasets)
    named.set(dataset.name, [...(named.get(dataset.name) ?? []), dataset])
  return named
})

export const datasetsByLanguage: (
  datasets: Manifest['datasets'],
) => Record<LanguageName, readonly ManifestDataset[]> = once((datasets) =>
  byLanguage(datasets, (own) => own),
)

interface Units {
  readonly keys: readonly string[]
  /** By a unit's key. */
  readonly parts: ReadonlyMap<string, string>
}

export const unitsByLanguage: (units: Manifest['units']) => Record<LanguageName, Units> = once(
  (units) =>
    byLanguage(units, (own) => ({
      keys: own.map(({ key }) => key),
      parts: new Map(own.map(({ key, part }) => [key, part])),
    })),
)

function byLanguage<T extends { readonly language: LanguageName }, R>(
  items: readonly T[],
  make: (own: readonly T[]) => R,
): Record<LanguageName, R> {
  const of = (name: LanguageName): R => make(items.filter(({ language }) => language === name))
  return { aml: of('aml'), malloy: of('malloy') }
}

function once<K extends object, V>(make: (key: K) => V): (key: K) => V {
  const made = new WeakMap<K, V>()
  return (key) => {
    const known = made.get(key)
    if (known !== undefined) return known
    const value = make(key)
    made.set(key, value)
    return value
  }
}
