// Progress goes to stderr: one line that is redrawn on a terminal, and plain lines anywhere else.
import { displayWidth, harmless, isInteractive } from './text.ts'

const FRAMES: string = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'
const FRAME_MS: number = 100
const ERASE_LINE: string = '\r\x1b[K'

/** For work that is mostly over before a line about it could be read. */
export const IF_SLOW_MS: number = 1_000

interface Task {
  label: string
  readonly began: number
  isShown: boolean
}

/** The innermost is last, and is the one that is drawn. */
const tasks: Task[] = []
let timer: NodeJS.Timeout | undefined
let isDrawn: boolean = false

/** Shows `label` while `work` goes on, from `delayMs` after its start. `work` may change the label. */
export async function withProgress<T>(
  label: string,
  work: (relabel: (label: string) => void) => Promise<T>,
  delayMs: number = 0,
): Promise<T> {
  const task: Task = { label, began: Date.now(), isShown: false }
  const show = (): void => {
    task.isShown = true
    if (!isInteractive(process.stderr)) process.stderr.write(`${harmless(task.label)}...\n`)
    else {
      timer ??= setInterval(draw, FRAME_MS).unref()
      draw()
    }
  }
  tasks.push(task)
  const delay = delayMs > 0 ? setTimeout(show, delayMs) : void show()
  try {
    return await work((next) => {
      if (next === task.label) return
      task.label = next
      if (task.isShown) show()
    })
  } finally {
    clearTimeout(delay)
    task.isShown = false
    tasks.splice(0, tasks.length, ...tasks.filter((other) => other !== task))
    eraseProgress()
  }
}

/** Makes room for other output. The line comes back with the next frame. */
export function eraseProgress(): void {
  if (isDrawn) process.stderr.write(ERASE_LINE)
  isDrawn = false
}

/** For a command that ends while work is still going on. */
export function endProgress(): void {
  clearInterval(timer)
  tasks.length = 0
  eraseProgress()
}

function draw(): void {
  const task = tasks.filter(({ isShown }) => isShown).at(-1)
  if (task === undefined) return
  const elapsed = Date.now() - task.began
  const frame = FRAMES[Math.floor(elapsed / FRAME_MS) % FRAMES.length]
  const seconds = elapsed < 1_000 ? '' : ` (${Math.floor(elapsed / 1_000)} s)`
  // A line that wrapped could not be erased.
  const room = (process.stderr.columns || 80) - 1
  const line = Array.from(`${frame} ${harmless(task.label)}${seconds}`).slice(0, room)
  while (displayWidth(line.join('')) > room) line.pop()
  process.stderr.write(ERASE_LINE + line.join(''))
  isDrawn = true
}
