import { createContext, type ComponentChildren, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { ApiError, refusalOf } from '../api/client.ts';
import { refresh, type Resource } from '../api/use-resource.ts';
import { usePath } from '../state/router.ts';
import { Button } from './button.tsx';
import { Icon, type IconName } from './icon.tsx';

export function Skeleton(): VNode {
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      {Array.from({ length: 6 }, () => (
        <span />
      ))}
    </div>
  );
}

interface EmptyProps {
  icon: IconName;
  title: string;
  children?: ComponentChildren;
  action?: ComponentChildren;
}

export function Empty({ icon, title, children, action }: EmptyProps): VNode {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      <p>{children}</p>
      {action}
    </div>
  );
}

export function Failure({ error, retry = refresh }: { error: Error; retry?: () => void }): VNode {
  const missing = error instanceof ApiError && error.status === 404;
  const [, section, id] = usePath().split('/');
  const back = id && <Button label="Go to the list" to={`/${section}`} />;
  const again = <Button label="Try again" onClick={retry} />;
  return (
    <div role="alert">
      <Empty
        icon={missing ? 'search' : 'alert'}
        title={missing ? 'Not found' : 'This could not be loaded'}
        action={missing ? back : again}
      >
        {error.message}
      </Empty>
    </div>
  );
}

interface NoticeProps {
  tone?: 'info' | 'caution' | 'bad';
  title?: ComponentChildren;
  children?: ComponentChildren;
  action?: ComponentChildren;
}

export function Notice({ tone = 'info', title, children, action }: NoticeProps): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon name={tone === 'info' ? 'info' : 'alert'} />
      <div>
        {title && <strong>{title}</strong>}
        <div>{children}</div>
      </div>
      {action}
    </div>
  );
}

/** Why something that was asked for was not done, with every fault where the API gives several. */
export function RefusalNotice({ error }: { error?: Error }): VNode | null {
  if (!error) return null;
  const faults = refusalOf(error)?.faults ?? [];
  return (
    <Notice tone="bad">
      {faults.length > 1 ? (
        <ul>
          {faults.map(({ message }) => (
            <li>{message}</li>
          ))}
        </ul>
      ) : (
        error.message
      )}
    </Notice>
  );
}

/** Whether a view has said that it is out of date, so that its parts need not. */
const Stale = createContext(false);

/** A resource's loading and error states. What has loaded stays in place through a refresh, also one that fails. */
export function Loaded<Data>({
  from,
  children,
}: {
  from: Resource<Data>;
  children: (data: Data) => ComponentChildren;
}): VNode {
  const { data, error, outdated } = from;
  const told = useContext(Stale);
  if (data === undefined) return error ? <Failure error={error} /> : <Skeleton />;
  return (
    <div class="loaded" aria-busy={outdated}>
      {error && !told && (
        <Notice tone="caution" title="This may be out of date">
          {error.message}
        </Notice>
      )}
      <Stale.Provider value={told || !!error}>{children(data)}</Stale.Provider>
    </div>
  );
}
