import type { VNode } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import { refusalOf } from '../api/client.ts';
import { heldTokens, session, signOut } from '../api/session.ts';
import type { Account } from '../api/types.ts';
import { useResource } from '../api/use-resource.ts';
import { useViewer, Viewer } from '../api/viewer.ts';
import { Button } from '../parts/button.tsx';
import { Empty, Failure, Skeleton } from '../parts/states.tsx';
import { Toasts } from '../parts/toasts.tsx';
import { usePath } from '../state/router.ts';
import { useStore } from '../state/store.ts';
import { adminSections, everyonesSections } from './sections.ts';
import { Sidebar } from './sidebar.tsx';
import { SignIn } from './sign-in.tsx';

export function App(): VNode {
  const { key, problem, arriving } = useStore(session);
  if (arriving) return <Loading />;
  return key ? <Workspace key={key} /> : <SignIn problem={problem} />;
}

function Loading(): VNode {
  return (
    <main class="centered">
      <Skeleton />
    </main>
  );
}

function Workspace(): VNode {
  const { data: account, error } = useResource<Account>('/v1/me', { every: () => 30_000 });
  const [, name = 'run', id] = usePath().split('/');
  const view = `/${name}/${id ?? ''}`;
  const main = useRef<HTMLElement>(null);
  const firstView = useRef(view);

  // As after loading a page, the keyboard and a screen reader go on from the top of the new view.
  useEffect(() => {
    if (view === firstView.current) return;
    firstView.current = '';
    main.current?.focus({ preventScroll: true });
  }, [view]);

  const leave = (
    <button class="link" onClick={() => signOut()}>
      {heldTokens() ? 'Sign out' : 'Use another key'}
    </button>
  );
  if (!account && !error) return <Loading />;
  if (refusalOf(error)?.code === 'missing_role') {
    // This leaves them signed in at the issuer, so one click gets a token with the new role.
    const again = <Button label="Back to sign-in" onClick={() => signOut('Sign in again once you have a role.')} />;
    return (
      <main class="centered">
        <Empty icon="user" title="You have no access yet" action={again}>
          {error?.message}
        </Empty>
        {leave}
      </main>
    );
  }
  if (!account) {
    return (
      <main class="centered">
        {error && <Failure error={error} />}
        {leave}
      </main>
    );
  }
  return (
    <Viewer.Provider value={account}>
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <div class="workspace">
        <Sidebar current={`/${name}`} />
        <main ref={main} tabIndex={-1}>
          <View key={view} path={`/${name}`} id={id} />
        </main>
      </div>
      <Toasts />
    </Viewer.Provider>
  );
}

function View({ path, id }: { path: string; id?: string }): VNode {
  const { role } = useViewer();
  const [crash, recover] = useErrorBoundary() as [Error | undefined, () => void];
  if (crash) return <Failure error={crash} retry={recover} />;

  const section = [...everyonesSections, ...adminSections].find((each) => each.path === path);
  const home = <Button label="Go to your jobs" to="/jobs" />;
  if (section && adminSections.includes(section) && role !== 'admin') {
    return (
      <Empty icon="user" title="This page is for admins" action={home}>
        You are signed in as a member.
      </Empty>
    );
  }
  if (section && !id) return <section.page />;
  if (section?.itemPage && id) return <section.itemPage id={id} />;
  return (
    <Empty icon="search" title="There is no such page" action={home}>
      Check the address.
    </Empty>
  );
}
