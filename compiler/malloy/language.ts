import type { Language } from '../language.ts'
import { compile } from './compile.ts'
import { translate } from './translate.ts'

export const malloy: Language = { compile, translate }
