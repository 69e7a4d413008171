import type { LanguageName } from './catalog.ts'
import type { Language } from './language.ts'

export const LANGUAGE_NAMES: readonly LanguageName[] = ['aml', 'malloy']

/** On first use, so that a project in one language never pays for evaluating the other. */
export async function loadLanguage(name: LanguageName): Promise<Language> {
  switch (name) {
    case 'aml':
      return (await import('./aml/language.ts')).aml
    case 'malloy':
      return (await import('./malloy/language.ts')).malloy
  }
}

/** A language's name is also the extension of its files. */
export function languageOf(path: string): LanguageName | undefined {
  const lowerCase = path.toLowerCase()
  return LANGUAGE_NAMES.find((name) => lowerCase.endsWith(`.${name}`))
}
