import { printTable } from './measure.ts'

/** How one piece of work did, as a ratio to what it was set beside in the same run. */
export interface Outcome {
  readonly work: string
  readonly beside: string
  /** Ledge's cost divided by the other's, so that 0.1 is ten times faster. */
  readonly ratio: number
  /** The most that the ratio should be. */
  readonly goal: number
}

const outcomes: Outcome[] = []

export function noteOutcome(outcome: Outcome): void {
  outcomes.push(outcome)
}

export function notedOutcomes(): readonly Outcome[] {
  return outcomes
}

export function describeRatio(ratio: number, goal: number = ratio): string {
  return goal < 0.5 ? `${(1 / ratio).toFixed(1)}× faster` : `${ratio.toFixed(2)}×`
}

export function describeGoal(goal: number): string {
  return goal < 0.5 ? `${1 / goal}× faster` : `≤ ${goal}×`
}

export function printOutcomes(): void {
  if (outcomes.length === 0) return
  printTable(
    ['Work', 'Beside', 'Measured', 'Goal', 'Met'],
    outcomes.map(({ work, beside, ratio, goal }) => [
      work,
      beside,
      describeRatio(ratio, goal),
      describeGoal(goal),
      ratio <= goal ? 'yes' : '**no**',
    ]),
  )
}
