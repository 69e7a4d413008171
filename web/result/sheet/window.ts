import {
  elementScroll,
  observeElementOffset,
  observeElementRect,
  Virtualizer,
} from '@tanstack/virtual-core'
import type { RefObject } from 'preact'
import { useLayoutEffect, useState } from 'preact/hooks'

/** The items in view along one axis: `first` up to, and without, `end`. */
export interface Span {
  readonly first: number
  readonly end: number
}

/** `sizeOf` must keep its identity for as long as the sizes stay. */
export function useSpanInView(
  scroller: RefObject<HTMLElement | null>,
  axis: 'down' | 'across',
  count: number,
  sizeOf: (index: number) => number,
): Span {
  const [span, setSpan] = useState<Span>({ first: 0, end: 0 })
  useLayoutEffect(() => {
    const follow = (virtualizer: Virtualizer<HTMLElement, Element>): void => {
      const range = virtualizer.calculateRange()
      if (range) setSpan({ first: range.startIndex, end: range.endIndex + 1 })
    }
    const virtualizer = new Virtualizer<HTMLElement, Element>({
      count,
      horizontal: axis === 'across',
      estimateSize: sizeOf,
      getScrollElement: () => scroller.current,
      initialOffset: scroller.current?.[axis === 'across' ? 'scrollLeft' : 'scrollTop'] ?? 0,
      scrollToFn: elementScroll,
      observeElementRect,
      observeElementOffset,
      onChange: follow,
    })
    const stop = virtualizer._didMount()
    virtualizer._willUpdate()
    follow(virtualizer)
    return stop
  }, [scroller, axis, count, sizeOf])
  return { first: Math.min(span.first, count), end: Math.min(span.end, count) }
}
