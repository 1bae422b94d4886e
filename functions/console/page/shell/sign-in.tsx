import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { signIn } from '../api/session.ts';
import { Checkbox, TextField } from '../parts/fields.tsx';
import { Logo } from '../parts/icon.tsx';
import { useTitle } from '../parts/layout.tsx';
import { Notice } from '../parts/states.tsx';

export function SignIn({ problem }: { problem?: string }): VNode {
  const [key, setKey] = useState('');
  const [remember, setRemember] = useState(false);
  useTitle('Sign in');

  function submit(event: Event): void {
    event.preventDefault();
    signIn(key.trim(), remember);
  }

  return (
    <main class="centered">
      <Logo />
      <form class="card padded stack" onSubmit={submit}>
        <h1>Sign in</h1>
        {problem && <Notice tone="bad">{problem}</Notice>}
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
    </main>
  );
}
