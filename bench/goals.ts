import { printTable } from './measure.ts'

/** How one piece of work did, as a ratio to what it was set beside in the same run. */
export interface Outcome {
  readonly work: string
  readonly beside: string
  /** Ledge's cost divided by the other's, so that 0.1 is ten times faster. */
  readonly ratio: number
  /** The most that the ratio should be. */
  readonly goal: number
  /** Set where it is beside a fixed amount, so that both ratios are shown as amounts. */
  readonly whole?: Amount
}

export interface Amount {
  readonly size: number
  readonly unit: string
}

const outcomes: Outcome[] = []

export function noteOutcome(outcome: Outcome): void {
  outcomes.push(outcome)
}

export function notedOutcomes(): readonly Outcome[] {
  return outcomes
}

export function describeRatio(ratio: number, goal: number = ratio, whole?: Amount): string {
  if (whole) return describeShare(ratio, whole)
  return goal < 0.5 ? `${(1 / ratio).toFixed(1)}× faster` : `${ratio.toFixed(2)}×`
}

export function describeGoal(goal: number, whole?: Amount): string {
  if (whole) return `≤ ${describeShare(goal, whole)}`
  return goal < 0.5 ? `${1 / goal}× faster` : `≤ ${goal}×`
}

function describeShare(share: number, { size, unit }: Amount): string {
  return `${(share * size).toFixed(0)} ${unit}`
}

export function printOutcomes(): void {
  if (outcomes.length === 0) return
  printTable(
    ['Work', 'Beside', 'Measured', 'Goal', 'Met'],
    outcomes.map(({ work, beside, ratio, goal, whole }) => [
      work,
      beside,
      describeRatio(ratio, goal, whole),
      describeGoal(goal, whole),
      ratio <= goal ? 'yes' : '**no**',
    ]),
  )
}
