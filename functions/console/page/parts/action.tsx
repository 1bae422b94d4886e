import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Button, type ButtonProps } from './button.tsx';
import { Dialog } from './dialog.tsx';
import { toast } from './toasts.tsx';
import { useTask } from './use-task.ts';

interface ActionProps extends Pick<ButtonProps, 'label' | 'icon' | 'small'> {
  run: () => unknown;
}

/** A button that acts at once. */
export function Action({ run, ...button }: ActionProps): VNode {
  const { busy, error, start } = useTask(run);
  useEffect(() => error && toast(error.message, true), [error]);
  return <Button {...button} aria-busy={busy} onClick={start} />;
}

interface ConfirmedProps extends ActionProps {
  question: string;
  /** What will follow from it. */
  children: ComponentChildren;
  /** What is said once it has been done, unless `run` says so itself. */
  done?: string;
  danger?: boolean;
}

/** A button that asks first. */
export function Confirmed({ run, question, children, done, danger = true, ...button }: ConfirmedProps): VNode {
  const [asking, setAsking] = useState(false);
  async function confirm(): Promise<void> {
    await run();
    if (done) toast(done);
  }
  return (
    <>
      <Button {...button} danger={danger} onClick={() => setAsking(true)} />
      {asking && (
        <Dialog title={question} verb={button.label} danger={danger} run={confirm} onClose={() => setAsking(false)}>
          <p class="muted">{children}</p>
        </Dialog>
      )}
    </>
  );
}
