import { LogIn, LogOut, Moon, Sun } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import type { Environment } from '../../client/index.ts'
import { addressOf, go, PAGES, type PageName, place, setParameters } from './place.ts'
import { askToSignIn, signOut, token, wantsSignIn } from './session.ts'
import { isDark, switchTheme } from './theme.ts'

const TITLES: Readonly<Record<PageName, string>> = {
  explore: 'Explore',
  deployments: 'Deployments',
  builds: 'Builds',
  lineage: 'Lineage',
}

interface HeaderProps {
  readonly projects: readonly string[]
  readonly environments: readonly Environment[]
}

export function Header({ projects, environments }: HeaderProps): VNode {
  const { project, page, parameters } = place.value
  useEffect(() => {
    document.title = project === undefined ? 'Ledge' : `${TITLES[page]} · ${project} · Ledge`
  }, [project, page])
  return (
    <header class="top">
      <span class="brand">
        <img src="icon.svg" alt="" width="22" height="22" />
        <span>Ledge</span>
      </span>
      {project !== undefined && (
        <>
          <select
            aria-label="Project"
            value={project}
            onChange={({ currentTarget }) =>
              go({ project: currentTarget.value, page, parameters: {} })
            }
          >
            {[...new Set([...projects, project])].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
          <BranchPicker environments={environments} chosen={parameters.ref || undefined} />
          <nav aria-label="Pages">
            {PAGES.map((name) => (
              <a
                key={name}
                href={addressOf({
                  project,
                  page: name,
                  parameters: name === page ? parameters : { ref: parameters.ref },
                })}
                onClick={() => {
                  wantsSignIn.value = false
                }}
                aria-current={name === page ? 'page' : undefined}
              >
                {TITLES[name]}
              </a>
            ))}
          </nav>
        </>
      )}
      <span class="account">
        <button
          type="button"
          class="quiet"
          aria-label={isDark.value ? 'Use the light theme' : 'Use the dark theme'}
          onClick={switchTheme}
        >
          {isDark.value ? <Sun /> : <Moon />}
        </button>
        {token.value === undefined && project !== undefined && !wantsSignIn.value && (
          <button
            type="button"
            class="quiet"
            aria-label="Sign in with a token"
            title="Sign in"
            onClick={askToSignIn}
          >
            <LogIn />
          </button>
        )}
        {token.value !== undefined && (
          <button
            type="button"
            class="quiet"
            aria-label="Sign out"
            title="Sign out"
            onClick={signOut}
          >
            <LogOut />
          </button>
        )}
      </span>
    </header>
  )
}

/** A query or a selection carries over, but a comparison names its own refs. */
function chooseBranch(ref: string | undefined): void {
  if (place.value.page === 'deployments') go({ ...place.value, parameters: { ref } })
  else setParameters({ ref })
}

function BranchPicker({
  environments,
  chosen,
}: {
  environments: readonly Environment[]
  chosen: string | undefined
}): VNode {
  const production = environments.find((environment) => environment.production)?.ref
  // A link may name a tag or a version, which is no branch.
  const others = new Set([...environments.map(({ ref }) => ref), chosen])
  return (
    <select
      aria-label="Branch"
      value={chosen === production ? '' : (chosen ?? '')}
      onChange={({ currentTarget }) => chooseBranch(currentTarget.value || undefined)}
    >
      <option value="">
        {production === undefined ? 'production' : `${production} (production)`}
      </option>
      {[...others]
        .filter((ref) => ref !== undefined && ref !== production)
        .map((ref) => (
          <option key={ref}>{ref}</option>
        ))}
    </select>
  )
}
