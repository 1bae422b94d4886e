// Core Tools' Node worker imports this before the app.
import { defaultToLoopback } from '../processes/default-to-loopback.ts';

defaultToLoopback();
