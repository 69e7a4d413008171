/** Begins the message of a statement that stops itself at one of our limits. */
export const LIMIT_MARK: string = 'ledge limit: '

/** Begins the message of a statement that finds a column changed since the push. */
export const CHANGE_MARK: string = 'ledge change: '
