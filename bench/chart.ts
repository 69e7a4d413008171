import { describeGoal, describeRatio, type Outcome } from './goals.ts'

const WIDTH: number = 900
const ROW_HEIGHT: number = 26
const TOP: number = 34
const BARS_START: number = 400
/** Where a bar ends if it just meets its goal. */
const GOAL_LENGTH: number = 200
const LONGEST_BAR: number = 1.5 * GOAL_LENGTH

/** One bar for each outcome, as a share of what its goal allows. */
export function chartOf(outcomes: readonly Outcome[]): string {
  const height = TOP + outcomes.length * ROW_HEIGHT + 8
  const goal = BARS_START + GOAL_LENGTH
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="sans-serif" font-size="13">`,
    '<title>Each cost as a share of what its goal allows</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...outcomes.flatMap(rowOf),
    `<path d="M${goal} ${TOP - 8}V${height - 4}" stroke="#111" stroke-dasharray="4 3"/>`,
    label(goal, TOP - 14, 'middle', 'Goal (shorter is better)'),
    '</svg>\n',
  ].join('\n')
}

function rowOf({ work, ratio, goal, whole }: Outcome, index: number): string[] {
  const top = TOP + index * ROW_HEIGHT
  const length = Math.min(Math.max((ratio / goal) * GOAL_LENGTH, 1), LONGEST_BAR)
  const colour = ratio <= goal ? '#0f766e' : '#c2410c'
  const figures = `${describeRatio(ratio, goal, whole)} (${describeGoal(goal, whole)})`
  return [
    label(BARS_START - 10, top + 14, 'end', work),
    `<rect x="${BARS_START}" y="${top}" width="${length.toFixed(1)}" height="18" rx="2" fill="${colour}"/>`,
    label(Math.round(BARS_START + Math.max(length, GOAL_LENGTH) + 10), top + 14, 'start', figures),
  ]
}

function label(x: number, y: number, anchor: string, text: string): string {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  return `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped}</text>`
}
