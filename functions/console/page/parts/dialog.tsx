import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { refresh } from '../api/use-resource.ts';
import { Button } from './button.tsx';
import { RefusalNotice } from './states.tsx';
import { useTask } from './use-task.ts';

interface DialogProps {
  title: string;
  children: ComponentChildren;
  /** The button that does it, and what it does. Without them the dialog only tells. */
  verb?: string;
  run?: () => unknown;
  danger?: boolean;
  disabled?: boolean;
  onClose: () => void;
}

/** A modal form. It closes once `run` has succeeded, and otherwise shows why it has not. */
export function Dialog({ title, children, verb, run, danger, disabled, onClose }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = () => dialog.current?.close();

  const task = useTask(async () => {
    await run?.();
    close();
    refresh();
  });

  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <form class="stack" onSubmit={task.start}>
        <h2 id={titleId}>{title}</h2>
        {children}
        <RefusalNotice error={task.error} />
        <div class="buttons end">
          <Button label={verb ? 'Go back' : 'Done'} onClick={close} />
          {verb && (
            <button class={`button primary ${danger ? 'danger' : ''}`} aria-busy={task.busy} disabled={disabled}>
              {verb}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
