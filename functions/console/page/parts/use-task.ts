import { useRef, useState } from 'preact/hooks';
import { asError } from '../api/client.ts';

export interface Task {
  busy: boolean;
  error?: Error;
  /** Takes a click or a form's submission. Ignored while the work runs, so a double click does it once. */
  start: (event: Event) => void;
}

export function useTask(work: () => unknown): Task {
  const [state, setState] = useState<Omit<Task, 'start'>>({ busy: false });
  const running = useRef(false);

  async function run(event: Event): Promise<void> {
    event.preventDefault();
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (thrown) {
      setState({ busy: false, error: asError(thrown) });
    }
    running.current = false;
  }
  return { ...state, start: (event) => void run(event) };
}

/**
 * The header under which a request may be sent again after a lost answer, and still be bought once.
 * It changes when `subject` does.
 */
export function useIdempotency(subject: string): Record<string, string> {
  const last = useRef({ subject: '', key: '' });
  if (last.current.subject !== subject) {
    last.current = { subject, key: `console-${crypto.getRandomValues(new Uint32Array(4)).join('-')}` };
  }
  return { 'idempotency-key': last.current.key };
}
