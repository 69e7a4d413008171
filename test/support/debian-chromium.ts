// Apt checks and downloads the packages, with lists and a cache of its own. Nothing is installed,
// so this needs no root and leaves the system as it was.
import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'

const PACKAGES = ['chromium', 'chromium-common', 'fonts-dejavu-core']

const LAUNCHER = `#!/bin/sh
here=\${0%/*}
for folder in "$here"/usr/lib/*-linux-gnu* "$here"/usr/lib/*-linux-gnu*/pulseaudio "$here"/lib/*-linux-gnu*; do
  [ -d "$folder" ] && LD_LIBRARY_PATH="$folder\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
export LD_LIBRARY_PATH FONTCONFIG_FILE="$here/fonts.conf"
exec "$here/usr/lib/chromium/chromium" "$@"
`

const FONTS = `<fontconfig>
  <dir prefix="relative">usr/share/fonts</dir>
  <cachedir prefix="xdg">fontconfig</cachedir>
  <alias><family>monospace</family><prefer><family>DejaVu Sans Mono</family></prefer></alias>
  <match><edit name="family" mode="append_last"><string>DejaVu Sans</string></edit></match>
</fontconfig>
`

const run = (program: string, ...args: string[]) =>
  promisify(execFile)(program, args, { maxBuffer: 2 ** 26, timeout: 600_000 })

/** Leaves a program `chromium` in `folder`, with the libraries that this system lacks. */
export async function unpackDebianChromium(folder: string): Promise<void> {
  await mkdir(dirname(folder), { recursive: true })
  const work = await mkdtemp(`${folder}-`)
  try {
    const root = join(work, 'root')
    for (const file of await download(work)) await run('dpkg-deb', '--extract', file, root)
    await writeFile(join(root, 'fonts.conf'), FONTS)
    await writeFile(join(root, 'chromium'), LAUNCHER, { mode: 0o755 })
    await run(join(root, 'chromium'), '--version')
    // The folder appears whole or not at all. Another run may have got there first.
    await rename(root, folder).catch((error) => {
      if (!existsSync(join(folder, 'chromium'))) throw error
    })
  } finally {
    await rm(work, { recursive: true, force: true })
  }
}

async function download(work: string): Promise<string[]> {
  const lists = join(work, 'lists')
  const archives = join(work, 'archives')
  const settings = join(work, 'apt.conf')
  for (const folder of [lists, archives]) await mkdir(join(folder, 'partial'), { recursive: true })
  // The system's hooks would work on the system's own cache.
  await writeFile(settings, '#clear APT::Update;\n#clear DPkg;\n')
  const options = [
    `Dir::State::Lists=${lists}`,
    `Dir::State::extended_states=${join(work, 'extended_states')}`,
    `Dir::Cache=${work}`,
    `Dir::Cache::Archives=${archives}`,
    'Debug::NoLocking=true',
    'APT::Install-Recommends=false',
  ].flatMap((option) => ['--option', option])
  const apt = (...args: string[]) => run('apt-get', '-qq', '-c', settings, ...options, ...args)
  await apt('update')
  await apt('install', '--download-only', '--reinstall', ...PACKAGES)
  const names = await readdir(archives)
  return names.filter((name) => name.endsWith('.deb')).map((name) => join(archives, name))
}
