export const PROJECT_NAME_RULE: string =
  'A project name has up to 64 letters, digits, ".", "_" and "-", and starts with a letter or a digit.'

export function isProjectName(name: string): boolean {
  return /^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/.test(name)
}
