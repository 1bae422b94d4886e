import { render } from 'preact';
import { startSession } from './api/session.ts';
import { App } from './shell/app.tsx';
import { startRouter } from './state/router.ts';
import { startTheme } from './state/theme.ts';

startSession();
startRouter();
startTheme();
render(<App />, document.getElementById('app') ?? document.body);
