/** A Worker has this many connections open at once. */
const CONNECTIONS: number = 6

/** The results are in the order of the items. After a failure no more are begun. */
export async function inParallel<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = []
  const waiting = [...items.entries()].reverse()
  async function takeTurns(): Promise<void> {
    try {
      for (let next = waiting.pop(); next; next = waiting.pop())
        results[next[0]] = await work(next[1])
    } finally {
      waiting.length = 0
    }
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, takeTurns))
  return results
}
