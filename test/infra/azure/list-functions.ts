// Loads an app as the local host does, which refuses a %SETTING% that is not set, and prints its functions. Runs none.
import { loadApp } from '../../../infra/local/host/worker/load-app.ts';

const { functions } = await loadApp(process.argv[2]);
console.log(JSON.stringify(functions.map(({ name, trigger }) => ({ name, trigger }))));
