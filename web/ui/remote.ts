import { useEffect, useState } from 'preact/hooks'

export interface Remote<T> {
  /** Of the present inputs alone, so that nothing shows under a question that it does not answer. */
  readonly value: T | undefined
  readonly error: unknown
  readonly isLoading: boolean
  /** Asks again, and keeps the value until the new one comes. */
  readonly reload: () => void
}

interface Settled<T> {
  readonly inputs: readonly unknown[]
  readonly round: number
  readonly value?: T
  readonly error?: unknown
}

/** Loads whenever `inputs` change, and cancels the load before. */
export function useRemote<T>(
  load: (signal: AbortSignal) => Promise<T>,
  inputs: readonly unknown[],
): Remote<T> {
  const [round, setRound] = useState(0)
  const [last, setLast] = useState<Settled<T>>()
  useEffect(() => {
    const controller = new AbortController()
    const settle = (outcome: Pick<Settled<T>, 'value' | 'error'>): void => {
      if (!controller.signal.aborted) setLast({ inputs, round, ...outcome })
    }
    load(controller.signal).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error }),
    )
    return () => controller.abort()
  }, [...inputs, round])

  const settled = last?.inputs.every((input, index) => input === inputs[index]) ? last : undefined
  const isLoading = settled?.round !== round
  return {
    value: settled?.value,
    error: isLoading ? undefined : settled?.error,
    isLoading,
    reload: () => setRound((before) => before + 1),
  }
}
