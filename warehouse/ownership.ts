/** Of the marks, and of whatever else a builder records in the warehouse. */
export const STORED_FORMAT: number = 1

export const MARK_OPENING: string = 'Made by Ledge (format '

/** The first line of the comment on whatever Ledge creates. */
export function markFor(owner: string): string {
  return `${MARK_OPENING}${STORED_FORMAT}) for ${JSON.stringify(owner)}`
}
