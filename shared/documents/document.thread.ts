import { serveReads } from '../platform/serve-reads.ts';
import { parseDocument } from './parse-document.ts';

serveReads(parseDocument);
