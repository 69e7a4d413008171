import type { VNode } from 'preact'
import { useEffect, useState } from 'preact/hooks'

const RELATIVE: Intl.RelativeTimeFormat = new Intl.RelativeTimeFormat('en')
const SECONDS_IN: readonly [Intl.RelativeTimeFormatUnit, number][] = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
]

/** How long ago, kept up to date. The moment itself is the tooltip. */
export function Age({ of }: { of: string }): VNode {
  const [, setTick] = useState(0)
  useEffect(() => {
    const timer = setInterval(() => setTick((tick) => tick + 1), 30_000)
    return () => clearInterval(timer)
  }, [])
  const seconds = (Date.now() - Date.parse(of)) / 1000
  const [unit, length = 1] = SECONDS_IN.find(([, least]) => seconds >= least) ?? []
  return (
    <time dateTime={of} title={new Date(of).toLocaleString(undefined, { timeZoneName: 'short' })}>
      {unit ? RELATIVE.format(-Math.floor(seconds / length), unit) : 'just now'}
    </time>
  )
}
