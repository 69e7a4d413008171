export class Random {
  private state: number

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x9e3779b1)
  }

  /** From 0 to `bound` - 1: a counter, put through MurmurHash3's final mix. */
  below(bound: number): number {
    this.state = (this.state + 0x7f4a7c15) | 0
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b)
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35)
    return ((mixed ^ (mixed >>> 16)) >>> 0) % bound
  }

  chance(percent: number): boolean {
    return this.below(100) < percent
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]
  }

  /** Calls one of `makers`. */
  either<T>(...makers: (() => T)[]): T {
    return this.pick(makers)()
  }

  /** As many items as one of `lengths` says. */
  several<T>(lengths: readonly number[], make: (index: number) => T): T[] {
    return Array.from({ length: this.pick(lengths) }, (_, index) => make(index))
  }
}
