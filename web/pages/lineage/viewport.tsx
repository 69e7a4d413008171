import { Maximize, ZoomIn, ZoomOut } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Drawing, PlacedNode } from './layout.ts'

const ZOOM_STEP: number = 1.25
/** A drawing opens no smaller than this, and scrolls instead. */
const LEGIBLE: number = 0.7
/** A press that moves further is a drag, and selects nothing. */
const LONGEST_CLICK_PX: number = 4

interface ViewportProps {
  readonly drawing: Drawing
  /** Is brought into sight. */
  readonly centre: PlacedNode | undefined
  readonly children: ComponentChildren
}

/** Pans by the browser's own scrolling, so that touch, wheels and keys all work. */
export function Viewport({ drawing, centre, children }: ViewportProps): VNode {
  const { width, height } = drawing
  const frame = useRef<HTMLDivElement>(null)
  const svg = useRef<SVGSVGElement>(null)
  const dragged = useRef(0)
  const [scale, setScale] = useState(1)
  /** A point of the drawing, to be put in the middle once the new scale is drawn. */
  const [middle, setMiddle] = useState<{ x: number; y: number }>()

  function fitted(): number {
    const { clientWidth = width, clientHeight = height } = frame.current ?? {}
    return Math.min(1, (clientWidth - 2) / width, (clientHeight - 2) / height)
  }
  /** The part of the drawing that is in sight. */
  function sight(): DOMRect {
    const [outer, inner] = [frame, svg].map((it) => it.current?.getBoundingClientRect())
    if (!outer || !inner) return new DOMRect()
    const [x, y] = [(outer.x - inner.x) / scale, (outer.y - inner.y) / scale]
    return new DOMRect(x, y, outer.width / scale, outer.height / scale)
  }
  function zoom(factor: number): void {
    const seen = sight()
    setMiddle({ x: seen.x + seen.width / 2, y: seen.y + seen.height / 2 })
    setScale(Math.min(2, Math.max(Math.min(0.2, fitted()), scale * factor)))
  }
  function drag({ buttons, pointerType, movementX, movementY }: PointerEvent): void {
    if (buttons !== 1 || pointerType !== 'mouse') return
    dragged.current += Math.hypot(movementX, movementY)
    frame.current?.scrollBy(-movementX, -movementY)
  }
  function endDrag(click: MouseEvent): void {
    if (dragged.current > LONGEST_CLICK_PX) click.stopPropagation()
    dragged.current = 0
  }
  function pinch(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey) return
    event.preventDefault()
    zoom(Math.exp(-event.deltaY / 300))
  }

  useLayoutEffect(() => {
    const { left, right, top, bottom } = sight()
    const isSeen =
      centre && centre.x > left && centre.x < right && centre.y > top && centre.y < bottom
    if (!isSeen) setMiddle(centre && { ...centre })
  }, [centre])
  useLayoutEffect(() => {
    setScale(Math.max(LEGIBLE, fitted()))
    setMiddle(centre)
  }, [drawing])
  useLayoutEffect(() => {
    if (!middle || !frame.current) return
    const { clientWidth, clientHeight } = frame.current
    frame.current.scrollTo(middle.x * scale - clientWidth / 2, middle.y * scale - clientHeight / 2)
  }, [middle, scale])

  return (
    <div class="lineage-viewport">
      <div
        ref={frame}
        class="lineage-frame"
        onPointerMove={drag}
        onClickCapture={endDrag}
        onWheel={pinch}
      >
        <svg
          ref={svg}
          aria-label="Lineage graph. The arrow keys move between nodes, and Enter selects one."
          viewBox={`0 0 ${width} ${height}`}
          width={width * scale}
          height={height * scale}
        >
          {children}
        </svg>
      </div>
      <div class="card lineage-zoom">
        <button
          type="button"
          class="quiet"
          aria-label="Zoom out"
          onClick={() => zoom(1 / ZOOM_STEP)}
        >
          <ZoomOut />
        </button>
        <button type="button" class="quiet" aria-label="Zoom in" onClick={() => zoom(ZOOM_STEP)}>
          <ZoomIn />
        </button>
        <button type="button" class="quiet" aria-label="Fit" onClick={() => setScale(fitted())}>
          <Maximize />
        </button>
      </div>
    </div>
  )
}
