import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect } from 'preact/hooks';
import { hrefOf } from '../state/router.ts';
import { Copyable, Status } from './values.tsx';

interface HeadingProps {
  title: string;
  parent?: [path: string, label: string];
  /** These two stand beside the title. */
  status?: string;
  tag?: ComponentChildren;
  /** These two stand under it. */
  id?: string;
  about?: ComponentChildren;
  /** The view's buttons. */
  children?: ComponentChildren;
}

export function useTitle(title: string): void {
  useLayoutEffect(() => {
    document.title = `${title} · Twolane`;
    return () => void (document.title = 'Twolane');
  }, [title]);
}

export function Heading({ title, parent, status, tag, id, about, children }: HeadingProps): VNode {
  useTitle(title);
  return (
    <div class="heading">
      <div>
        <div class="heading-line">
          {parent && (
            <a class="breadcrumb" href={hrefOf(parent[0])}>
              {parent[1]}
            </a>
          )}
          <h1>
            <bdi>{title}</bdi>
          </h1>
          {status && (
            <span class="badges" role="status">
              <Status of={status} />
              {tag}
            </span>
          )}
        </div>
        <div class="about">
          {id && <Copyable text={id} />}
          {about}
        </div>
      </div>
      <div class="buttons">{children}</div>
    </div>
  );
}

interface CardProps {
  title?: ComponentChildren;
  /** Stands at the right of the title. */
  tools?: ComponentChildren;
  padded?: boolean;
  tone?: 'bad' | 'caution';
  children: ComponentChildren;
}

export function Card({ title, tools, padded, tone, children }: CardProps): VNode {
  const id = useId();
  return (
    <section class="card" data-tone={tone} aria-labelledby={title ? id : undefined}>
      {title && (
        <header>
          <h2 id={id}>{title}</h2>
          <div class="buttons">{tools}</div>
        </header>
      )}
      {padded ? <div class="padded stack">{children}</div> : children}
    </section>
  );
}

interface StatProps {
  label: string;
  note?: ComponentChildren;
  tone?: 'good' | 'bad';
  children: ComponentChildren;
}

export function Stat({ label, note, tone, children }: StatProps): VNode {
  return (
    <div>
      <dt>{label}</dt>
      <dd class={`figure ${tone ?? ''}`}>{children}</dd>
      {note && <dd class="note">{note}</dd>}
    </div>
  );
}

/** Names and their values. One with nothing to show is left out. */
export function Facts({ facts }: { facts: [name: string, value: ComponentChildren][] }): VNode {
  const shown = facts.filter(([, value]) => value != null && value !== false && value !== '');
  return (
    <dl class="facts">
      {shown.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

interface MeterProps {
  label: string;
  total: number;
  /** The first is the value that a screen reader is given. */
  parts: [tone: string, amount: number][];
}

export function Meter({ label, total, parts }: MeterProps): VNode {
  const share = (amount: number) => (total > 0 ? Math.min(100, (100 * amount) / total) : 0);
  return (
    <div class="meter" role="progressbar" aria-label={label} aria-valuenow={Math.floor(share(parts[0]?.[1] ?? 0))}>
      {parts.map(([tone, amount], index) => (
        <span key={index} class={tone} hidden={amount <= 0} style={{ width: `${share(amount)}%` }} />
      ))}
    </div>
  );
}

/** A bar as long as `amount` is of `most`. */
export function Bar({ tone, amount, most }: { tone: string; amount: number | string | null; most: number }): VNode {
  const width = `${(100 * Number(amount)) / most}%`;
  return <div class="track">{amount !== null && <span class={tone} style={{ width }} />}</div>;
}
