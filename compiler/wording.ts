export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}

/** One line, cut after `longest` characters. */
export function shortened(text: string, longest: number): string {
  const line = text
    .slice(0, longest)
    .replace(/\p{Surrogate}$/u, '')
    .replaceAll('\n', ' ')
  return text.length > longest ? `${line}...` : line
}
