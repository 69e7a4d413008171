import type { Row } from '../ast.ts'
import type { Random } from './random.ts'

export const TEXTS = ['a', 'b', 'ab', '']

const DAYS = [
  '2023-12-31',
  '2024-01-01',
  '2024-03-31',
  '2024-04-01',
  '2024-03-30',
  '2024-01-02',
  '2023-12-30',
  '2024-04-02',
]
const TIMES = ['00:00', '03:30', '12:00', '22:30']

/** Foreign keys run a little past the ids that exist, and are sometimes NULL. */
export function generateRows(random: Random, unique: boolean, nullIds: boolean): Row[] {
  const orNull = <T>(value: T) => (random.chance(15) ? null : value)
  const key = () => orNull(random.below(random.pick([3, 3, 8])))
  const time = () => orNull(`${random.pick(DAYS.slice(0, 5))}T${random.pick(TIMES)}:00Z`)
  const shift = random.below(3)
  const rows = random.several([0, 2, 3, 4, 4, 5, 5, 6, 6, 6, 7, 7, 7, 8], (index): Row => {
    const id = unique ? index : random.below(4)
    return {
      id: nullIds ? orNull(id) : id,
      k0: key(),
      k1: key(),
      k2: key(),
      twin: orNull(id + shift),
      day: orNull(DAYS[id]),
      half: orNull(id >> 1),
      odd: id % 2,
      n: orNull(random.below(6) - 1),
      x: orNull((random.below(40) - 8) / 4),
      r: orNull(Math.fround(random.pick([0.1, 2.7, 16777216]))),
      t: orNull(random.pick(TEXTS)),
      b: orNull(random.chance(60)),
      zoned: time(),
      naive: time(),
    }
  })
  return unique ? rows : [...rows, ...rows.filter(() => random.chance(35))]
}
