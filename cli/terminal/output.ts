import { codeOf, Failure } from '../failure.ts'
import { eraseProgress } from './progress.ts'
import { harmlessJson, harmlessLines } from './text.ts'

let isJsonLines: boolean = false

export function print(text: string): Promise<void> {
  return printExactly(`${text}\n`)
}

/** Settles once the reader has taken the text, or has gone, as `head` does. */
export function printExactly(text: string): Promise<void> {
  eraseProgress()
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => {
      if (!error || codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET') resolve()
      else reject(new Failure(`the output could not be written: ${error.message}`))
    })
  })
}

export function printJson(value: unknown): Promise<void> {
  return print(harmlessJson(JSON.stringify(value, null, 2)))
}

/** A remark beside the result, on stderr. */
export function note(text: string): void {
  eraseProgress()
  console.error(harmlessLines(text))
}

/** From now on, `announce` prints events in place of text. */
export function useJsonLines(): void {
  isJsonLines = true
}

/** Tells of something that happened in a command that goes on running. */
export function announce(event: string, details: object, text: string | undefined): void {
  const line = isJsonLines ? harmlessJson(JSON.stringify({ event, ...details })) : text
  if (line === undefined) return
  eraseProgress()
  console.log(line)
}

/** A fault that the running command outlives. */
export function announceFault(message: string): void {
  if (isJsonLines) announce('fault', { message }, undefined)
  else note(`ledge: ${message}`)
}
