import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hasIssuer, leaveForIssuer } from '../api/issuer.ts';
import { signIn } from '../api/session.ts';
import { Checkbox, TextField } from '../parts/fields.tsx';
import { Logo } from '../parts/icon.tsx';
import { useTitle } from '../parts/layout.tsx';
import { Notice } from '../parts/states.tsx';
import { useTask } from '../parts/use-task.ts';

export function SignIn({ problem }: { problem?: string }): VNode {
  const [withKey, setWithKey] = useState(!hasIssuer);
  const leaving = useTask(leaveForIssuer);
  const shown = leaving.error?.message ?? problem;
  useTitle('Sign in');

  return (
    <main class="centered">
      <Logo />
      <div class="card padded stack">
        <h1>Sign in</h1>
        {shown && <Notice tone="bad">{shown}</Notice>}
        {withKey ? (
          <KeyForm />
        ) : (
          <>
            <p class="muted">Use your company account.</p>
            <button class="button primary large" autoFocus aria-busy={leaving.busy} onClick={leaving.start}>
              Sign in
            </button>
          </>
        )}
      </div>
      {hasIssuer && (
        <button class="link" onClick={() => setWithKey(!withKey)}>
          {withKey ? 'Use your company account' : 'Use an API key'}
        </button>
      )}
    </main>
  );
}

function KeyForm(): VNode {
  const [key, setKey] = useState('');
  const [remember, setRemember] = useState(false);

  function submit(event: Event): void {
    event.preventDefault();
    signIn(key.trim(), remember);
  }

  return (
    <form class="stack" onSubmit={submit}>
      <TextField
        label="API key"
        type="password"
        value={key}
        onChange={setKey}
        required
        autoFocus
        autoComplete="current-password"
        pattern="\s*[!-~]+\s*"
        title="A key has no spaces or accents."
        help="An admin can issue you one. On your own machine, open the link that npm start prints."
      />
      <Checkbox label="Stay signed in on this device" checked={remember} onChange={setRemember} />
      <button class="button primary large">Sign in</button>
    </form>
  );
}
