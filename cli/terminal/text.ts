import { widthOf } from '../../compiler/source/render.ts'

/** Control characters could drive a terminal, and direction marks could reorder the line. */
const UNPRINTABLE: RegExp = /[\p{Cc}\p{Surrogate}\p{Bidi_Control}\u2028\u2029]/gu
const NAMED_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }
/** Where one glyph is drawn for several characters that each have a width of their own. */
const JOINED: RegExp = /\u200d|\ufe0f|\p{Regional_Indicator}|\p{Emoji_Modifier}|[\u1160-\u11ff]/u
const EMOJI: RegExp = /\ufe0f|\p{Emoji_Presentation}|\p{Emoji_Modifier}/u

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const

export type Style = keyof typeof STYLES

let graphemes: Intl.Segmenter | undefined

/** One line that a terminal shows and does not obey. */
export function harmless(text: string): string {
  return text.replace(UNPRINTABLE, (found) => NAMED_ESCAPES[found] ?? unicodeEscape(found))
}

export function harmlessLines(text: string): string {
  return text.split('\n').map(harmless).join('\n')
}

/** The same JSON value, with escapes for the control characters that JSON lets stand in a string. */
export function harmlessJson(json: string): string {
  return json.replace(/[\u007f-\u009f\p{Bidi_Control}\u2028\u2029]/gu, unicodeEscape)
}

/** How many of a terminal's columns harmless text takes. */
export function displayWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length
  if (!JOINED.test(text)) return widthOf(text)
  graphemes ??= new Intl.Segmenter()
  let width = 0
  for (const { segment } of graphemes.segment(text)) {
    width += EMOJI.test(segment) ? 2 : widthOf(segment.replace(/[\u1160-\u11ff]/g, ''))
  }
  return width
}

export function isInteractive(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb'
}

export function styled(
  style: Style | undefined,
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  if (style === undefined || process.env.NO_COLOR || !isInteractive(stream)) return text
  return `\x1b[${STYLES[style]}m${text}\x1b[0m`
}

/** Colours the `error[code]` and `warning[code]` of rendered diagnostics. */
export function withSeverities(text: string, stream?: NodeJS.WriteStream): string {
  return text.replace(/(?<=^|: )(error|warning)\[[\w-]+\]/gm, (found, severity) =>
    styled(severity === 'error' ? 'red' : 'yellow', found, stream),
  )
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}
