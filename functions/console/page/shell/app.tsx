import type { VNode } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import { session, signOut } from '../api/session.ts';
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
  const { key, problem } = useStore(session);
  return key ? <Workspace key={key} /> : <SignIn problem={problem} />;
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

  if (!account && !error)
    return (
      <main class="centered">
        <Skeleton />
      </main>
    );
  if (!account) {
    return (
      <main class="centered">
        {error && <Failure error={error} />}
        <button class="link" onClick={() => signOut()}>
          Use another key
        </button>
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
        Your key is a member's.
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
