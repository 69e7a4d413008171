import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'

interface PagedProps<T> {
  readonly items: readonly T[]
  readonly step: number
  readonly children: (shown: readonly T[]) => ComponentChildren
}

/** The start of a long list, and a button for more of it. */
export function Paged<T>({ items, step, children }: PagedProps<T>): VNode {
  const [count, setCount] = useState(step)
  return (
    <>
      {children(items.slice(0, count))}
      {items.length > count && (
        <button type="button" class="quiet show-more" onClick={() => setCount(count * 2)}>
          Show more ({(items.length - count).toLocaleString('en-US')} left)
        </button>
      )}
    </>
  )
}
