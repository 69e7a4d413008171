import type { Language } from '../language.ts'
import { known } from '../mistake.ts'
import { compile } from './compile.ts'
import { outlineOf } from './logic.ts'
import { translate } from './translate.ts'
import { readModel } from './unit.ts'

export const malloy: Language = {
  compile,
  translate,
  async outline(units, _, number) {
    const { name, unit } = known(units.named)
    return outlineOf(name, (await units.load(unit, readModel)).definition, number)
  },
}
